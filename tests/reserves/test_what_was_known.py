"""Data that comes late, or is doubtful, never passes for what was known."""

import numpy as np

from tests.ace.grid import batch, load, schedule
from tests.harness import ist
from tests.reserves.test_from_the_archive import DAYS, MONDAY, REGIONS, archive, swinging


def test_a_gap_filled_before_the_gate_is_published_unasked_and_doubtful_ace_is_marked(start):
    suite = start("ace", "reserves", at="2026-08-16T08:00")
    operator = suite.client("reserves")
    # One sample in 40 is far out: too many to drop in silence.
    spiky_mw = np.where(np.arange(7 * 1440) % 40, np.resize([-10, 0, 10], 7 * 1440), -900)
    archive(suite, {"NR": spiky_mw, "WR": swinging(0, 0), "SR": swinging(600, 500)})
    archive(suite, {"ER": swinging(600, 500, days=1)})
    suite.advance("2026-08-16T09:20")
    assert operator.send("GET", MONDAY).status_code == 404
    assert "timetable.missed/publish_day_ahead" in str(operator.get_all("/v1/alarms"))

    archive(suite, {"ER": swinging(600, 500), "NER": swinging(0, 0, days=1)[:1]})
    no_frequency = batch(f"{DAYS[0]}T00:01", 60, {"NER": swinging(60, 50)[1:]}, np.nan)
    suite.client("ace").post("/v1/telemetry/batches", no_frequency)
    suite.advance("2026-08-16T09:30")
    found = operator.get(MONDAY)
    assert (found["published_at"], found["blocks"][5]["down_mw"]) == (
        ist("2026-08-16T09:30").isoformat(),
        10 + 0 + 500 + 500 + 50,
    )
    assert found["warnings"][1:] == [
        "2.5% of the samples of NR were dropped as outliers.",
        "The ACE of WR is 0 throughout; is its schedule sent as its actual?",
        "100% of the samples of NER have a suspect interchange, or no frequency.",
    ]
    assert "publish_day_ahead" not in str(operator.get_all("/v1/alarms"))


def test_a_backtest_does_not_see_a_gap_that_was_filled_after_the_publication(start):
    suite = start("ace", "reserves", at="2026-08-16T08:00")
    ace, operator = suite.client("ace"), suite.client("reserves")
    archive(suite, dict.fromkeys(REGIONS, swinging(600, 500, days=5)))
    suite.advance("2026-08-16T09:00")
    published_mw = operator.get(MONDAY)["blocks"][0]["down_mw"]

    suite.advance("2026-08-18T00:00")
    ace.post("/v1/telemetry/batches", batch(DAYS[5], 60, {"NR": swinging(600, 800, days=1)}))
    frame = {"frequencies": [], "interchanges": [{"area": "NR", "actual_mw": 1}]}
    ace.post("/v1/telemetry", {"at": ist(DAYS[6]), **frame})
    week = {"start": ist(DAYS[0]), "end": ist("2026-08-16")}
    counts = [
        ace.get("/v1/areas/NR/ace-summary", **week, as_of=ist(at))["samples"]
        for at in ("2026-08-16T07:59", "2026-08-17", "2026-08-18")
    ]
    assert counts == [0, 5 * 1440, 6 * 1440 + 1]

    load(ace, *(schedule(region, "2026-08-17", isgs=0) for region in REGIONS))
    monday = dict.fromkeys(REGIONS, swinging(600, 700, days=1))
    ace.post("/v1/telemetry/batches", batch("2026-08-17", 60, monday))

    def tested(**more):
        period = {"first_day": "2026-08-17", "last_day": "2026-08-17"}
        found = operator.post("/v1/backtests", period | more)
        higher = found["variants"][0]
        return (
            higher["mean_held_down_mw"],
            higher["regions"][0]["down"]["exceeded"],
            found["warnings"],
        )

    assert (published_mw, *tested()) == (2500, 2500, 720, [])
    assert tested(with_later_corrections=True) == (2800, 0, [])
