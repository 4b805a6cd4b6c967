"""One plant's link against an RTU that misbehaves, on the wall clock and with no service."""

import asyncio
import ssl
import struct
import threading
import time
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import pytest

from sahayak_dispatch.domain.sras.envelope import Exclusion
from sahayak_dispatch.domain.sras.point_maps import LinkSettings
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_shared.rules.books import load_rules
from tests.dispatch import mock_rtu
from tests.dispatch.mock_rtu import (
    DOUBLE,
    FLOAT,
    INVALID,
    POINTS,
    SCALED,
    SINGLE,
    MockRtu,
    asdu,
    value_asdu,
)
from tests.helpers import certify, eventually, library

Link = library("sahayak_dispatch.rtu.link").Link


class Bench:
    """Links on an event loop of their own, as in dispatch."""

    def __init__(self, folder):
        self.folder, self.loop, self.rtus, self.tasks = folder, asyncio.new_event_loop(), [], []
        self.thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self.thread.start()

    def rtu(self, **options):
        self.rtus.append(MockRtu(**options))
        return self.rtus[-1]

    def run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self.loop).result(30)

    def ask(self, question):
        async def answer():
            return question()

        return self.run(answer())

    def open(self, rtu, in_control=True, up=True, **settings):
        known = LinkSettings(**rtu.link(**settings))
        link = Link("a", known, lambda: datetime.now(UTC), tls_folder=self.folder)
        link.in_control = in_control
        self.tasks.append(self.ask(lambda: asyncio.create_task(link.run())))
        if up:
            self.until(lambda: link.master.is_up)
        return link

    def until(self, check):
        return eventually(lambda: self.ask(check), 60)

    def unit(self, link):
        telemetry = self.ask(link.telemetry)
        return telemetry.units[0] if isinstance(telemetry, PlantTelemetry) else telemetry

    def drained(self, rtu, link):
        """All that the RTU has sent so far has been taken in."""
        mw = rtu.points[101][1] + 1
        rtu.report(101, mw)
        self.until(lambda: link.image() and link.image().scan.units["U1"]["actual_mw"] == mw)

    def release(self, rtu, link, mw=410):
        self.run(link.command(mw, suspended=False))
        eventually(lambda: rtu.suspends()[-1:] == [2])

    def close(self):
        async def stop():
            for task in self.tasks:
                task.cancel()
            await asyncio.gather(*self.tasks, return_exceptions=True)
            await asyncio.sleep(0.05)

        self.run(stop())
        for rtu in self.rtus:
            rtu.close()
        self.loop.call_soon_threadsafe(self.loop.stop)
        self.thread.join()
        self.loop.close()


@pytest.fixture
def bench(tmp_path):
    found = Bench(tmp_path)
    yield found
    found.close()


@pytest.fixture
def rtu(bench):
    return bench.rtu()


def with_points(unit=(), **plant):
    return {**POINTS, **plant, "units": {"U1": {**POINTS["units"]["U1"], **dict(unit)}}}


def test_in_shadow_it_only_interrogates_and_in_control_it_sets_the_clock(bench, rtu):
    link = bench.open(rtu, in_control=False, points=with_points(sced_schedule=3))
    link.schedule_mw = 372.0
    time.sleep(1.2)
    assert {message[0] for message in rtu.heard} == {100}
    link.in_control = True
    eventually(lambda: rtu.of_type(103) and rtu.set_points(3) == [372])


def test_it_gives_up_a_slot_that_another_master_keeps_taking_back(bench, rtu):
    rtu.has_rival = True
    link = bench.open(rtu, in_control=False, up=False)
    bench.until(lambda: link.master.is_contested)
    time.sleep(1.5)
    assert (rtu.starts, rtu.peers) == (2, [])
    assert "needs a slot" in bench.ask(lambda: link.fault)


def test_a_point_of_the_wrong_type_is_a_problem_unless_the_map_declares_it(bench, rtu):
    rtu.points |= {106: (SINGLE, 1, 0), 107: (DOUBLE, 1, 0), 102: (SCALED, 4000, 0)}
    link = bench.open(rtu)
    assert bench.unit(link) is Exclusion.BAD_QUALITY
    assert link.fault == (
        "U1 ulsp_mw (address 102): it is sent as a scaled value, and the point map expects a "
        "floating-point value; U1 cb (address 106): it is sent as a single point, and the point map "
        "expects a double point; U1 lr (address 107): it is sent as a double point, and the point "
        "map expects a single point"
    )
    points = with_points(types={106: "single", 107: "double"}, scales={102: 0.1})
    unit = bench.unit(bench.open(rtu, points=points))
    assert (unit.cb, unit.lr, unit.ulsp_mw) == (2, 0, 400)


def test_a_refused_suspend_drops_the_link_so_that_the_plant_withdraws(bench, rtu):
    link = bench.open(rtu)
    bench.release(rtu, link)
    rtu.refused.add(2)
    bench.run(link.command(None, suspended=True))
    eventually(lambda: link.suspend_fault and not rtu.peers)
    assert "refuses the suspend command" in link.suspend_fault
    assert bench.unit(link) is Exclusion.LINK_LOST


@pytest.mark.parametrize(
    ("feedback", "cause"),
    [(None, "does not confirm the suspend command"), (12, "Status Feedback does not follow")],
)
def test_a_suspend_that_is_never_confirmed_is_repeated_and_then_drops_the_link(
    bench, rtu, monkeypatch, feedback, cause
):
    for name, seconds in {"TICK": 0.05, "SUSPEND_AGAIN": 0.1, "SUSPENDED_WITHIN": 60}.items():
        monkeypatch.setattr(f"sahayak_dispatch.rtu.link._{name}_S", seconds)
    link = bench.open(rtu, points=with_points(suspend_feedback=feedback))
    bench.release(rtu, link)
    bench.drained(rtu, link)
    rtu.unanswered.add(2)
    bench.run(link.command(None, suspended=True))
    eventually(lambda: rtu.suspends()[-2:] == [1, 1])
    assert (link.suspend_fault, len(rtu.peers)) == (None, 1)
    monkeypatch.setattr("sahayak_dispatch.rtu.link._SUSPENDED_WITHIN_S", 0)
    eventually(lambda: link.suspend_fault and not rtu.peers)
    assert cause in link.suspend_fault
    assert bench.unit(link) is Exclusion.LINK_LOST


def test_a_link_outlasts_the_wait_for_ace_and_is_dropped_only_if_agc_stays_silent(
    bench, rtu, monkeypatch
):
    ahead_s, rules = [0], load_rules().on(date(2026, 8, 17)).sras
    link = bench.open(rtu)
    bench.release(rtu, link)
    released_s = time.monotonic()
    clock = SimpleNamespace(monotonic=lambda: released_s + ahead_s[0])
    monkeypatch.setattr("sahayak_dispatch.rtu.link.time", clock)
    bench.run(link.command(410, suspended=False))
    # AGC looks once a second, and then has to store its cycle before it sends the suspend.
    ahead_s[0] = rules.stale_after_s + 2
    bench.run(link._tend())
    assert link.is_released
    ahead_s[0] = rules.stale_after_s + rules.cycle_s + 1
    eventually(lambda: not rtu.peers)
    assert not link.is_released


def test_a_plant_that_is_not_following_keeps_its_link_when_it_refuses_a_suspend(bench, rtu):
    rtu.refused.add(2)
    link = bench.open(rtu)
    bench.run(link.command(None, suspended=True))
    eventually(lambda: link.suspend_fault)
    bench.drained(rtu, link)
    assert rtu.starts == 1


def test_a_refused_set_point_is_not_followed_by_a_release(bench, rtu):
    rtu.refused.add(1)
    link = bench.open(rtu)
    bench.run(link.command(410, suspended=False))
    bench.until(lambda: link.refuses_commands)
    bench.drained(rtu, link)
    assert (rtu.suspends(), link.fault) == ([], "set_point (address 1): negative confirmation")


def test_buffered_events_are_recorded_and_never_reach_control(bench, rtu):
    then = datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=5)
    rtu.buffered = [value_asdu(102, FLOAT, 283, at=then), value_asdu(106, DOUBLE, 1, at=then)]
    link = bench.open(rtu)
    events = eventually(lambda: len(link.master.image.events) == 2 and link.master.image.events)
    assert [(e.address, e.reading.raw, e.reading.tagged_at, e.is_old) for e in events] == [
        (102, 283, then, True),
        (106, 1, then, True),
    ]
    assert (bench.unit(link).ulsp_mw, bench.unit(link).cb) == (400, 2)
    rtu.report(102, 405, at=datetime.now(UTC))
    eventually(lambda: bench.unit(link).ulsp_mw == 405)


def test_an_rtu_whose_clock_is_wrong_is_asked_for_its_values_and_does_not_freeze(bench, rtu):
    link = bench.open(rtu)
    rtu.report(102, 420, at=datetime.now(UTC) + timedelta(hours=5, minutes=30))
    eventually(lambda: bench.unit(link).ulsp_mw == 420)
    assert len(rtu.of_type(100)) == 2


def test_an_interrogation_of_ten_seconds_comes_up_on_the_defaults_and_is_asked_once(bench, rtu):
    rtu.interrogation_s = 10
    link = bench.open(rtu, up=False)
    eventually(lambda: rtu.of_type(100))
    rtu.interrogation_s, asked = 0, len(rtu.of_type(100))
    rtu.send(asdu(70, 4, 0, b"\0"))
    time.sleep(3)
    assert (asked, len(rtu.of_type(100))) == (1, 1)
    bench.until(lambda: link.master.is_up)
    assert rtu.starts == 1


def test_what_is_meant_for_others_or_cannot_be_read_leaves_a_healthy_link_alone(bench, rtu):
    link = bench.open(rtu, originator_address=3)
    bench.release(rtu, link)
    refused = mock_rtu.CONFIRMED | mock_rtu.NEGATIVE
    rtu.send(asdu(120, 13, 900, bytes(6)))
    rtu.send(asdu(200, 3, 900, b"private"))
    rtu.send(asdu(100, refused, 0, b"\x15"))
    rtu.send(asdu(50, refused, 1, struct.pack("<fB", 410, 0), originator=9))
    rtu.send(asdu(50, refused, 1, struct.pack("<fB", 388, 0)))
    rtu.refuses_interrogation = True
    rtu.send(asdu(70, 4, 0, b"\0"))
    eventually(lambda: len(rtu.of_type(100)) == 2)
    bench.drained(rtu, link)
    assert (rtu.starts, link.refuses_commands, bench.unit(link).ulsp_mw) == (1, False, 400)
    assert {message[3] for message in rtu.heard} == {3}


def test_a_wrong_common_address_is_named(bench, rtu):
    rtu.refuses_interrogation = True
    link = bench.open(rtu, up=False)
    bench.until(lambda: "check its common address" in link.fault)


def test_a_slight_overshoot_or_a_bad_signal_that_control_does_not_use_keeps_the_plant(bench, rtu):
    nan = float("nan")
    rtu.points |= {108: (FLOAT, 100.1, 0), 109: (FLOAT, nan, 0), 110: (FLOAT, 9, INVALID)}
    extra = {"soc_pct": 108, "rgmo_mw": 109, "signals": {"reactive_mvar": 110}}
    link = bench.open(rtu, points=with_points(extra))
    assert (bench.unit(link).soc_pct, bench.unit(link).rgmo_mw) == (100, None)
    rtu.report(108, 655.35)
    eventually(lambda: bench.unit(link) is Exclusion.IMPOSSIBLE_TELEMETRY)
    rtu.report(107, 0)
    eventually(lambda: getattr(bench.unit(link), "lr", None) == 0)


def test_the_idle_path_is_tested_without_being_started_and_takes_over_from_a_silent_one(bench, rtu):
    spare, timers = bench.rtu(), {"t3_s": 0.5, "switch_s": 2, "t1_s": 200}
    link = bench.open(rtu, addresses=[rtu.address, spare.address], timers=timers)
    bench.until(lambda: [path.trouble() for path in link.master.paths] == [None, None])
    assert (len(spare.peers), spare.starts, spare.heard) == (1, 0, [])
    rtu.is_mute = True
    bench.until(
        lambda: link.master.up_since_s and link.master.address.port == spare.address["port"]
    )
    bench.release(spare, link)
    spare.is_mute = True
    bench.until(lambda: link.master.paths[1].trouble() == "it does not answer")


def test_an_rtu_that_takes_one_connection_is_given_only_one(bench, rtu):
    spare = bench.rtu()
    link = bench.open(rtu, addresses=[rtu.address, spare.address], supervise_idle_path=False)
    assert spare.peers == []
    rtu.close()
    bench.until(lambda: link.master.is_up and spare.starts == 1)


@pytest.mark.parametrize(
    ("commands", "kinds", "sent"),
    [
        ({"select_before_operate": True}, [50, 50, 46, 46], 410),
        ({"select_before_operate": True, "direct_set_points": True}, [50, 46, 46], 410),
        ({"time_tagged": True}, [63, 59], 410),
        ({"set_point_type": "scaled", "set_point_scale_mw": 0.1}, [49, 46], 4100),
        # 0.41 of 32,767.
        ({"set_point_type": "normalised", "set_point_scale_mw": 1000}, [48, 46], 13_434),
    ],
)
def test_each_form_of_command(bench, rtu, commands, kinds, sent):
    link = bench.open(rtu, commands=commands, clock_sync=False)
    before = datetime.now(UTC) - timedelta(seconds=1)
    bench.release(rtu, link)
    given = [message for message in rtu.heard if message[0] < 100]
    assert ([message[0] for message in given], rtu.set_points()) == (kinds, [sent])
    if commands.get("time_tagged"):
        ms, minute, hour, day, month, year = struct.unpack("<H5B", given[0][-7:])
        at = datetime(2000 + year, month, day & 31, hour, minute, ms // 1000, tzinfo=UTC)
        assert before <= at <= datetime.now(UTC)


def test_a_refused_selection_is_not_executed_and_a_set_point_never_wraps_round(bench, rtu):
    rtu.refused.add(1)
    link = bench.open(rtu, commands={"select_before_operate": True})
    bench.run(link.command(410, suspended=False))
    bench.until(lambda: link.fault and link.fault.endswith("of its selection"))
    narrow = bench.open(rtu, commands={"set_point_type": "scaled", "set_point_scale_mw": 0.01})
    bench.run(narrow.command(410, suspended=False))
    bench.until(lambda: narrow.fault and "327.67 MW" in narrow.fault)
    assert (rtu.set_points(), rtu.suspends()) == ([], [])


def test_units_are_sent_their_own_set_points_by_their_distribution_factors(bench, rtu):
    first = {**POINTS["units"]["U1"], "distribution_factor": 108}
    units = {
        "U1": {**first, "set_point": 4, "setter_feedback": 14},
        "U2": {**{n: a + 100 for n, a in first.items()}, "set_point": 5, "setter_feedback": 15},
    }
    rtu.points |= {address + 100: point for address, point in rtu.points.items() if address > 100}
    extra = {108: 0.75, 208: 0.25, 202: 300, 14: 400, 15: 300}
    rtu.points |= {address: (FLOAT, value, 0) for address, value in extra.items()}
    rtu.echoes |= {4: 14, 5: 15}
    link = bench.open(rtu, points={**POINTS, "units": units})
    bench.release(rtu, link, 720)
    assert [rtu.set_points(address) for address in (1, 4, 5)] == [[720], [415], [305]]
    rtu.report(15, 300)
    bench.until(lambda: link.telemetry().setter_feedback_mw == 715)


def test_tls_checks_both_ends(bench):
    certify(bench.folder, "rtu", "centre", "stranger")
    context = ssl.create_default_context(
        ssl.Purpose.CLIENT_AUTH, cafile=bench.folder / "centre.pem"
    )
    context.load_cert_chain(bench.folder / "rtu.pem", bench.folder / "rtu.key")
    context.verify_mode = ssl.CERT_REQUIRED
    rtu, ours = bench.rtu(tls=context), {"certificate_file": "centre.pem", "key_file": "centre.key"}
    doubting = bench.open(rtu, up=False, tls={"ca_file": "stranger.pem", **ours})
    bench.until(lambda: "TLS failed: self-signed certificate" in doubting.fault)
    assert bench.unit(bench.open(rtu, tls={"ca_file": "rtu.pem", **ours})).ulsp_mw == 400
