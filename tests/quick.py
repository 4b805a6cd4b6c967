"""`pytest --quick` runs the tests that start no server and no command.

Nothing has to be listed or marked. A test is left out if it asks for the stores or the demo,
directly or through another fixture, or else at the moment that it would start a process.
"""

import os
import sys
import traceback

import pytest

_SERVERS = {"stores", "demo", "browser"}
_LEFT_OUT = "starts a process"


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only tests that start no process")


def pytest_configure(config):
    if config.getoption("quick"):
        sys.addaudithook(_stop_at_a_process)


def _stop_at_a_process(event, _):
    if event != "subprocess.Popen" or "PYTEST_CURRENT_TEST" not in os.environ:
        return
    callers = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(None))
    # The table reader opens a workbook in a process of its own, and its tests belong here.
    if not any(name.startswith("sahayak_shared.") for name in callers):
        pytest.skip(_LEFT_OUT)


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        slow = {item for item in items if _SERVERS & set(getattr(item, "fixturenames", ()))}
        config.hook.pytest_deselected(items=list(slow))
        items[:] = [item for item in items if item not in slow]


@pytest.hookimpl(tryfirst=True)
def pytest_report_teststatus(report):
    """Such a test is not reported as skipped, which would hide those that lack a program or a file."""
    if report.skipped and isinstance(report.longrepr, tuple) and _LEFT_OUT in report.longrepr[2]:
        return "left to make test", "", "LEFT OUT"
    return None
