from contextlib import closing
from dataclasses import dataclass, field, replace

import pytest

from sahayak_shared.suite import ServiceName
from tests.harness import Suite
from tests.routes.operations import OPERATIONS
from tests.routes.previews import Previews
from tests.routes.writes import furnish


@dataclass
class Furnished:
    suite: Suite
    jobs: dict = field(default_factory=dict)
    backtest_id: str = ""
    previews: dict = field(default_factory=dict)
    strangers_writes: list = field(default_factory=list)
    """Each write as another party tried it, just before its owner made it, with the reply."""

    def try_as_strangers(self, write):
        (operation,) = (operation for operation in OPERATIONS if operation.matches(write))
        for role, party in operation.strangers:
            client = self.suite.client(write.service, role, party)
            reply = write.send(client)
            status = reply.status_code
            if status == 202 and (problem := client.wait_for(reply.json()["id"]).problem):
                status = problem.status
            self.strangers_writes.append((str(operation), role, status, reply.text))


def _copy(stores, snapshot):
    suite = Suite(stores, database=stores.new_database(snapshot), most_requests_per_s=10_000)
    return closing(suite)


@pytest.fixture(scope="session")
def _furnished_once(stores, settled_week):
    with _copy(stores, settled_week[0]) as suite:
        found = Furnished(suite.start(*ServiceName), previews=Previews(suite))
        found.jobs = furnish(suite, found.try_as_strangers, found.previews)
        found.backtest_id = suite.client("reserves").get_all("/v1/backtests")[0]["id"]
        return suite.snapshot(), found


@pytest.fixture(scope="module")
def furnished(stores, _furnished_once):
    """All five services, with a settled week and something in nearly every table.

    Each file has its own copy, since generated requests change the data at random.
    """
    snapshot, found = _furnished_once
    with _copy(stores, snapshot) as suite:
        yield replace(found, suite=suite.start(*ServiceName))
