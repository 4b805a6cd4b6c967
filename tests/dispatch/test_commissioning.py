"""A plant's way into AGC, through the API: its points, its suspension and its tests."""

import asyncio
from datetime import timedelta

import pytest

from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.domain.sras.envelope import Terms, offer_of
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_dispatch.workflows.providers.corrections import remove
from sahayak_shared.rules.books import load_rules
from tests.dispatch.fleet import as_date, enrol, load_unit, schedule
from tests.dispatch.live import alarm_keys, cycle, order, unit
from tests.dispatch.mock_rtu import DOUBLE, FLOAT, INVALID, POINTS, SCALED, STEP, MockRtu
from tests.helpers import EXAMPLES, eventually, library

library("hat.drivers.iec104")

A, WHY = "/v1/providers/a", {"reason": "A test"}
CUT_OFF = {"delta_p_cut_off": True, "confirmed_by": "Shift engineer", "reference": "Code 114"}
OPEN_LOOP = {"kind": "open_loop", "plant_confirmation": CUT_OFF, **WHY}


@pytest.fixture(scope="module")
def enrolled(start_once):
    suite = start_once("dispatch", at="2026-08-17T10:00")
    enrol(suite, "a", ramp=150, state="Maharashtra")
    return suite.snapshot()


@pytest.fixture
def suite(start, enrolled):
    return start("dispatch", copy_of=enrolled)


@pytest.fixture
def dispatch(suite):
    return suite.client("dispatch")


@pytest.fixture
def rtu():
    found = MockRtu()
    yield found
    found.close()


def points(dispatch):
    return {item["signal"]: item for item in dispatch.get(f"{A}/link/points")["items"]}


def connect(suite, rtu, **settings):
    suite.client("dispatch").put(f"{A}/link", {"link": rtu.link(**settings), **WHY})
    eventually(lambda: not suite.client("dispatch").get(f"{A}/link/points")["problem"], every_s=0.2)


def step(suite, rtu, ace_mw=-300):
    """One cycle, once the RTU has echoed all that the last one sent."""
    sent = len(rtu.set_points())
    [signal] = cycle(suite, ace_mw)["signals"]
    [told] = suite.client("dispatch").get("/v1/agc/set-points")["items"]
    if told["set_point_mw"] is not None:
        eventually(lambda: len(rtu.set_points()) > sent)
        eventually(lambda: rtu.suspends()[-1:] == [1 if told["suspended"] else 2])
    return signal


def messages(dispatch):
    return {alarm["key"]: alarm["message"] for alarm in dispatch.get_all("/v1/alarms")}


def test_a_point_map_loads_from_a_sheet_and_each_point_shows_its_value_or_problem(
    suite, dispatch, rtu
):
    sheet, path = (EXAMPLES / "link-points.csv").read_text(), f"{A}/link/points/imports"
    wrong = sheet.replace("ulsp_mw", "ulps_mw").replace("cb,U1", "cb,U9").replace(",104,", ",103,")
    refused = dispatch.send("POST", path, files={"file": ("p.csv", wrong)}, **WHY).json()["errors"]
    assert [(e["row"], e["column"]) for e in refused] == [
        (7, "signal"),
        (9, "address"),
        (11, "unit"),
    ]
    assert "ulsp_mw" in refused[0]["cause"]
    short = {"file": ("p.csv", sheet.replace("cb,U1,106,,\n", ""))}
    assert "no row for cb of U1" in dispatch.send("POST", path, files=short, **WHY).text
    rtu.points |= {107: (DOUBLE, 2, 0), 108: (SCALED, -125, 0), 105: (FLOAT, 275, INVALID)}
    rtu.points |= {103: (FLOAT, 22, 0)}
    dispatch.post(path, files={"file": ("p.csv", sheet)}, **rtu.address, common_address=7, **WHY)
    found = eventually(lambda: (p := points(dispatch))["lr"]["value"] and p, every_s=0.2)
    shown = {
        name: (item["address"], item["value"], item["problem"]) for name, item in found.items()
    }
    assert shown["lr"] == (107, 1, None)
    assert shown["reactive_mvar"] == (108, -12.5, None)
    assert shown["cap_min_mw"] == (105, None, "it is marked invalid")
    assert shown["tap_position"] == (109, None, "it has not been received; check its address")
    assert (
        "U1 cap_min_mw (address 105): it is marked invalid"
        in messages(dispatch)["link.bad_point/WR/a"]
    )

    # The invalid limit keeps it out of AGC, and its good DeltaP is still archived and paid.
    assert step(suite, rtu)["exclusion"] == "bad_quality"
    assert eventually(lambda: dispatch.get(f"{A}/sras-days/2026-08-17")["delta_p_mw"][120]) == 22
    period = {"start": suite.now - timedelta(minutes=1), "end": suite.now + timedelta(minutes=1)}
    [kept] = dispatch.get(f"{A}/monitored-samples", **period)["series"]
    assert {name: values[0] for name, values in kept["columns"].items()} == {"reactive_mvar": -12.5}
    [now] = suite.client("dispatch", "rldc", "WR").get("/v1/agc/signals")["items"]
    assert (now["ex_bus_delta_p_mw"], now["units"]["U1"]["cap_min_mw"]) == (22, None)

    rtu.report(109, 4, STEP)
    rtu.report(105, 275)
    rtu.report(106, 1, at=suite.now - timedelta(hours=6))
    [event] = eventually(lambda: dispatch.get_all(f"{A}/link/events"), every_s=0.2)
    assert (event["signal"], event["value"], event["is_old"]) == ("cb", 1, True)
    eventually(lambda: alarm_keys(suite) == [], every_s=0.2)


def test_loading_a_sheet_again_never_loses_the_second_path_or_ignores_a_port(dispatch, rtu):
    paths = [rtu.address, {**rtu.address, "host": "127.0.0.2"}]
    dispatch.put(f"{A}/link", {"link": rtu.link(addresses=paths), **WHY})
    sheet = {"file": ("p.csv", (EXAMPLES / "link-points.csv").read_text())}

    def load(**where):
        return dispatch.send("POST", f"{A}/link/points/imports", files=sheet, **where, **WHY)

    assert load(**rtu.address).json()["link"]["addresses"] == paths
    assert "has two paths" in load(**{**rtu.address, "host": "127.0.0.3"}).text
    assert "needs the RTU's host" in load(port=rtu.address["port"]).text
    assert dispatch.get(f"{A}/link")["addresses"] == paths


def test_a_plant_that_says_it_is_suspended_is_not_counted_and_returns_when_it_obeys(
    suite, dispatch, rtu
):
    del rtu.echoes[2]
    connect(suite, rtu)
    order(suite, "on")
    signals = [step(suite, rtu) for _ in range(8)]
    assert [s["exclusion"] for s in signals] == [None] * 4 + ["status_feedback"] * 4
    assert (signals[-1]["delta_p_mw"], rtu.set_points()[-1]) == (0, 400)
    assert messages(dispatch)["agc.status_feedback/WR/a"].endswith("(address 12)")
    rtu.echoes[2] = 12
    eventually(lambda: step(suite, rtu)["exclusion"] is None)


@pytest.mark.parametrize("answers_reads", [True, False])
def test_a_reporting_dead_band_does_not_keep_a_plant_out(suite, rtu, answers_reads):
    rtu.dead_band_mw, rtu.answers_reads = 2, answers_reads
    connect(suite, rtu, **({} if answers_reads else {"setter_tolerance_mw": 2}))
    order(suite, "on")
    suite.client("dispatch").put(f"{A}/limit", {"max_mw": 401.5, **WHY})
    assert [step(suite, rtu)["exclusion"] for _ in range(8)] == [None] * 8
    assert rtu.set_points()[-5:] == [401.5] * 5


def test_the_sced_schedule_is_sent_and_a_feedback_that_does_not_follow_raises_an_alarm(
    suite, dispatch, rtu, monkeypatch
):
    monkeypatch.setattr("sahayak_dispatch.workflows.sras.link_watch._ECHO_WITHIN_S", 0)
    schedule(suite, "a", "2026-08-17", 372, 450)
    rtu.points[13] = (FLOAT, 360, 0)
    connect(suite, rtu, points={**POINTS, "sced_schedule": 3, "signals": {"sced_feedback_mw": 13}})
    order(suite, "on")
    step(suite, rtu)
    assert eventually(lambda: rtu.set_points(3))[0] == 372
    message = eventually(lambda: messages(dispatch).get("link.bad_point/WR/a"), every_s=0.2)
    assert "sced_feedback_mw (address 13): it does not follow the schedule" in message
    # It is for information, so the plant stays in AGC.
    assert step(suite, rtu)["exclusion"] is None
    rtu.report(13, 372)
    eventually(lambda: "link.bad_point/WR/a" not in messages(dispatch), every_s=0.2)


def test_an_operators_suspend_that_is_refused_raises_an_alarm(suite, dispatch, rtu):
    connect(suite, rtu)
    order(suite, "on")
    step(suite, rtu)
    rtu.refused.add(2)
    dispatch.put(f"{A}/agc-state", {"state": "suspended", **WHY})
    assert cycle(suite, -300)["signals"][0]["exclusion"] == "suspended"
    message = eventually(lambda: messages(dispatch).get("link.suspend_failed/WR/a"), every_s=0.2)
    assert ("link is dropped" in message, rtu.peers) == (True, [])


def test_the_open_loop_test_keeps_its_limits_ends_by_itself_and_leaves_a_record(
    suite, dispatch, rtu
):
    connect(suite, rtu)
    rtu.report(104, 425)

    def refusal(body):
        return dispatch.send("POST", f"{A}/loop-tests", body).text

    assert "in shadow" in refusal(OPEN_LOOP)
    order(suite, "on")
    assert "plant_confirmation is needed" in refusal({"kind": "open_loop", **WHY})
    assert "limit of 50 MW" in refusal({**OPEN_LOOP, "steps_mw": [60]})
    test = dispatch.post(f"{A}/loop-tests", {**OPEN_LOOP, "minutes": 0.5, "steps_mw": [50, -50]})
    assert "already under test" in refusal(OPEN_LOOP)
    signals = [step(suite, rtu) for _ in range(8)]
    # 10 MW a cycle, up to Cap_Max, and from 15 s downward.
    assert rtu.set_points() == [410, 420, 425, 415, 405, 395, 385]
    assert [s["exclusion"] for s in signals] == ["open_loop_test"] * 7 + ["suspended"]
    assert {s["delta_p_mw"] for s in signals} == {0}
    eventually(lambda: rtu.suspends()[-1] == 1)

    path = f"{A}/loop-tests/{test['id']}"
    dispatch.post(f"{path}/end", {"findings": "It followed each step", "passed": True})
    record = dispatch.get(path)
    assert record["trace"]["set_point_mw"][:9] == [None, *rtu.set_points(), None]
    assert (record["passed"], record["plant_confirmation"]["reference"]) == (True, "Code 114")
    assert dispatch.send("GET", path, format="pdf").content.startswith(b"%PDF")
    dispatch.put(f"{A}/agc-state", {"state": "on", **WHY})
    assert step(suite, rtu)["exclusion"] is None


def test_delta_p_under_test_is_not_scored_paid_or_netted(suite, dispatch):
    order(suite, "on")
    assert (
        dispatch.send(
            "POST", f"{A}/loop-tests", {"kind": "closed_loop", "limit_mw": 51, **WHY}
        ).status_code
        == 422
    )
    suite.advance(timedelta(minutes=2))
    test = dispatch.post(f"{A}/loop-tests", {"kind": "closed_loop", **WHY})
    assert (test["ends_at"][11:16], test["counts_again_at"][11:16]) == ("10:47", "10:57")
    [signal] = cycle(suite, -300, [{"provider": "a", "units": [unit(delta_p_mw=30)]}])["signals"]
    assert (signal["exclusion"], signal["up_mw"]) == (None, 50)
    assert dispatch.get("/v1/agc/signals")["items"][0]["ex_bus_delta_p_mw"] == 0
    suite.advance(timedelta(minutes=77, seconds=56))
    until = suite.now + timedelta(minutes=10)
    dispatch.put(f"{A}/limit", {"under_test": True, "until": until, **WHY})
    suite.advance(timedelta(hours=1))
    minutes = {"step_s": 60, "first": 600, "correction_reason": "The plant's log"}
    load_unit(suite, "a", "2026-08-17", **minutes, actual_mw=430, delta_p_mw=[30] * 100)
    paid = dispatch.get(f"{A}/sras-days/2026-08-17")["delta_p_mw"][121:140]
    # From 10:05. Three minutes of 10:55 to 11:00 count, and none of 11:20 to 11:30.
    assert paid == [0] * 10 + [18] + [30] * 4 + [0] * 2 + [30] * 2
    [blocks] = dispatch.get(f"{A}/unit-blocks/2026-08-17")["series"]
    assert blocks["columns"]["lr"][120:140] == [0] * 12 + [1] * 4 + [0] * 2 + [1] * 2


@pytest.mark.parametrize(
    ("technology", "told", "expected"),
    [
        ("hydro", {"minimum_mw": 35, "overload_mw": 70}, (20, 15, 10)),
        ("battery", {"min_soc_pct": 50, "ramp_up_mw_per_min": 4}, (0, 50, 4)),
        ("battery", {"max_soc_pct": 50, "ramp_up_mw_per_min": 40}, (50, 0, 10)),
        ("battery", {"cycles_per_day": 1}, (0, 0, 10)),
        ("battery", {"ramp_down_mw_per_min": 0}, (50, 0, 10)),
    ],
)
def test_a_telemetered_limit_tightens_the_declared_one(technology, told, expected):
    ramps = {"ramp_up_mw_per_min": 10, "ramp_down_mw_per_min": 10}
    plant = Plant(
        name="Simulated",
        region="WR",
        technology=technology,
        storage={"energy_mwh": 200} if technology == "battery" else None,
        units=[{"id": "U1", "capacity_mw": 100, **ramps}],
    )
    levels = {"actual_mw": 50, "ulsp_mw": 50, "cap_max_mw": 100, "cap_min_mw": 0}
    heard = PlantTelemetry(provider="a", units=[unit(**levels, soc_pct=50, cycles_today=1, **told)])
    offer = offer_of(plant, heard, Terms(250), load_rules().on(as_date("2026-08-17")).sras)
    assert (offer.up_mw, offer.down_mw, offer.ramp_up_mw_per_min) == expected


def test_a_provider_that_is_removed_loses_its_link_and_its_alarms(suite, dispatch, rtu):
    rtu.refuses_interrogation = True
    dispatch.put(f"{A}/link", {"link": rtu.link(), **WHY})
    order(suite, "on")
    eventually(lambda: rtu.peers)
    assert cycle(suite, -300)["signals"][0]["exclusion"] == "link_lost"
    dispatch.delete(A, **WHY)
    eventually(lambda: not rtu.peers and alarm_keys(suite) == [])
    assert cycle(suite, -300)["signals"] == []


def test_deleting_a_plant_while_its_link_is_being_recorded_fails_nothing(suite, rtu, caplog):
    # Nothing answers there, so the plant has no telemetry and may be deleted.
    link = rtu.link(addresses=[{"host": "127.0.0.1", "port": 1}])
    suite.client("dispatch").put(f"{A}/link", {"link": link, **WHY})
    eventually(lambda: suite.sql("SELECT 1 FROM dispatch.plant_link_states"))

    def is_waited_for():
        waiting = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database()"
        return bool(suite.sql(f"{waiting} AND wait_event_type = 'Lock'"))

    async def remove_slowly(work):
        await remove(work, "a", "Registered by mistake")
        await asyncio.to_thread(eventually, is_waited_for)

    suite.in_work("dispatch", remove_slowly)
    eventually(lambda: not is_waited_for())
    enrol(suite, "a")
    connect(suite, rtu)
    assert "background loop failed" not in caplog.text
