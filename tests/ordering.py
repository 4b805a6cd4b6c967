"""The order of the tests, and the worker that each goes to.

pytest-randomly shuffles them by a seed. Those that share a costly fixture are then brought together,
still in their shuffled order, so that it is built once.
"""

import pytest

# Each is shared by tests in several files. They start first, since the run cannot end before they do.
_SHARED = ("demo", "settled_week")


def pytest_addoption(parser):
    parser.addoption(
        "--alone",
        action="store_true",
        help="run the tests that share a fixture, and build it afresh for each as if it ran alone",
    )


def _group(item):
    shared = [name for name in _SHARED if name in getattr(item, "fixturenames", ())]
    return shared[0] if shared else item.path.relative_to(item.config.rootpath).as_posix()


def _shares_a_fixture(item):
    used = item._fixtureinfo.name2fixturedefs.values()
    return any(each[-1].scope not in ("function", "session") for each in used)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("alone"):
        config.hook.pytest_deselected(items=[item for item in items if not _shares_a_fixture(item)])
        items[:] = filter(_shares_a_fixture, items)
    groups = {name: [] for name in _SHARED}
    for item in items:
        item.add_marker(pytest.mark.xdist_group(_group(item)))
        groups.setdefault(_group(item), []).append(item)
    items[:] = [item for group in groups.values() for item in group]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item, nextitem):
    """Only the session's fixtures stay: the servers, and the databases that tests get copies of."""
    try:
        return (yield)
    finally:
        if item.config.getoption("alone") and nextitem:
            item.session._setupstate.teardown_exact(item.session)
