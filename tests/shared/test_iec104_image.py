"""What time tags do to a station's image over minutes, on a clock that the test moves."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from sahayak_shared.iec104.image import Image
from sahayak_shared.iec104.readings import PointType, Reading

START = datetime(2026, 8, 17, 4, 30, tzinfo=UTC)


@pytest.fixture
def station(monkeypatch):
    found = SimpleNamespace(now_s=0, image=Image([1], old_event_s=8))
    clock = SimpleNamespace(monotonic=lambda: found.now_s)
    monkeypatch.setattr("sahayak_shared.iec104.image.time", clock)
    found.image.begin(START, keep=False)
    found.image.take_present(1, Reading(PointType.FLOAT, 400, (), False, START))
    return found


def event(station, now_s, tag_s, mw):
    station.now_s, (heard, tagged) = now_s, (START + timedelta(seconds=s) for s in (now_s, tag_s))
    station.image.take_event(
        1, Reading(PointType.FLOAT, mw, (), False, heard, tagged), is_tagged=True
    )
    return station.image.readings[1].raw


def test_a_recent_event_is_old_if_it_is_from_before_the_connection_or_the_last_event(station):
    steps = [(1, -2, 283), (3, 3, 405), (4, 2, 390)]
    assert [event(station, *step) for step in steps] == [400, 405, 405]
    assert not station.image.has_wrong_clock


def test_a_value_that_wrongly_timed_events_contradict_goes_bad_unless_it_is_confirmed(station):
    assert event(station, 60, -600, 420) == 400
    assert station.image.has_wrong_clock
    station.now_s = 91
    station.image.mark_the_unconfirmed()
    assert "time tag is wrong" in station.image.readings[1].flaws[0]
    station.image.take_present(1, Reading(PointType.FLOAT, 420, (), False, START))
    assert station.image.readings[1].flaws == ()
