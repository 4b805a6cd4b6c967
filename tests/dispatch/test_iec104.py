"""Our controlling station against c104, an independent implementation, as the RTU."""

import datetime
import time

import pytest

from sahayak_cli.launcher.children import LOOPBACK
from tests.dispatch.fleet import enrol
from tests.dispatch.live import alarm_keys, cycle, order, unit
from tests.helpers import eventually, library
from tests.ports import spare_port

c104 = library("c104")

MEASURED = {
    "actual_mw": 101,
    "ulsp_mw": 102,
    "delta_p_mw": 103,
    "cap_max_mw": 104,
    "cap_min_mw": 105,
}
POINTS = {
    "set_point": 1,
    "suspend": 2,
    "setter_feedback": 11,
    "units": {"U1": {**MEASURED, "cb": 106, "lr": 107}},
}


class Rtu:
    def __init__(self):
        self.port = spare_port()
        self.set_points, self.suspends, self.clocks, self.refusing = [], [], [], False
        self.server = c104.Server(ip=LOOPBACK, port=self.port)
        self.station = self.server.add_station(common_address=7)
        for name, address in {**MEASURED, "actual_mw_": 11}.items():
            self.station.add_point(address, c104.Type.M_ME_NC_1).value = float(
                unit()[name.rstrip("_")]
            )
        self.station.add_point(106, c104.Type.M_DP_NA_1).value = c104.Double.ON
        self.station.add_point(107, c104.Type.M_SP_NA_1).value = True

        # c104 checks these signatures by name and annotation.
        def on_set_point(
            point: c104.Point, previous_info: c104.Information, message: c104.IncomingMessage
        ) -> c104.ResponseState:
            if self.refusing:
                return c104.ResponseState.FAILURE
            self.set_points.append(point.value)
            self.report(11, point.value)
            return c104.ResponseState.SUCCESS

        def on_suspend(
            point: c104.Point, previous_info: c104.Information, message: c104.IncomingMessage
        ) -> c104.ResponseState:
            self.suspends.append(point.value)
            return c104.ResponseState.SUCCESS

        def on_clock(
            server: c104.Server, ip: str, date_time: datetime.datetime
        ) -> c104.ResponseState:
            return c104.ResponseState.SUCCESS

        def on_raw(server: c104.Server, data: bytes) -> None:
            if (
                len(data) == 22 and data[6] == 103
            ):  # C_CS_NA_1; CP56Time2a holds the minute, then the hour.
                self.clocks.append((data[18] & 31, data[17] & 63))

        self.station.add_point(1, c104.Type.C_SE_NC_1).on_receive(on_set_point)
        self.station.add_point(2, c104.Type.C_DC_NA_1).on_receive(on_suspend)
        self.server.on_clock_sync(on_clock)
        self.server.on_receive_raw(on_raw)
        self.server.start()

    def report(self, address, value=None, quality=None):
        point = self.station.get_point(address)
        if value is not None:
            point.value = value
        point.quality = quality or c104.Quality()
        point.transmit(c104.Cot.SPONTANEOUS)


@pytest.fixture
def rtus():
    both = [Rtu(), Rtu()]
    yield both
    for rtu in both:
        rtu.server.stop()


@pytest.fixture
def suite(start, rtus):
    suite = start("dispatch", at="2026-08-17T10:00")
    enrol(suite, "a", ramp=15)
    addresses = [{"host": LOOPBACK, "port": rtu.port} for rtu in rtus]
    link = {"addresses": addresses, "common_address": 7, "time_zone": "UTC", "points": POINTS}
    suite.client("dispatch").put("/v1/providers/a/link", {"link": link, "reason": "A test"})
    until(suite, None)
    return suite


def until(suite, exclusion):
    """Cycles until the plant is, or is not, excluded. Gives its signal."""

    def reached():
        time.sleep(0.1)
        [signal] = cycle(suite, -300)["signals"]
        return signal if signal["exclusion"] == exclusion else None

    return eventually(reached)


def test_set_points_and_the_suspend_command_reach_the_plant_but_nothing_does_in_shadow(suite, rtus):
    rtu = rtus[0]
    assert (rtu.clocks, rtu.set_points, rtu.suspends) == ([], [], [])
    order(suite, "on")
    cycle(suite, -300)
    cycle(suite, -300)
    eventually(lambda: rtu.set_points == [401, 402] and rtu.suspends == [c104.Double.ON])
    assert eventually(lambda: rtu.clocks) == [(4, 30)]
    order(suite, "suspended")
    cycle(suite, -300)
    eventually(lambda: rtu.suspends == [c104.Double.ON, c104.Double.OFF])
    assert rtu.set_points == [401, 402]

    def archived():
        period = {"start": suite.now, "end": suite.now + datetime.timedelta(seconds=1)}
        return suite.client("dispatch").get("/v1/providers/a/unit-samples", **period)["series"][0][
            "columns"
        ]["cb"]

    assert eventually(archived) == [2]


def test_a_point_marked_invalid_or_sent_as_nan_drops_the_plant_until_it_is_good_again(suite, rtus):
    order(suite, "on")
    rtus[0].report(104, quality=c104.Quality.Invalid)
    assert until(suite, "bad_quality")["set_point_mw"] is None
    [alarm] = suite.client("dispatch").get_all("/v1/alarms")
    assert alarm["key"] == "agc.bad_quality/WR/a"
    assert alarm["message"].endswith("U1 cap_max_mw (address 104): it is marked invalid")
    rtus[0].report(104, float("nan"))
    until(suite, "impossible_telemetry")
    rtus[0].report(104, 450.0)
    assert until(suite, None)["up_mw"] == 50
    assert alarm_keys(suite) == []
    assert all(400 <= mw <= 500 for mw in rtus[0].set_points)


def test_a_refused_command_drops_the_plant_until_one_is_accepted(suite, rtus):
    order(suite, "on")
    rtus[0].refusing = True
    until(suite, "command_refused")
    eventually(lambda: rtus[0].suspends[-1:] == [c104.Double.OFF])
    rtus[0].refusing = False
    until(suite, None)
    eventually(lambda: rtus[0].suspends[-1] == c104.Double.ON)


def test_a_pulled_link_fails_over_to_the_second_address_and_then_reconnects(suite, rtus):
    order(suite, "on")
    eventually(lambda: until(suite, None) and rtus[0].set_points)
    rtus[0].server.stop()
    eventually(lambda: until(suite, None) and rtus[1].set_points)
    rtus[1].server.stop()
    until(suite, "link_lost")
    eventually(lambda: alarm_keys(suite) == ["agc.link_lost/WR/a"])
    rtus[0].server.start()
    until(suite, None)
    eventually(lambda: alarm_keys(suite) == ["link.path_down/WR/a"])
    seen = suite.client("dispatch").get("/v1/providers/a/link/points")
    assert seen["address_in_use"] == f"{LOOPBACK}:{rtus[0].port}"
    assert [path["problem"] for path in seen["paths"]] == [None, "connection refused"]
