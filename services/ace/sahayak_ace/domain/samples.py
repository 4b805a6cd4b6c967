"""What an ACE sample holds. The archive keeps these codes, so none may ever change its meaning."""

from enum import IntFlag, StrEnum

from sahayak_shared.contracts.base import Quality


class ControlMode(StrEnum):
    TIE_LINE_BIAS = "tie_line_bias"
    FLAT_FREQUENCY = "flat_frequency"
    FLAT_TIE_LINE = "flat_tie_line"


MODES = (ControlMode.TIE_LINE_BIAS, ControlMode.FLAT_FREQUENCY, ControlMode.FLAT_TIE_LINE)
QUALITIES = (Quality.GOOD, Quality.SUSPECT, Quality.BAD)
"""A mode's or a quality's code is its place here."""

TIE_LINE_BIAS, FLAT_FREQUENCY, FLAT_TIE_LINE = range(len(MODES))
GOOD, SUSPECT, BAD = range(len(QUALITIES))


class Flag(IntFlag):
    """What was wrong with a sample's inputs, whether or not its mode needed them."""

    NO_INTERCHANGE = 1
    BAD_INTERCHANGE = 2
    SUSPECT_INTERCHANGE = 4
    NO_FREQUENCY = 8
    NO_SCHEDULE = 16
    NO_BIAS = 32


OF_THE_METER = Flag.NO_INTERCHANGE | Flag.BAD_INTERCHANGE | Flag.SUSPECT_INTERCHANGE


def flag_names(code: float) -> list[str]:
    """
    >>> flag_names(48)
    ['no_schedule', 'no_bias']
    """
    return [str(flag.name).lower() for flag in Flag(int(code))]
