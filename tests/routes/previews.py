"""Each write that takes a preview is previewed just before it is made, and the two are compared."""

from dataclasses import dataclass, field

from tests.routes.operations import OPERATIONS

# A job has to be stored to be polled, and the AGC loop renews its leases by the wall clock.
_TABLES = (
    "SELECT table_name FROM information_schema.tables WHERE table_schema = $1 "
    "AND table_name !~ '^(pgqueuer|jobs$|agc_leases$)'"
)


def stored(suite, service):
    """A digest of each of a service's tables, and the number of its jobs."""
    digests = " UNION ALL ".join(
        f"SELECT '{table}', md5(string_agg(t::text, '' ORDER BY t::text)) FROM {service}.{table} t"
        for (table,) in suite.sql(_TABLES, service)
    )
    return dict(suite.sql(digests)), suite.sql(f"SELECT count(*) FROM {service}.jobs")[0][0]


def outcome(client, reply):
    if reply.status_code != 202:
        return reply.json()
    return client.wait_for(reply.json()["id"]).result


@dataclass
class Preview:
    status: int
    header: str | None
    said: dict
    changed: list
    new_jobs: int
    done: dict = field(default_factory=dict)
    """What the write itself then answered."""


class Previews(dict):
    """By operation."""

    def __init__(self, suite):
        self._suite = suite

    def before(self, write, headers):
        (operation,) = (operation for operation in OPERATIONS if operation.matches(write))
        self._last = None
        if "preview" not in operation.query:
            return
        suite, client = self._suite, self._suite.client(write.service, *write.by)
        suite.settle()
        tables, jobs = stored(suite, write.service)
        reply = write.send(client, preview=True, headers=headers)
        said = outcome(client, reply)
        tables_after, jobs_after = stored(suite, write.service)
        changed = [name for name in tables if tables[name] != tables_after[name]]
        header = reply.headers.get("Sahayak-Preview")
        self._last = Preview(reply.status_code, header, said, changed, jobs_after - jobs)
        self[str(operation)] = self._last

    def after(self, write, reply):
        if self._last:
            self._last.done = outcome(self._suite.client(write.service, *write.by), reply)
