"""System frequency: which source to believe, and how well it was held."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from sahayak_shared.contracts.base import Reply
from sahayak_shared.rules.models import AceRules
from sahayak_shared.series.frames import Times, Values
from sahayak_shared.series.spacing import held_ms, spacing_of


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


def frequency_profile(
    frequency_hz: Values, rules: AceRules, held_ms: Values | None = None
) -> FrequencyProfile:
    """`held_ms` weighs samples that are not evenly spaced by how long each one stood."""
    in_band = (frequency_hz >= rules.band_low_hz) & (frequency_hz <= rules.band_high_hz)
    weights = held_ms if held_ms is not None and held_ms.any() else None

    def mean(values: Values | NDArray[np.bool_]) -> float:
        return float(np.average(values, weights=weights))

    return FrequencyProfile(
        samples=len(frequency_hz),
        mean_hz=mean(frequency_hz),
        min_hz=float(frequency_hz.min()),
        max_hz=float(frequency_hz.max()),
        fvi=rules.fvi_factor * mean((frequency_hz - rules.nominal_frequency_hz) ** 2),
        in_band_pct=100 * mean(in_band),
    )


def profile_over_time(at_ms: Times, frequency_hz: Values, rules: AceRules) -> FrequencyProfile:
    """Of the samples that are known. A dip that is logged more densely must not count for more."""
    known, spacing = ~np.isnan(frequency_hz), spacing_of(at_ms)
    weights = held_ms(at_ms, spacing)[known] if spacing.is_uneven else None
    return frequency_profile(frequency_hz[known], rules, weights)
