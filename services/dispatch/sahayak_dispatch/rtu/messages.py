"""The messages that we send, and the meaning of those that we receive."""

from datetime import datetime
from zoneinfo import ZoneInfo

from hat.drivers import iec104

_STATION = 20
_ACTIVATION = iec104.CommandReqCause.ACTIVATION

SUSPENDED, NOT_SUSPENDED = iec104.DoubleValue.OFF, iec104.DoubleValue.ON


def interrogation(station: int) -> iec104.Msg:
    return iec104.InterrogationMsg(False, 0, station, _STATION, False, _ACTIVATION)


def clock_sync(station: int, now: datetime, zone: str) -> iec104.Msg:
    # The library's own conversion uses the host's zone.
    local = now.astimezone(ZoneInfo(zone))
    time = iec104.Time(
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
    return iec104.ClockSyncMsg(False, 0, station, time, False, iec104.ClockSyncReqCause.ACTIVATION)


def set_point(station: int, address: int, value_mw: float) -> iec104.Msg:
    command = iec104.FloatingCommand(iec104.FloatingValue(value_mw), select=False)
    return iec104.CommandMsg(False, 0, station, address, command, False, None, _ACTIVATION)


def suspend(station: int, address: int, suspended: bool) -> iec104.Msg:
    command = iec104.DoubleCommand(
        SUSPENDED if suspended else NOT_SUSPENDED, select=False, qualifier=0
    )
    return iec104.CommandMsg(False, 0, station, address, command, False, None, _ACTIVATION)


def reading(data: iec104.Data, scale: float | None) -> float | None:
    """None if its quality is bad. A value that the plant has substituted by hand is good."""
    quality = data.quality
    if any(
        getattr(quality, flag, False) for flag in ("invalid", "not_topical", "blocked", "overflow")
    ):
        return None
    if isinstance(data, iec104.SingleData | iec104.DoubleData | iec104.FloatingData):
        return float(data.value.value) * (scale or 1)
    # Without its scale, a scaled or normalised value would be taken for megawatts.
    if scale and isinstance(data, iec104.ScaledData | iec104.NormalizedData):
        return float(data.value.value) * scale
    return None


def is_refusal(message: iec104.Msg) -> bool:
    unknown = getattr(message.cause, "name", "").startswith("UNKNOWN")
    return bool(message.is_negative_confirm or unknown)
