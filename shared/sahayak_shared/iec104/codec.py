"""The protocol's times and values, as ours."""

from datetime import datetime
from zoneinfo import ZoneInfo

from hat.drivers import iec104

from sahayak_shared.iec104.readings import PointType, Reading

STATION = 20
"""The qualifier of a general interrogation."""
ACTIVATION = iec104.CommandReqCause.ACTIVATION
CONFIRMATION = iec104.CommandResCause.ACTIVATION_CONFIRMATION
TERMINATION = iec104.CommandResCause.ACTIVATION_TERMINATION

_TYPES = {
    iec104.SingleData: PointType.SINGLE,
    iec104.DoubleData: PointType.DOUBLE,
    iec104.FloatingData: PointType.FLOAT,
    iec104.ScaledData: PointType.SCALED,
    iec104.NormalizedData: PointType.NORMALISED,
    iec104.StepPositionData: PointType.STEP,
    iec104.BinaryCounterData: PointType.COUNTER,
}
_FLAWS = {
    "invalid": "invalid",
    "not_topical": "not topical",
    "blocked": "blocked",
    "overflow": "overflowed",
}


def time_tag(at: datetime, zone: str) -> iec104.Time:
    # The library's own conversion uses the host's zone.
    local = at.astimezone(ZoneInfo(zone))
    return iec104.Time(
        size=iec104.TimeSize.SEVEN,
        milliseconds=local.second * 1000 + local.microsecond // 1000,
        invalid=False,
        substituted=False,
        minutes=local.minute,
        summer_time=bool(local.dst()),
        hours=local.hour,
        day_of_week=local.isoweekday(),
        day_of_month=local.day,
        months=local.month,
        years=local.year % 100,
    )


def instant_of(tag: iec104.Time, zone: str) -> datetime | None:
    """None if the tag is marked invalid, or is no time."""
    seconds, ms = divmod(tag.milliseconds, 1000)
    try:
        day = (2000 + tag.years, tag.months, tag.day_of_month)
        found = datetime(*day, tag.hours, tag.minutes, seconds, ms * 1000, tzinfo=ZoneInfo(zone))
    except ValueError:
        return None
    return None if tag.invalid else found


def reading_of(data: iec104.Data, now: datetime, tagged_at: datetime | None = None) -> Reading:
    kind, quality = _TYPES.get(type(data)), data.quality
    return Reading(
        kind,
        float(data.value.value) if kind else 0.0,
        tuple(word for flag, word in _FLAWS.items() if getattr(quality, flag, False)),
        getattr(quality, "substituted", False),
        now,
        tagged_at,
    )


def refusal_of(message: iec104.Msg) -> str | None:
    """Why the station said no, or None if it did not."""
    cause = getattr(message.cause, "name", "")
    if cause.startswith("UNKNOWN"):
        words = {"UNKNOWN_ASDU_ADDRESS": "common address", "UNKNOWN_IO_ADDRESS": "address"}
        return f"unknown {words.get(cause) or cause.removeprefix('UNKNOWN_').lower()}"
    return "negative confirmation" if message.is_negative_confirm else None
