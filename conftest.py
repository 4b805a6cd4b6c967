import os
import shutil
import tempfile

import pytest

from sahayak_dispatch.rtu.driver import WHY_NO_LINKS

# Doctests are found by importing every module, and on macOS these cannot be imported.
collect_ignore_glob = (
    ["*/rtu/*", "*/rtu.py", "*/iec104/*", "gateway/*", "*/scada.py", "*/demo/links.py"]
    if WHY_NO_LINKS
    else []
)

_OWN_FOLDER = pytest.StashKey()


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    """Each run of pytest closes the usual folder to other users. For root, Postgres is another user,
    so one run's start would crash the Postgres of another.
    """
    if os.geteuid() == 0 and not config.option.basetemp:
        config.option.basetemp = config.stash[_OWN_FOLDER] = tempfile.mkdtemp(
            prefix="sahayak-tests-"
        )


@pytest.hookimpl(trylast=True)
def pytest_sessionfinish(session, exitstatus):
    """After a failure it stays, for its logs."""
    folder = session.config.stash.get(_OWN_FOLDER, None)
    if folder and exitstatus != pytest.ExitCode.TESTS_FAILED:
        shutil.rmtree(folder, ignore_errors=True)
