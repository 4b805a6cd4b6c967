"""What one provider can give to AGC at this moment."""

from dataclasses import dataclass
from enum import IntEnum


class Limit(IntEnum):
    """What held a signal back. The numbers are archived, so they never change."""

    NONE = 0
    RAMP = 1
    CAP_MAX = 2
    CAP_MIN = 3
    FLEXIBLE_LIMIT = 4
    OPERATOR_LIMIT = 5
    FORBIDDEN_ZONE = 6
    STATE_OF_CHARGE = 7
    DAILY_CYCLES = 8
    CURTAILMENT = 9
    OPERATING_RANGE = 10


Zone = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Offer:
    """All as DeltaP, in gross MW. Reserves are magnitudes."""

    provider: str
    up_mw: float
    down_mw: float
    ramp_up_mw_per_min: float
    ramp_down_mw_per_min: float
    charge_paise_per_kwh: float
    up_limit: Limit = Limit.CAP_MAX
    down_limit: Limit = Limit.CAP_MIN
    deemed: bool = False
    """A Section 62 station without consent, which is used only in a shortfall (SRAS 15.1)."""
    forbidden_mw: tuple[Zone, ...] = ()
    """Open intervals, in order and apart. An end that lies beyond the reserves is infinite."""
