"""What a database holds, in a form that a later release can be held to."""

import hashlib
from contextlib import closing

from sahayak_shared.suite import ServiceName
from tests.harness import Session, sql


def tables(url):
    """Each table's columns. pgqueuer's and Alembic's tables are theirs to change."""
    found = sql(
        url,
        "SELECT table_schema || '.' || table_name, array_agg(column_name::text ORDER BY column_name) "
        "FROM information_schema.columns WHERE table_schema = ANY($1) "
        "AND table_name !~ '^(pgqueuer|alembic)' GROUP BY 1 ORDER BY 1",
        list(ServiceName),
    )
    return dict(map(tuple, found))


def contents(url, columns):
    """A count and a digest of each table's rows, over these columns."""

    def digest(table):
        names = ", ".join(f'"{name}"' for name in columns[table])
        query = f"SELECT ROW({names})::text FROM {table}, set_config('timezone', 'UTC', true)"
        rows = sorted(row[0] for row in session.sql(query))
        return {"rows": len(rows), "sha256": hashlib.sha256("\n".join(rows).encode()).hexdigest()}

    with closing(Session(url)) as session:
        return {table: digest(table) for table in columns}


def holds(reply, recorded):
    """Whether a reply has all that was recorded. It may have gained fields since."""
    if isinstance(recorded, dict):
        return isinstance(reply, dict) and all(
            k in reply and holds(reply[k], v) for k, v in recorded.items()
        )
    if isinstance(recorded, list):
        return (
            isinstance(reply, list)
            and len(reply) == len(recorded)
            and all(map(holds, reply, recorded))
        )
    return reply == recorded
