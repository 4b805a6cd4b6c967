"""A trip in NR, a spike and a slow drift, in two regions whose responses are known."""

import numpy as np
import pytest

from tests.ace.grid import batch, load, schedule, set_bias
from tests.harness import ist


def archive_a_trip(ace):
    for area in ("NR", "WR"):
        set_bias(ace, area)
        load(ace, schedule(area, "2026-08-17", isgs=0))
    scan = np.arange(1800)
    lost = np.clip((scan - 300) / 2, 0, 1)
    hz = 50 - 0.1 * lost + 0.2 * np.clip((scan - 900) / 300, 0, 1)
    hz[600] += 0.3
    # Both have a bias of 4000 MW/Hz. NR responds by just that, and WR by 9000.
    wobble_mw = 0.01 * (scan % 3)
    exports_mw = {"NR": (400 - 1500) * lost + wobble_mw, "WR": 900 * lost + wobble_mw}
    ace.post("/v1/telemetry/batches", batch("2026-08-17", 4, exports_mw, hz + 1e-4 * (scan % 3)))


def test_a_trip_is_proposed_with_each_areas_figures_and_an_operator_confirms_it(start):
    ace = start("ace", at="2026-08-18T00:00").client("ace")
    archive_a_trip(ace)
    period = {"start": ist("2026-08-17"), "end": ist("2026-08-17T02:00")}
    [found] = ace.get("/v1/frc-event-proposals", **period)["items"]
    assert (found["id"], found["origin"], found["recorded_as"]) == ("2026-08-17-0020", "NR", None)
    north, west = found["figures"]["areas"]
    assert (north["generation_loss_mw"], north["suspect"]) == (1500, True)
    assert (west["frc_mw_per_hz"], west["suspect"]) == (pytest.approx(9000), False)
    assert ace.get_all("/v1/frc-events") == []
    assert ace.put(f"/v1/frc-events/{found['id']}", found["event"])["grid_frc_mw_per_hz"] == 15000
    assert ace.get("/v1/frc-event-proposals", **period)["items"][0]["recorded_as"] == found["id"]
