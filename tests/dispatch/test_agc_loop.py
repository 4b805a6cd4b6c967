from datetime import timedelta

import pytest

from tests.dispatch.fleet import enrol
from tests.dispatch.live import alarm_keys, cycle, order, region, set_points, unit
from tests.helpers import eventually

BOTH = [{"provider": name, "units": [unit()]} for name in "ab"]


@pytest.fixture
def suite(start):
    suite = start("dispatch", at="2026-08-17T10:00")
    enrol(suite, "a", ramp=15)
    enrol(suite, "b", ramp=30)
    return suite


def test_a_region_computes_in_shadow_and_sends_only_once_enabled(suite):
    assert cycle(suite, -300, BOTH)["need_mw"] > 0
    assert set_points(suite) == {"a": None, "b": None}
    order(suite, "on")
    cycle(suite, -300, BOTH)
    cycle(suite, -300, BOTH)
    # Two cycles at 15 and 30 MW a minute.
    assert set_points(suite) == {"a": 402, "b": 404}
    assert set_points(suite, "provider", "b") == {"b": 404}
    order(suite, "suspended")
    assert set_points(suite) == {"a": None, "b": None}


def test_stale_ace_suspends_the_region_until_it_returns(suite):
    order(suite, "on")
    cycle(suite, -300, BOTH)
    suite.advance(timedelta(seconds=16), settle=False)
    assert (region(suite)["state"], set_points(suite)["a"]) == ("suspended", None)
    eventually(lambda: "agc.stale_ace/WR" in alarm_keys(suite))
    assert cycle(suite, -300, BOTH)["state"] == "on"
    assert alarm_keys(suite) == []


def test_a_silent_plant_is_dropped_and_its_share_goes_to_the_other(suite):
    order(suite, "on")
    cycle(suite, -60, BOTH)
    for _ in range(4):
        a, b = cycle(suite, -60, BOTH[1:])["signals"]
    assert (a["exclusion"], a["set_point_mw"], b["share"]) == ("stale_telemetry", None, 1)
    assert alarm_keys(suite) == ["agc.stale_telemetry/WR/a"]
    assert cycle(suite, -60, BOTH)["signals"][0]["exclusion"] is None
    assert alarm_keys(suite) == []


def test_a_limit_ends_at_its_own_instant_with_nothing_else_changing(suite):
    order(suite, "on")
    limit = {"max_mw": 410, "until": suite.now + timedelta(seconds=12), "reason": "A test"}
    suite.client("dispatch").put("/v1/providers/a/limit", limit)
    assert [cycle(suite, -60, BOTH)["signals"][0]["up_mw"] for _ in range(3)] == [10, 10, 100]
