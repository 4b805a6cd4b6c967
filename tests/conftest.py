import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from sahayak_shared.runtime.logs import configure_logs
from tests.harness import Suite, embedded_stores, ist

# Seeded, so that a failure is the change's and not the day's.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

configure_logs("test", "warning")

# The tests must never reach the stores of an installation that the shell points at.
for name in [name for name in os.environ if name.startswith("SAHAYAK_")]:
    del os.environ[name]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share their fixtures, so they go to one worker. So do a folder's, where it has one."""
    for item in items:
        shared = {"demo", "furnished"} & set(getattr(item, "fixturenames", ()))
        group = shared.pop() if shared else item.path.relative_to(item.config.rootpath).as_posix()
        item.add_marker(pytest.mark.xdist_group(group))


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

    def start(*services, at="2026-08-17T00:00", **settings):
        suites.append(Suite(stores, ist(at), **settings))
        return suites[-1].start(*services)

    yield start
    for suite in suites:
        suite.close()


@pytest.fixture
def start(stores):
    """`start("ace", "reserves", at="2026-08-17T09:00")` gives a running `Suite`."""
    yield from _starter(stores)


@pytest.fixture(scope="module")
def start_once(stores):
    """The same, for a module-scoped fixture that several tests read."""
    yield from _starter(stores)
