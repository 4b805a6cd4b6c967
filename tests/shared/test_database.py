import asyncio

import asyncpg
import pytest

from sahayak_cli.services import load_service
from sahayak_shared.db.engine import make_engine
from sahayak_shared.db.migrate import COMMON
from sahayak_shared.errors import CannotStart
from sahayak_shared.suite import ServiceName
from tests.harness import sql


@pytest.mark.parametrize("name", ServiceName)
def test_the_migrations_make_the_tables_that_the_code_declares(start, name):
    async def differences():
        engine = make_engine(start_url, name)
        async with engine.connect() as connection:
            histories = (COMMON, load_service(name).history)
            found = [await connection.run_sync(history.differences) for history in histories]
        await engine.dispose()
        return found

    start_url = start().settings(name).database_url
    assert asyncio.run(differences()) == [[], []]


@pytest.mark.parametrize(
    "statement",
    ["SELECT FROM dispatch.events", "UPDATE suite.installation SET simulated_now = now()"],
)
def test_a_service_can_neither_read_anothers_schema_nor_set_the_clock(start, statement):
    with pytest.raises(asyncpg.InsufficientPrivilegeError):
        sql(start().settings("ace").database_url, statement)


def test_the_audit_log_cannot_be_edited(start):
    with pytest.raises(asyncpg.RaiseError, match="append-only"):
        start().sql("DELETE FROM ace.audit_log")


def test_a_simulated_database_refuses_a_real_service(start):
    with pytest.raises(CannotStart, match="holds simulated data"):
        start("ace", mode="real")
