"""One Thursday's requirement, from RAS5 on Monday to the real-time gates, with no button pressed."""

import csv

import pytest

from sahayak_shared.contracts.dispatch import ReserveAvailable, TrasCleared
from tests.ace.grid import batch, files, load, schedule, set_bias
from tests.harness import ist
from tests.helpers import EXAMPLES
from tests.reserves.test_from_the_archive import RAS4, REGIONS, WHY, peak, swinging
from tests.shared.toy import toy

DAY = "2026-08-20"
PATH = f"/v1/tras/requirements/{DAY}"
HISTORY = [f"2026-08-{day:02}" for day in range(10, 17)]
SERVICES = ("ace", "reserves", toy("dispatch"))
EVENING = {"first_day": DAY, "last_day": DAY, "first_block": 73, "generation_loss_mw": 5000}
RAS3 = {"generation_loss_mw": 4600, "load_loss_mw": 4000, "variations": [EVENING], **WHY}
SPLIT = {"effective_from": DAY, "up_share": 0.5, "down_share": 0, **WHY}


@pytest.fixture(scope="module")
def monday(start_once):
    """Every region's ACE swings from -600 to 500 MW."""
    suite = start_once(*SERVICES, at="2026-08-17T09:30")
    ace, states = suite.client("ace"), [row for row in RAS4 if row["peak_demand_mw"]]
    ace_mw = {row["area"]: swinging(float(row["p99_negative_mw"]), 1) for row in states}
    ace_mw |= {region: swinging(600, 500) for region in REGIONS}
    for area in ace_mw:
        set_bias(ace, area)
    load(ace, *(schedule(area, day, isgs=0) for area in ace_mw for day in HISTORY))
    ace.post("/v1/telemetry/batches", batch(HISTORY[0], 60, ace_mw))
    suite.client("reserves").post("/v1/peak-records", {"records": [peak(row) for row in states]})
    suite.advance("2026-08-17T11:00")
    return suite.snapshot()


@pytest.fixture(scope="module")
def published(start_once, monday):
    """Wednesday at 09:00. The earmarks of the RAS2 test are in, and the day-ahead requirement out."""
    suite = start_once(*SERVICES, copy_of=monday)
    operator = suite.client("reserves")
    operator.post(f"/v1/ras2/{DAY}/MSEB/imports", files=files(EXAMPLES / "ras2.csv"))
    earmark_on_both_sides_of_the_deadline(suite)
    tell(
        suite,
        *(ReserveAvailable(date=day, blocks=flat(700 + n, 400)) for n, day in enumerate(HISTORY)),
    )
    suite.advance("2026-08-19T09:00")
    return suite.snapshot()


@pytest.fixture
def gate_closed(start, published):
    """The operator has declared a contingency and a split, and the day-ahead gate has closed."""
    suite = start(*SERVICES, copy_of=published)
    suite.client("reserves").put("/v1/reference-contingencies/2026", RAS3)
    suite.client("reserves").post("/v1/tras/market-splits", SPLIT)
    suite.advance("2026-08-19T11:00")
    return suite


def tell(suite, *events):
    async def emit(work):
        for event in events:
            work.emit(event)

    suite.in_work("dispatch", emit)
    suite.settle()


def flat(up_mw, down_mw, blocks=range(1, 97)):
    return [{"block": block, "up_mw": up_mw, "down_mw": down_mw} for block in blocks]


def quantities(client, market, *blocks):
    found = client.get(PATH, market=market)["blocks"]
    assert len(found) == 96
    return [(found[block - 1]["up_mw"], found[block - 1]["down_mw"]) for block in blocks]


def earmark(client, area, *lines):
    keys = ("plant", "method", "reserve_mw", "direction", "last_block")
    body = {"earmarks": [dict(zip(keys, line, strict=False)) for line in lines]}
    return client.send("PUT", f"/v1/ras2/{DAY}/{area}", body)


def earmark_on_both_sides_of_the_deadline(suite):
    operator, state = suite.client("reserves"), suite.client("reserves", "sldc", "maharashtra")
    earmark(operator, "delhi", ("a", "secondary", 50), ("a", "tertiary", 200, "up", 95))
    earmark(operator, "NLDC", ("n", "tertiary", 100, "down"))

    suite.advance("2026-08-18T11:00:01")
    assert earmark(state, "MH", ("big", "tertiary", 900)).json()["on_time"] is False
    earmark(operator, "gujarat", ("late", "tertiary", 900))
    earmark(suite.client("reserves", "rldc", "WR"), "WR", ("late", "tertiary", 70))


def test_ras2_is_held_against_the_share_of_ras5_at_its_deadline(start, monday):
    suite = start(*SERVICES, copy_of=monday)
    operator, state = suite.client("reserves"), suite.client("reserves", "sldc", "maharashtra")
    ras5 = state.get(f"/v1/assessments/three_day_ahead/{DAY}")
    assert ras5["window"] == {"first_day": HISTORY[0], "last_day": HISTORY[-1]}

    upload, sheet = f"/v1/ras2/{DAY}/MSEB/imports", (EXAMPLES / "ras2.csv").read_bytes()
    preview = state.post(upload, files=files(("ras2.csv", sheet)), preview=True)
    assert [line["reserve_mw"] for line in preview["earmarks"]] == [30, 20]
    assert state.send("GET", f"/v1/ras2/{DAY}/MSEB").status_code == 404
    for old, new, cause in (
        (b"Simulated", b"For date: 21/08/2026", "its title gives 21 August 2026"),
        (b"1 to 96", b"Jan-96", "Excel may have made a date of it"),
        (b"Maharashtra", b"Goa", "is Goa, but this RAS2 is maharashtra's"),
        (b"Station-B,1 to 96,Secondary", b"Station-A,9,Tertiary", "already has tertiary reserve"),
    ):
        assert (
            cause
            in state.send("POST", upload, files=files(("r.csv", sheet.replace(old, new)))).text
        )
    state.post(upload, files=files(("ras2.csv", sheet.replace(b" to 96", b"-96"))))
    assert [earmark(state, area).status_code for area in ("goa", "NLDC")] == [403, 403]
    earmark_on_both_sides_of_the_deadline(suite)
    assert [area["area"] for area in state.get(f"/v1/ras2/{DAY}")["areas"]] == ["maharashtra"]
    areas = {area["area"]: area for area in operator.get(f"/v1/ras2/{DAY}")["areas"]}
    statuses = [areas[name]["status"] for name in ("maharashtra", "gujarat", "goa")]
    assert statuses == ["on_time", "late", "missing"]
    # Maharashtra has 999 of the 2905 MW of WR's states, and meets 23586 of its 31929 MW itself.
    share_mw = 600 * 999 / 2905 * 23586 / 31929
    shortfalls = [areas["maharashtra"][kind]["shortfall_mw"] for kind in ("secondary", "tertiary")]
    assert shortfalls == pytest.approx([share_mw - 20, share_mw + 330 - 30], abs=0.005)
    assert areas["gujarat"]["tertiary"]["earmarked_mw"] == 0
    assert (
        areas["delhi"]["secondary"]["shortfall_mw"],
        areas["delhi"]["tertiary"]["short_blocks"],
    ) == (0, [96])
    alarms = {alarm["key"]: alarm["message"] for alarm in state.get_all("/v1/alarms")}
    assert f"{share_mw - 20:.2f} MW on 20 Aug" in alarms["shortfall.secondary/maharashtra"]
    (alert,) = (e for e in state.get("/v1/events")["items"] if e["type"] == "shortfall.announced")
    assert ("delhi" in alert["payload"]["secondary"], "delhi" in alert["payload"]["tertiary"]) == (
        False,
        True,
    )
    lines = operator.send("GET", f"/v1/ras2/{DAY}", format="csv").text.splitlines()
    assert next(csv.reader(lines[-1:]))[4:7:2] == ["30.0", "70.0"]


def test_the_day_ahead_requirement_has_every_deduction_and_follows_the_operator(start, published):
    suite = start(*SERVICES, copy_of=published)
    operator, exchange = suite.client("reserves"), suite.client("reserves", "exchange", "px")
    # Up: the floor of 4500 less Section 62's least of 702 and the states' 300. Down: 2500 - 400 - 100.
    assert quantities(exchange, "dam", 1, 96) == [(3498, 2000), (3698, 2000)]
    first = exchange.send("GET", PATH)
    assert "NR has usable ACE for 71.4%" in first.json()["warnings"][0]
    held = {"If-None-Match": first.headers["etag"]}
    assert exchange.send("GET", PATH, headers=held).status_code == 304
    assert exchange.send("GET", PATH, headers=held, revision=1).status_code == 304
    assert exchange.send("GET", PATH, headers={"Authorization": "Bearer x"}).status_code == 401
    # A plain poll takes a way of its own, and must answer as any other request does.
    for day, status in ((DAY, 200), ("2026-09-30", 404), ("1026-08-20", 422), ("20260820", 422)):
        plain, spelt_out = (
            exchange.send("GET", f"/v1/tras/requirements/{day}", market="dam", **more)
            for more in ({}, {"format": "json"})
        )
        assert (plain.status_code, plain.json()) == (status, spelt_out.json())

    assert [
        operator.put("/v1/reference-contingencies/2026", RAS3)["revision"] for _ in range(2)
    ] == [1, 1]
    assert quantities(exchange, "dam", 72, 73) == [(3598, 2000), (3998, 2000)]
    assert exchange.send("GET", PATH, headers=held).json()["revision"] == 2
    assert (
        exchange.get("/v1/reference-contingencies", date="2026-08-18")["declared"]["load_loss_mw"]
        == 4500
    )

    operator.post("/v1/tras/market-splits", SPLIT)
    storm = {"market": "dam", "direction": "up", "last_block": 2, "need_mw": 7002, **WHY}
    operator.put(f"{PATH}/overrides/storm", storm)
    assert operator.send("PUT", f"{PATH}/overrides/second", storm).status_code == 409
    assert quantities(exchange, "dam", 2, 3) == [(3000, 0), (1799, 0)]
    working = operator.get(f"{PATH}/working")
    assert (working["blocks"][0]["up"]["override"], working["reason"]) == ("storm", WHY["reason"])
    ras6 = exchange.send("GET", "/v1/tras/requirement-ranges", first=DAY, format="csv").text
    assert ras6.splitlines()[1] == "20-August-2026,1799 to 3000 MW,0 MW"
    operator.post(f"{PATH}/overrides/storm/withdrawal", WHY)
    assert quantities(exchange, "dam", 2) == [(1799, 0)]
    assert exchange.send("GET", PATH, revision=1).content == first.content

    suite.advance("2026-08-19T11:00")
    assert "closed at 11:00" in operator.send("PUT", f"{PATH}/overrides/late", storm).text
    tell(suite, ReserveAvailable(date=HISTORY[-1], blocks=flat(1, 1)))
    assert "revision 5 stands" in operator.send("POST", f"{PATH}/publications", WHY).text


def test_real_time_buys_what_is_still_wanting_and_leaves_closed_gates_alone(gate_closed):
    suite = gate_closed
    operator, exchange = suite.client("reserves"), suite.client("reserves", "exchange", "px")
    tell(
        suite,
        ReserveAvailable(date=DAY, blocks=flat(1000, 300)),
        TrasCleared(date=DAY, market="dam", blocks=flat(1500, 0)),
        TrasCleared(date=DAY, market="rtm", blocks=flat(999, 999)),
    )
    # Up: 4600 - 1000 - the states' 300 - the RLDC's late 70 - 1500. Down: 2500 - 300 - 100.
    assert quantities(exchange, "rtm", 1, 73) == [(1730, 2100), (2130, 2100)]
    first = exchange.get(PATH, market="rtm")
    suite.advance("2026-08-19T23:10")
    assert exchange.get(PATH, market="rtm") == first

    tell(suite, TrasCleared(date=DAY, market="dam", blocks=flat(1100, 0, range(1, 5))))
    assert quantities(exchange, "rtm", 2, 3, 5) == [(1730, 2100), (2130, 2100), (1730, 2100)]
    fixed = {"market": "rtm", "direction": "down", "quantity_mw": 5, **WHY}
    assert operator.send("PUT", f"{PATH}/overrides/wind", fixed).status_code == 409
    operator.put(f"{PATH}/overrides/wind", fixed | {"first_block": 3})
    assert quantities(exchange, "rtm", 2, 3) == [(1730, 2100), (2130, 5)]
    assert quantities(exchange, "dam", 3) == [(1799, 0)]


def test_a_day_that_never_cleared_still_has_its_real_time_requirement_before_the_first_gate(
    gate_closed,
):
    suite = gate_closed
    exchange, friday = (
        suite.client("reserves", "exchange", "px"),
        "/v1/tras/requirements/2026-08-21",
    )
    suite.advance("2026-08-20T22:29")
    assert exchange.send("GET", friday, market="rtm").status_code == 404
    suite.advance("2026-08-20T22:30")
    found = exchange.get(friday, market="rtm")
    assert (found["published_at"], found["blocks"][0]["up_mw"]) == (
        ist("2026-08-20T22:30").isoformat(),
        4600,
    )


def test_a_backtest_counts_what_exceeded_the_reserve_that_was_known_then(gate_closed):
    suite = gate_closed
    ace, operator = suite.client("ace"), suite.client("reserves")
    # A week is mended after the event, and Monday's first block goes to -1000 MW in NR.
    ace.post("/v1/telemetry/batches", batch(HISTORY[0], 60, {"NR": swinging(1100, 500)}), **WHY)
    load(ace, *(schedule(region, "2026-08-17", isgs=0) for region in REGIONS))
    monday = dict.fromkeys(REGIONS, swinging(600, 500, days=1))
    monday["NR"] = swinging([1000] + [600] * 95, 700, days=1)
    ace.post("/v1/telemetry/batches", batch("2026-08-17", 60, monday))

    def tested(**more):
        found = operator.post(
            "/v1/backtests", {"first_day": "2026-08-17", "last_day": "2026-08-17", **more}
        )
        return found, {(v["scaling"], v["percentile_method"]): v for v in found["variants"]}

    found, variants = tested()
    assert len(variants) == 4
    assert "history that was loaded after them" in found["warnings"][-1]
    higher, scaled = (variants[scaling, "same_sign"] for scaling in ("higher", "contingency"))
    # The contingency of 4600 MW was declared later. Each region holds a fifth of 4500.
    assert (
        higher["mean_held_up_mw"],
        higher["mean_held_down_mw"],
        scaled["mean_held_down_mw"],
    ) == (4500, 2500, 4500)
    # NR alone is exceeded at -1000 MW, but the nation's -3400 MW is within its 4500. Down, 2700 is not.
    nation = higher["all_india"]
    assert (nation["up"]["exceeded"], nation["down"]["exceeded_pct"]) == (0, 50)
    covered = {
        m["direction"]: m["coverage_pct"]
        for m in found["methods"]
        if (m["area"], m["method"]) == ("all_india", "official")
    }
    assert covered == {"up": 100, "down": 0}
    north = higher["regions"][0]
    assert north["blocks"][0]["up"] == {
        "mean_held_mw": 900,
        "exceeded": 7,
        "exceeded_pct": pytest.approx(700 / 15),
        "worst_excess_mw": 100,
    }
    assert (north["up"]["exceeded"], north["down"]["exceeded_pct"]) == (7, 50)
    assert scaled["regions"][0]["down"]["exceeded"] == higher["regions"][1]["down"]["exceeded"] == 0
    assert (
        tested(with_later_corrections=True)[1]["higher", "same_sign"]["regions"][0]["up"][
            "exceeded"
        ]
        == 0
    )
    csv_lines = operator.send("GET", f"/v1/backtests/{found['id']}", format="csv").text.splitlines()
    assert len(csv_lines) == 1 + 4 * (5 * 97 + 1)

    found, variants = tested(horizon="three_day_ahead", first_day="2026-08-16")
    assert "NR has usable ACE for 42.9%" in found["days_skipped"]["2026-08-16"]
    assert (found["days_tested"], variants["higher", "all_samples"]["mean_held_down_mw"]) == (
        1,
        4500,
    )
    assert len(operator.get_all("/v1/backtests", limit=1)) == 3
