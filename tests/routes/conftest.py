from contextlib import closing
from dataclasses import dataclass, field

import pytest

from sahayak_shared.suite import ServiceName
from tests.faults import week
from tests.harness import Suite, ist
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


@pytest.fixture(scope="package")
def furnished(stores):
    """All five services, with a settled week and something in nearly every table."""
    with closing(Suite(stores, ist(week.BEGINS), most_requests_per_s=10_000)) as suite:
        suite.start(*ServiceName)
        for step in week.STEPS:
            step(suite)
        found = Furnished(suite, previews=Previews(suite))
        found.jobs = furnish(suite, found.try_as_strangers, found.previews)
        found.backtest_id = suite.client("reserves").get_all("/v1/backtests")[0]["id"]
        yield found
