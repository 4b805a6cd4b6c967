import gc
import os
from contextlib import closing

import pytest
from hypothesis import HealthCheck, settings

from sahayak_shared.runtime.logs import configure_logs
from sahayak_shared.suite import ServiceName
from tests.faults import week
from tests.harness import Suite, embedded_stores, ist
from tests.own_files import Source
from tests.warm import keep_warm

# Seeded, so that a failure is the change's and not the day's.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

configure_logs("test", "warning")

# The tests must never reach the stores of an installation that the shell points at.
for name in [name for name in os.environ if name.startswith("SAHAYAK_")]:
    del os.environ[name]


keep_warm()


def pytest_collection_finish():
    """As `sahayak serve` does, so that each collection need not walk every imported module."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def stores():
    with embedded_stores() as both:
        yield both


def _starter(stores):
    suites = []

    def start(*services, at="2026-08-17T00:00", copy_of=None, **settings):
        if copy_of:
            suites.append(Suite(stores, database=stores.new_database(copy_of), **settings))
        else:
            suites.append(Suite(stores, ist(at), **settings))
        return suites[-1].start(*services)

    yield start
    for suite in suites:
        suite.close()


@pytest.fixture
def start(stores):
    """`start("ace", "reserves", at="2026-08-17T09:00")` gives a running `Suite`.

    With `copy_of=suite.snapshot()` it goes on from a copy of that suite's data and clock.
    """
    yield from _starter(stores)


@pytest.fixture(scope="module")
def start_once(stores):
    """The same, for a module-scoped fixture that several tests read."""
    yield from _starter(stores)


@pytest.fixture(scope="session")
def settled_week(stores):
    """The week of `tests.faults.week`, undisturbed: a snapshot to copy, and what the week came to."""
    with closing(Suite(stores, ist(week.BEGINS))) as suite:
        suite.start(*ServiceName)
        for step in week.STEPS:
            step(suite)
        results = week.results(suite)
        return suite.snapshot(), results


@pytest.fixture(scope="session")
def _own_files(tmp_path_factory):
    return tmp_path_factory.mktemp("own-files")


@pytest.fixture(params=["own", "real"])
def source(request, _own_files):
    """Runs a test on our simulated file in some party's layout, and on that party's if it is here."""
    return Source(request.param, _own_files)
