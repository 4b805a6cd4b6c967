"""How noise-free a frequency source has been (RES Annexure I, 2.1)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from pydantic import Field

from sahayak_shared.contracts.base import Reply
from sahayak_shared.rules.models import AceRules, RuleSet
from sahayak_shared.series.frames import Times, Values
from sahayak_shared.series.spacing import standing_still

_AROUND = 2


class Noise(Reply):
    samples: int
    failed: int = Field(description="Missing, impossible or not tagged good.")
    spikes: int
    frozen: int = Field(description="A stuck source has no spikes, and must not rank first for it.")
    noise_free_pct: float


def in_frozen_runs(at_ms: Times, values: Values, rules: AceRules) -> NDArray[np.bool_]:
    return standing_still(at_ms, values, 1000 * rules.frozen_after_s)


def spikes_among(frequency_hz: Values, rules: AceRules) -> NDArray[np.bool_]:
    """A running median follows a real step in frequency, but not one or two stray samples.

    >>> from sahayak_shared.rules.books import load_rules
    >>> hz = np.array([50, 50, 50.3, 50, 50, 49.8, 49.8, 49.8])
    >>> np.flatnonzero(spikes_among(hz, load_rules().latest.ace)).tolist()
    [2]
    """
    if not len(frequency_hz):
        return np.zeros(0, np.bool_)
    around = sliding_window_view(np.pad(frequency_hz, _AROUND, "edge"), 2 * _AROUND + 1)
    median_hz = np.sort(around, axis=1)[:, _AROUND]
    return np.greater(np.round(np.abs(frequency_hz - median_hz), 6), rules.spike_hz)


def noise_of(at_ms: Times, frequency_hz: Values, rules: AceRules) -> Noise:
    good = ~np.isnan(frequency_hz)
    spikes = spikes_among(frequency_hz[good], rules)
    frozen = in_frozen_runs(at_ms[good], frequency_hz[good], rules)
    return Noise(
        samples=len(at_ms),
        failed=int((~good).sum()),
        spikes=int(spikes.sum()),
        frozen=int(frozen.sum()),
        noise_free_pct=100 * int((~spikes & ~frozen).sum()) / len(at_ms),
    )


def qualifies(noise: Noise, coverage_pct: float, rules: RuleSet) -> bool:
    """It is free enough of noise, over enough of the period for that to be known."""
    is_clean = noise.noise_free_pct >= rules.ace.noise_free_pct
    return is_clean and coverage_pct >= rules.reserves.minimum_coverage_pct


def is_recommended(is_qualified: bool, better_sources: int, rules: AceRules) -> bool:
    """A centre uses the best ten of its sources that qualify."""
    return is_qualified and better_sources < rules.frequency_sources
