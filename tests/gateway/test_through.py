"""From c104 as a SCADA, through the gateway and the real services, to c104 as another centre."""

import time
from contextlib import closing
from datetime import timedelta
from types import SimpleNamespace

import httpx
import pytest

from sahayak_cli.launcher.children import LOOPBACK
from sahayak_shared.blocks import to_ms
from tests.dispatch.fleet import enrol
from tests.dispatch.live import CYCLE, unit
from tests.gateway.bench import Background, Tap, gateway_of
from tests.helpers import eventually, library
from tests.ports import spare_port

c104 = library("c104")
with_health = library("sahayak_gateway.serving").with_health

WHY = {"reason": "A test"}
ROWS = [
    "scada,1,frequency_hz,bus-1,,,",
    "scada,2,frequency_hz,bus-2,,,",
    "scada,3,tie_line_mw,line-1,,,",
    "scada,4,tie_line_secondary_mw,line-1,,,",
    "scada,5,tie_line_mw,line-2,,,-1",
    "scada,6,ex_bus_mw,a,,,",
    "scada,7,rgmo_mw,a,,,",
    "state,1,ace_mw,WR,,,",
    "state,2,bias_mw_per_tenth_hz,WR,,,",
    "state,3,state_delta_p_mw,MSEB,,,",
    "state,4,cb,a,U1,,",
    "other,9,actual_mw,a,U1,,",
]
MEASURED = {1: 49.875, 2: 49.75, 3: 300.0, 4: -297.0, 5: 100.0, 6: 372.0, 7: 4.0}


@pytest.fixture(scope="module")
def prepared(start_once):
    suite = start_once("ace", "dispatch", at="2026-08-17T10:00")
    ace, since = suite.client("ace"), suite.now - timedelta(days=1)
    ace.post("/v1/areas/WR/biases", {"effective_from": since, "bias_mw_per_tenth_hz": -400, **WHY})
    flat = {"includes_tras": False, "components": {"isgs": [150] * 96}}
    ace.post("/v1/schedules", {"schedules": [{"area": "WR", "date": suite.now.date(), **flat}]})
    lines = [{"id": f"line-{n}", "from_area": "WR", "to_area": "NR"} for n in (1, 2)]
    ace.post("/v1/tie-lines", {"tie_lines": lines, **WHY})
    enrol(suite, "a", state="Maharashtra", aux_pct="10")
    return suite.snapshot()


@pytest.fixture
def scene(start, prepared, tmp_path, monkeypatch):
    # On a loaded machine a live frame would otherwise be kept for being slow.
    monkeypatch.setattr("sahayak_gateway.services._TIMEOUT_S", 30)
    suite = start("ace", "dispatch", copy_of=prepared)
    scada, out_port = c104.Server(ip=LOOPBACK, port=spare_port()), spare_port()
    station = scada.add_station(common_address=1)
    for address, value in MEASURED.items():
        station.add_point(address, c104.Type.M_ME_NC_1).value = value
    scada.start()
    settings = f"""tie_line_areas = ["WR"]\nkeep_min = 0.2\nhealth = {{ port = {spare_port()} }}
        [sources.scada]\nprotocol = "iec104"\ncommon_address = 1
        addresses = [{{ host = "{LOOPBACK}", port = {scada.port} }}]\n""" + "".join(
        f'[peers.{name}]\nprotocol = "iec104"\nlisten = {{ port = {out_port} }}\n'
        f'hosts = ["{host}"]\ncommon_address = 5\n'
        for name, host in (("state", LOOPBACK), ("other", "127.0.0.2"))
    )
    found = SimpleNamespace(
        suite=suite, scada=scada, station=station, out_port=out_port, now=suite.now
    )
    urls = {name: suite.url(name) for name in ("ace", "dispatch")}
    token = suite.client("ace", "rldc", "WR").token
    found.gateway = gateway_of(tmp_path, settings, ROWS, lambda: found.now, token, **urls)
    with closing(Background()) as background:
        background.keep(with_health(found.gateway))
        eventually(lambda: not found.gateway.sources["scada"].problem)
        yield found
    scada.stop()


def tick(scene):
    """Four seconds on, once the gateway has sent its frame or kept it."""
    courier = scene.gateway.couriers[0]
    scene.suite.advance(CYCLE, settle=False)
    scene.now = at = scene.suite.now
    eventually(lambda: courier._delivered_at == at or (courier.kept and courier.kept[-1][0] == at))


def health(scene, path="/health/ready"):
    return httpx.get(
        f"http://{LOOPBACK}:{scene.gateway.config.health.port}{path}", trust_env=False, timeout=30
    )


def latest(scene):
    def arrived():
        areas = scene.suite.client("ace").get("/v1/telemetry/latest")["areas"]
        return areas and areas[0]

    return eventually(arrived)


def report(scene, address, value=None, quality=None):
    point, source = scene.station.get_point(address), scene.gateway.sources["scada"]
    before = source.value(str(address))
    if value is not None:
        point.value = value
    point.quality = quality or c104.Quality()
    point.transmit(c104.Cot.SPONTANEOUS)
    eventually(lambda: source.value(str(address)) != before)


def test_points_reach_ace_with_their_quality_and_ex_bus_megawatts_reach_dispatch(scene):
    tick(scene)
    # (300 - 100 - 150) + 10 x 400 x (49.875 - 50).
    assert (latest(scene)["ace_mw"], latest(scene)["frequency_source"]) == (-450, "bus-1")
    report(scene, 1, quality=c104.Quality.NonTopical)
    report(scene, 3, 3e30)
    tick(scene)
    # The line's other end, and the second frequency: (297 - 100 - 150) + 4,000 x (49.75 - 50).
    assert (latest(scene)["ace_mw"], latest(scene)["interchange_source"]) == (-953, "secondary")
    tick(scene)
    dispatch = scene.suite.client("dispatch")
    eventually(lambda: dispatch.get("/v1/providers/a/tras-days/2026-08-17")["actual_mw"][40] == 372)
    assert dispatch.get("/v1/providers/a/tras-days/2026-08-17")["rgmo_mw"][40] == 4
    assert (
        "frequency_hz of bus-1 (scada, 1): it is marked not topical"
        in health(scene).json()["bad_points"]
    )
    scene.scada.stop()
    eventually(lambda: health(scene).status_code == 503)
    assert 'sahayak_gateway_source_up{link="scada"} 0.0' in health(scene, "/metrics").text


def test_frames_kept_while_ace_is_away_are_bounded_and_go_as_history_and_never_to_agc(scene):
    suite, first = scene.suite, scene.now
    tick(scene)
    suite.stop("ace")
    for _ in range(5):
        tick(scene)
    suite.start("ace")
    redis, prefix = suite.redis()
    with redis, redis.pubsub(ignore_subscribe_messages=True) as heard:
        heard.subscribe(f"{prefix}ace.ticks")
        time.sleep(0.3)
        assert len(scene.gateway.couriers[0].kept) == 3
        tick(scene)
        eventually(lambda: not scene.gateway.couriers[0].kept)
        ticks = list(filter(None, (heard.get_message(timeout=0.1) for _ in range(5))))
    assert [scene.now.isoformat().encode() in each["data"] for each in ticks] == [True]
    archived = suite.sql("SELECT at_ms FROM ace.series_rows WHERE dataset = 'ace' ORDER BY at_ms")
    assert [(row[0] - to_ms(first)) // 1000 for row in archived] == [4, 16, 20, 24, 28]


def test_a_peer_gets_only_its_own_points_can_command_nothing_and_is_told_what_is_stale(
    scene, tmp_path
):
    tick(scene)
    plants = [{"provider": "a", "units": [unit(delta_p_mw=20)]}]
    scene.suite.client("dispatch").post("/v1/plant-telemetry", {"at": scene.now, "plants": plants})
    tap, client = Tap(scene.out_port), c104.Client()
    connection = client.add_connection(LOOPBACK, tap.port, init=c104.Init.INTERROGATION)
    station = connection.add_station(common_address=5)
    points = {n: station.add_point(n, c104.Type.M_ME_NC_1) for n in (1, 2, 3)}
    points[4], command = (
        station.add_point(4, c104.Type.M_DP_NA_1),
        station.add_point(8, c104.Type.C_SE_NC_1),
    )

    def shown():
        if connection.state == c104.ConnectionState.OPEN_MUTED:
            connection.unmute()
        return [point.value for point in points.values()]

    client.start()
    try:
        # The state's DeltaP is ex-bus, after 10% of auxiliary consumption.
        eventually(lambda: shown() == [-450, -400, 18, c104.Double.ON], every_s=0.1)
        assert all(point.quality.is_good() for point in points.values())
        command.value = 1.0
        assert not command.transmit(c104.Cot.ACTIVATION)
        scene.suite.stop("ace")
        scene.now += timedelta(seconds=13)
        eventually(lambda: points[1].quality == c104.Quality.NonTopical)
        assert points[1].value == -450
    finally:
        client.stop()
    wanted = "(tcp.srcport == 2404 && iec60870_asdu.typeid < 45) || _ws.malformed"
    found = tap.dissected(tmp_path, 2404, wanted, "iec60870_asdu.ioa", "_ws.malformed")
    # An interrogation's confirmation has address 0, and may share a TCP segment with the values.
    assert set(found["iec60870_asdu.ioa"]) - {"0"} == {"1", "2", "3", "4"}
    assert found["_ws.malformed"] == []
