"""The messages that we send, and the meaning of those that we receive."""

import struct
from datetime import UTC, datetime

from hat.drivers import iec104

from sahayak_dispatch.domain.sras.point_maps import Commands
from sahayak_shared.iec104 import codec
from sahayak_shared.iec104.readings import PointType

SUSPENDED, NOT_SUSPENDED = iec104.DoubleValue.OFF, iec104.DoubleValue.ON

_FLOATING = Commands()


def interrogation(station: int) -> iec104.Msg:
    return iec104.InterrogationMsg(False, 0, station, codec.STATION, False, codec.ACTIVATION)


def read(station: int, address: int) -> iec104.Msg:
    return iec104.ReadMsg(False, 0, station, address, iec104.ReadReqCause.REQUEST)


def clock_sync(station: int, now: datetime, zone: str) -> iec104.Msg:
    time = codec.time_tag(now, zone)
    return iec104.ClockSyncMsg(False, 0, station, time, False, iec104.ClockSyncReqCause.ACTIVATION)


def set_point(
    station: int, address: int, value_mw: float, form: Commands = _FLOATING
) -> iec104.Msg:
    """Its value is as the wire carries it, so that the RTU's confirmation can be matched to it."""
    if form.set_point_type == "float":
        (single,) = struct.unpack("<f", struct.pack("<f", value_mw))
        command = iec104.FloatingCommand(iec104.FloatingValue(single), select=False)
    elif form.set_point_type == "scaled":
        command = iec104.ScaledCommand(iec104.ScaledValue(round(value_mw / form.step_mw)), False)
    else:
        share = round(value_mw / form.step_mw) / 0x7FFF
        command = iec104.NormalizedCommand(iec104.NormalizedValue(share), False)
    return iec104.CommandMsg(False, 0, station, address, command, False, None, codec.ACTIVATION)


def suspend(station: int, address: int, suspended: bool) -> iec104.Msg:
    command = iec104.DoubleCommand(
        SUSPENDED if suspended else NOT_SUSPENDED, select=False, qualifier=0
    )
    return iec104.CommandMsg(False, 0, station, address, command, False, None, codec.ACTIVATION)


def reading(data: iec104.Data, scale: float | None) -> float | None:
    """None if its quality is bad. A value that the plant has substituted by hand is good."""
    found = codec.reading_of(data, datetime.now(UTC))
    plain = found.type in (PointType.SINGLE, PointType.DOUBLE, PointType.FLOAT)
    # Without its scale, a scaled or normalised value would be taken for megawatts.
    by_scale = scale and found.type in (PointType.SCALED, PointType.NORMALISED)
    return found.raw * (scale or 1) if (plain or by_scale) and not found.flaws else None


def is_refusal(message: iec104.Msg) -> bool:
    return codec.refusal_of(message) is not None
