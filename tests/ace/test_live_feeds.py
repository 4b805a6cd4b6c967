"""Two replicas take the frames in turn, so whatever is remembered must be in Postgres."""

import itertools
import json
from datetime import timedelta

import httpx
import pytest

from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.auth.tokens import issue
from sahayak_shared.contracts.dispatch import IntraStateDeltaP
from sahayak_sim.api import Client
from tests.ace.grid import batch, load, schedule, set_bias
from tests.harness import ist
from tests.helpers import eventually

DAY = "2026-08-17"
WHOLE_DAY = {"start": ist(DAY), "end": ist("2026-08-18")}
WHY = {"reason": "Told by the substation"}


@pytest.fixture(scope="module")
def suite(start_once):
    return start_once("ace", at=f"{DAY}T06:00")


@pytest.fixture(scope="module")
def replicas(suite):
    twin, first = suite.replica("ace"), suite.client("ace")
    with httpx.Client(trust_env=False) as http:
        yield itertools.cycle([first, Client(http, suite.url(twin), first.token)])
    suite.stop(twin)


@pytest.fixture
def ace(suite):
    return suite.client("ace")


@pytest.fixture
def scan(suite, replicas):
    """Sends the next frame, so many seconds on, and gives its areas."""

    def send(after_s=4, hz=(50.0,), **frame):
        suite.advance(timedelta(seconds=after_s), settle=False)
        sources = [{"source": f"s{n}", "frequency_hz": each} for n, each in enumerate(hz)]
        send.last = {"at": suite.now, "frequencies": sources, **frame}
        return next(replicas).post("/v1/telemetry", send.last)["areas"]

    return send


def prepare(ace, *areas):
    for area in areas:
        set_bias(ace, area)
    load(ace, *(schedule(area, DAY, isgs=0) for area in areas))


def register(ace, *lines):
    lines = [dict(zip(("id", "from_area", "to_area"), line, strict=True)) for line in lines]
    return ace.send("POST", "/v1/tie-lines", {"tie_lines": lines, **WHY})


def net(area, mw, **more):
    return {"interchanges": [{"area": area, "actual_mw": mw, **more}]}


def alarms(ace, area):
    found = ace.get_all("/v1/alarms")
    return {a["key"].partition("/")[0]: a["message"] for a in found if a["key"].endswith(area)}


def test_a_tie_line_falls_back_source_by_source(ace, scan):
    prepare(ace, "goa")
    register(ace, ("g1", "goa", "WR"), ("g2", "maharashtra", "goa"))

    def flow(after_s=4, **g1):
        lines = [{"line": "g1", **g1}, {"line": "g2", "primary_mw": 30}]
        (area,) = scan(after_s, tie_line_areas=["Goa"], tie_lines=lines)
        return area["actual_mw"], area["interchange_source"], area["quality"]

    all_three = {"primary_mw": 100, "secondary_mw": -99, "estimator_mw": 98}
    failed = {f"{end}_quality": "suspect" for end in ("primary", "secondary", "estimator")}
    assert flow() == (None, None, "bad")
    assert flow(**all_three) == (70, "primary", "good")
    assert flow(estimator_mw=97) == (70, "primary", "good")
    held = scan.last
    assert flow(**all_three, primary_quality="suspect") == (69, "secondary", "good")
    assert flow(**all_three, primary_quality="bad", secondary_quality="bad")[:2] == (
        68,
        "estimator",
    )
    assert flow(**all_three, **failed) == (68, "last_good", "good")
    assert flow(30) == (68, "last_good", "suspect")
    assert "line g1" in alarms(ace, "goa")["ace.degraded"]
    for name, mw in (("night", 50), ("morning", 60)):
        ace.put(
            f"/v1/manual-values/{name}", {"area": "goa", "tie_line": "g1", "value_mw": mw, **WHY}
        )
        assert flow(**failed) == (mw - 30, "manual", "good")
    assert flow(primary_mw=101) == (71, "primary", "good")
    assert alarms(ace, "goa") == {}
    standing = ace.get("/v1/handover")["manual_values"]
    assert [value["id"] for value in standing if value["area"] == "goa"] == ["morning"]

    (repeat,) = ace.post("/v1/telemetry", held)["areas"]
    assert (repeat["actual_mw"], repeat["flags"]) == (70, ["held_interchange"])
    line = ace.get("/v1/areas/goa/tie-lines/g1/samples", **WHOLE_DAY)
    assert line["flow_mw"] == [None, 100, 100, 99, 98, 98, 98, 50, 60, 101]
    assert line["source"] == ace.get("/v1/areas/goa/samples", **WHOLE_DAY)["interchange_source"]


def test_a_line_between_regions_bounds_four_areas_and_one_within_a_region_only_two(
    suite, ace, scan
):
    areas = ["kerala", "karnataka", "odisha", "SR", "ER"]
    register(ace, ("k1", "kerala", "karnataka"), ("k2", "karnataka", "Orissa"))
    lines = [{"line": "k1", "primary_mw": 10}, {"line": "k2", "primary_mw": 300}]
    found = scan(tie_line_areas=areas, tie_lines=lines)
    assert [area["actual_mw"] for area in found] == [10, 290, -300, 300, -300]
    assert [line["id"] for line in ace.get_all("/v1/tie-lines", area="SR")] == ["k2"]
    mistyped = scan.last | {"tie_lines": [{"line": "k22"}]}
    assert "did you mean 'k2'" in ace.send("POST", "/v1/telemetry", mistyped).text
    assert register(suite.client("ace", "sldc", "delhi"), ("k1", "delhi", "NR")).status_code == 403


def test_a_state_cannot_add_a_line_to_another_areas_sum(suite):
    state, region = suite.client("ace", "sldc", "delhi"), suite.client("ace", "rldc", "NR")
    assert "also bounds Haryana" in register(state, ("d1", "delhi", "haryana")).text
    assert "also bounds Northern Region" in register(state, ("d1", "delhi", None)).text
    assert register(region, ("d1", "delhi", "goa")).status_code == 403
    assert register(region, ("d1", "delhi", "haryana")).json()["added"] == 1
    assert register(state, ("d1", "delhi", "haryana"), ("d2", "delhi", "NR")).json()["added"] == 1


def test_failover_keeps_its_place_through_a_blackout_and_holds_between_scans(ace, scan):
    prepare(ace, "bihar")

    def source(hz, after_s=4):
        (area,) = scan(after_s, hz, **net("bihar", 1))
        return area["frequency_source"], area["frequency_hz"], area["flags"]

    ten = [50 + n / 100 for n in range(10)]
    assert source([0] * 9 + [50.09]) == ("s9", 50.09, [])
    assert source([None] * 10) == (None, None, ["no_frequency"])
    assert source(ten) == ("s9", 50.09, [])
    assert source([*ten[:9], None]) == ("s0", 50, [])
    assert source([]) == ("s0", 50, ["held_frequency"])
    assert source([], after_s=27) == (None, None, ["no_frequency"])


def test_offsets_add_up_and_stay_on_the_handover_until_withdrawn(suite, ace, scan):
    prepare(ace, "assam")
    state = suite.client("ace", "sldc", "assam")
    for name, mw in (("a", -12), ("b", 5), ("b", 5)):
        state.put(f"/v1/manual-values/{name}", {"area": "Assam", "value_mw": mw, **WHY})
    other = {"area": "Assam", "value_mw": 6, **WHY}
    assert state.send("PUT", "/v1/manual-values/b", other).status_code == 409
    state.post(
        "/v1/areas/assam/modes", {"effective_from": suite.now, "mode": "flat_tie_line", **WHY}
    )
    assert scan(**net("assam", 100))[0]["ace_mw"] == 93
    ace.post(
        "/v1/telemetry/batches",
        batch(f"{suite.now - timedelta(seconds=1):%FT%T}", 1, {"assam": [0]}),
    )
    suite.advance(timedelta(seconds=1), settle=False)
    state.post("/v1/manual-values/a/withdrawal", WHY)
    assert scan(**net("assam", 100))[0]["ace_mw"] == 105
    assert ace.get("/v1/areas/assam/samples", **WHOLE_DAY)["offset_mw"] == [-7, -7, 5]
    handover = state.get("/v1/handover")
    (value,) = handover["manual_values"]
    assert (value["set_by"], value["reason"]) == ("simulator (sldc assam)", WHY["reason"])
    assert [mode["mode"] for mode in handover["modes"]] == ["flat_tie_line"]
    assert "assam,offset,5.0" in state.send("GET", "/v1/handover", format="csv").text
    assert len(state.get_all("/v1/manual-values", standing=False, limit=1)) == 2
    stranger = suite.client("ace", "sldc", "delhi")
    assert stranger.send("POST", "/v1/manual-values/b/withdrawal", WHY).status_code == 403


def test_an_intra_state_plants_delta_p_moves_its_states_is_until_it_is_too_old(suite, ace, scan):
    prepare(ace, "punjab", "NR")
    plants = [
        {"provider": p, "state": "punjab", "delta_p_mw": mw} for p, mw in (("x", 30), ("y", -5))
    ]
    client, prefix = suite.redis()
    with client:
        tick = IntraStateDeltaP(at=suite.now, plants=plants).model_dump_json()
        eventually(lambda: client.publish(prefix + IntraStateDeltaP.channel, tick) == 2)
    eventually(lambda: suite.sql("SELECT FROM ace.plant_delta_p"))
    both = {"interchanges": [{"area": area, "actual_mw": 25} for area in ("punjab", "NR")]}
    assert [(a["scheduled_mw"], a["ace_mw"]) for a in scan(**both)] == [(25, 0), (0, 25)]
    assert scan(27, **both)[0]["scheduled_mw"] == 0


def test_frozen_values_one_sign_and_silence_each_raise_an_alarm_while_they_last(suite, ace, scan):
    prepare(ace, "tripura")
    for n in range(21):
        (area,) = scan(30, [50 + n % 2 / 1000], **net("tripura", -40))
        if n in (9, 10, 19):
            assert list(alarms(ace, "tripura")) == ["telemetry.frozen"] * (n > 9)
    assert (area["quality"], area["flags"]) == ("good", ["frozen_interchange"])
    assert "has been negative since" in alarms(ace, "tripura")["ace.same_sign"]
    scan(**net("tripura", 1))
    assert alarms(ace, "tripura") == {}

    state = suite.client("ace", "sldc", "tripura")
    suite.advance(timedelta(seconds=91))
    assert [alarm["key"] for alarm in state.get_all("/v1/alarms")] == ["telemetry.silent/tripura"]
    assert state.get("/v1/telemetry/latest")["areas"][0]["stale"]
    scan(**net("tripura", 2))
    assert alarms(ace, "tripura") == {}
    suite.advance(timedelta(seconds=91))
    assert state.post("/v1/telemetry/feeds/tripura/closure", WHY)["areas"] == []
    assert alarms(ace, "tripura") == {}


def test_a_stations_bias_follows_its_capacity_on_bar_and_its_name_keeps_its_ampersand(ace, scan):
    station = {"kind": "station", "region": "ER", **WHY}
    ace.put("/v1/areas/sim-12", {"name": "Simulated I & II", **station})
    assert ace.send("GET", "/v1/areas/Simulated-III").status_code == 404
    ace.put("/v1/areas/sim-3", {"name": "Simulated-III", **station})
    assert ace.send("PUT", "/v1/areas/x", {"name": "DVC", **station}).status_code == 409
    load(ace, schedule("simulated i&ii", DAY, isgs=900))
    (found,) = scan(hz=[49.9], **net("Simulated I & II", 910, capacity_on_bar_mw=1000))
    assert (found["area"], found["bias_mw_per_tenth_hz"], found["ace_mw"]) == ("sim-12", -40, -30)

    edit = {"name": "Sikkim", "kind": "state", "region": "ER", "aliases": ["EPD Gangtok"], **WHY}
    ace.put("/v1/areas/sikkim", edit)
    assert [scan(**net("EPD Gangtok", 1))[0]["area"] for _ in range(2)] == ["sikkim"] * 2
    assert ace.send("PUT", "/v1/areas/sikkim", edit | {"region": "NR"}).status_code == 409


def events(reply):
    name = None
    for line in reply.iter_lines():
        if line.startswith("event: "):
            name = line.removeprefix("event: ")
        elif line.startswith("data: "):
            yield name, line.removeprefix("data: ")


def test_the_stream_shows_a_party_its_own_areas_from_any_replica_until_its_token_lapses(
    suite, ace, scan
):
    def streaming(life_s):
        caller = Caller("desk", Role.SLDC, "delhi")
        token = issue(suite.stores.folder.keys, caller, timedelta(seconds=life_s))
        headers, url = {"Authorization": f"Bearer {token}"}, f"{ace.url}/v1/telemetry/stream"
        return httpx.stream("GET", url, headers=headers, trust_env=False, timeout=30)

    prepare(ace, "delhi")
    scan(**net("delhi", 1))
    with streaming(60) as reply:
        heard = events(reply)
        first = next(heard)
        scan(**net("haryana", 5))
        for mw in (2, 3):
            scan(hz=[49.99], interchanges=[{"area": a, "actual_mw": mw} for a in ("NR", "delhi")])
        areas = [json.loads(data)["areas"] for _, data in (first, next(heard), next(heard))]
    assert [[(a["area"], a["ace_mw"]) for a in each] for each in areas] == [
        [("delhi", mw)] for mw in (1, -38, -37)
    ]
    assert (areas[2][0]["frequency_hz"], areas[2][0]["mode"]) == (49.99, "tie_line_bias")
    with streaming(3) as reply:
        assert list(events(reply))[-1] == ("end", "the token has expired")
    with streaming(60) as reply:
        heard = events(reply)
        next(heard)
        suite.stop("ace")
        assert list(heard) == [("end", "the service is stopping")]
    suite.start("ace")
