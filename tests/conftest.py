import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.stores import embedded_postgres, embedded_redis
from sahayak_shared.runtime.logs import configure_logs
from tests.harness import Stores, Suite, ist

# Seeded, so that a failure is the change's and not the day's.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

configure_logs("test", "warning")

# The tests must never reach the stores of an installation that the shell points at.
for name in [name for name in os.environ if name.startswith("SAHAYAK_")]:
    del os.environ[name]


@pytest.fixture(scope="session")
def stores():
    with tempfile.TemporaryDirectory(prefix="sahayak-test-") as scratch:
        folder = DataFolder(Path(scratch))
        folder.create()
        with (
            embedded_postgres(folder, fsync="off") as (admin_url, _),
            embedded_redis(folder) as (redis_url, _),
        ):
            yield Stores(folder, admin_url, redis_url)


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
