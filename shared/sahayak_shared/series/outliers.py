"""Telling a fault of telemetry from a real event (RES 7.3).

A fault jumps both ways. A real trip arrives in one step too, but it is recovered gradually.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.blocks import from_ms
from sahayak_shared.contracts.ace import DroppedRun, Outliers
from sahayak_shared.series.frames import Times, Values

Mask = NDArray[np.bool_]

COARSEST_SAFE_STEP_S = 300
_MOST_LISTED = 500
# A scan or two that is lost must not cut a real event into pieces that each look like a fault.
_SHORTEST_GAP_MS = 60_000
_GAP_IN_STEPS = 1.5
_NEARBY_STEPS = np.arange(-5, 6)


@dataclass(frozen=True)
class Judged:
    """Which of a window's usable samples are outliers."""

    at_ms: Times
    ace_mw: Values
    by_rule: Mask
    dropped: Mask
    rule: Outliers

    def runs(self) -> tuple[int, list[DroppedRun]]:
        """How many runs went, and the list of them."""
        firsts, lasts = _runs(self.at_ms, self.dropped)
        if not firsts.size:
            return 0, []
        counts, mw = lasts - firsts + 1, self.ace_mw[self.dropped]
        starts = np.cumsum(counts) - counts
        low_mw, high_mw = np.minimum.reduceat(mw, starts), np.maximum.reduceat(mw, starts)
        extreme_mw = np.where(-low_mw > high_mw, low_mw, high_mw)
        listed = np.sort(np.argsort(-np.abs(extreme_mw), kind="stable")[:_MOST_LISTED])
        return len(firsts), [
            DroppedRun(
                first_at=from_ms(int(self.at_ms[firsts[n]])),
                last_at=from_ms(int(self.at_ms[lasts[n]])),
                samples=counts[n],
                extreme_mw=round(extreme_mw[n], 3),
                cause=self.rule.value if self.by_rule[firsts[n]] else "peak_demand",
            )
            for n in listed
        ]


def _gap_before(at_ms: Times, places: Times) -> Mask:
    """Against the steps nearby, since an archive may hold coarse history beside live scans."""
    gap: Mask = (places == 0) | (places == len(at_ms))
    inner = np.flatnonzero(~gap)
    inner = inner[at_ms[places[inner]] - at_ms[places[inner] - 1] > _SHORTEST_GAP_MS]
    if inner.size:
        nearby = np.clip(places[inner, None] + _NEARBY_STEPS, 1, len(at_ms) - 1)
        steps_ms = at_ms[nearby] - at_ms[nearby - 1]
        own_ms = at_ms[places[inner]] - at_ms[places[inner] - 1]
        gap[inner] = own_ms > _GAP_IN_STEPS * np.median(steps_ms, axis=1)
    return gap


def _runs(at_ms: Times, marked: Mask) -> tuple[Times, Times]:
    """The first and last place of each unbroken run."""
    places = np.flatnonzero(marked)
    opens = (np.diff(places, prepend=-2) > 1) | _gap_before(at_ms, places)
    return places[opens], places[np.roll(opens, -1)]


def jumping_both_ways(at_ms: Times, ace_mw: Values, far: Mask, step_mw: float) -> Mask:
    """The runs of far samples that arrive and leave in one step. A gap or an end is such a step.

    >>> mw = np.array([0.0, -90, -90, 0, -90, -60, -30, 0])
    >>> jumping_both_ways(np.arange(8), mw, np.abs(mw) > 50, 50).nonzero()[0].tolist()
    [1, 2]
    """

    def is_a_step(places: Times) -> Mask:
        change_mw = ace_mw[np.minimum(places, len(ace_mw) - 1)] - ace_mw[places - 1]
        return (np.abs(change_mw) > step_mw) | _gap_before(at_ms, places)

    firsts, lasts = _runs(at_ms, far)
    faulty = np.zeros(len(far), bool)
    faulty[far] = np.repeat(is_a_step(firsts) & is_a_step(lasts + 1), lasts - firsts + 1)
    return faulty


def coarseness_warnings(name: str, step_s: float | None, rule: Outliers) -> list[str]:
    if rule is not Outliers.STEP or (step_s or 0) <= COARSEST_SAFE_STEP_S:
        return []
    return [
        f"{name} has a sample every {(step_s or 0) / 60:g} minutes. A real event can come and go "
        "within such a step, and be dropped as an outlier, so check the runs that were dropped"
    ]
