"""What an ACE sample holds. The archive keeps these codes, so none may ever change its meaning."""

from enum import IntFlag, StrEnum
from functools import cache

from sahayak_shared.contracts.base import Quality


class ControlMode(StrEnum):
    TIE_LINE_BIAS = "tie_line_bias"
    FLAT_FREQUENCY = "flat_frequency"
    FLAT_TIE_LINE = "flat_tie_line"


class FlowSource(StrEnum):
    """Where a flow came from, in order of fallback. An area's is the last that any line needed."""

    NET = "net"
    PRIMARY = "primary"
    SECONDARY = "secondary"
    ESTIMATOR = "estimator"
    MANUAL = "manual"
    LAST_GOOD = "last_good"


MODES = (ControlMode.TIE_LINE_BIAS, ControlMode.FLAT_FREQUENCY, ControlMode.FLAT_TIE_LINE)
QUALITIES = (Quality.GOOD, Quality.SUSPECT, Quality.BAD)
FLOW_SOURCES = tuple(FlowSource)
"""A mode's, a quality's or a source's code is its place here."""

TIE_LINE_BIAS, FLAT_FREQUENCY, FLAT_TIE_LINE = range(len(MODES))
NET, PRIMARY, SECONDARY, ESTIMATOR, MANUAL, LAST_GOOD = range(len(FLOW_SOURCES))


class Flag(IntFlag):
    """What was amiss with a sample's inputs, whether or not its mode needed them."""

    NO_INTERCHANGE = 1
    BAD_INTERCHANGE = 2
    SUSPECT_INTERCHANGE = 4
    NO_FREQUENCY = 8
    NO_SCHEDULE = 16
    NO_BIAS = 32
    HELD_INTERCHANGE = 64
    HELD_FREQUENCY = 128
    FROZEN_INTERCHANGE = 256
    FROZEN_FREQUENCY = 512


OF_THE_METER = Flag.NO_INTERCHANGE | Flag.BAD_INTERCHANGE | Flag.SUSPECT_INTERCHANGE
OF_THE_FEED = (
    Flag.HELD_INTERCHANGE | Flag.HELD_FREQUENCY | Flag.FROZEN_INTERCHANGE | Flag.FROZEN_FREQUENCY
)


@cache
def flag_names(code: float) -> tuple[str, ...]:
    """
    >>> flag_names(48)
    ('no_schedule', 'no_bias')
    """
    return tuple(str(flag.name).lower() for flag in Flag(int(code)))
