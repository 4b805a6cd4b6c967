"""System frequency: which source to believe, and how well it was held."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from sahayak_shared.contracts.base import Reply
from sahayak_shared.rules.models import AceRules
from sahayak_shared.series.frames import Values


class FrequencyProfile(Reply):
    samples: int
    mean_hz: float
    min_hz: float
    max_hz: float
    fvi: float = Field(description="The frequency variation index, 10 x mean((f - 50)^2).")
    in_band_pct: float = Field(description="Both ends of the band are inside it.")


def is_possible(frequency_hz: float, rules: AceRules) -> bool:
    return rules.lowest_frequency_hz <= frequency_hz <= rules.highest_frequency_hz


def choose_source(good: Mapping[str, bool], current: str | None) -> str | None:
    """The current source while it is good, else the next good one, wrapping round (Annexure I, 2.3).

    >>> choose_source({"a": True, "b": True, "c": False}, "b")
    'b'
    >>> choose_source({"a": True, "b": True, "c": False}, "c")
    'a'
    """
    names = list(good)
    start = names.index(current) if current and current in good else 0
    return next((name for name in names[start:] + names[:start] if good[name]), None)


def frequency_profile(frequency_hz: Values, rules: AceRules) -> FrequencyProfile:
    in_band = (frequency_hz >= rules.band_low_hz) & (frequency_hz <= rules.band_high_hz)
    return FrequencyProfile(
        samples=len(frequency_hz),
        mean_hz=float(frequency_hz.mean()),
        min_hz=float(frequency_hz.min()),
        max_hz=float(frequency_hz.max()),
        fvi=rules.fvi_factor * float(np.mean((frequency_hz - rules.nominal_frequency_hz) ** 2)),
        in_band_pct=100 * float(in_band.mean()),
    )
