"""New samples that would outvote archived ones without replacing any. They are corrections too."""

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.blocks import BLOCK_MS
from sahayak_shared.series.frames import Times
from sahayak_shared.series.spacing import SCAN_MS

LIVE_WITHIN_MS = 60_000
"""A sample that arrives later than this is not live."""

LEAST_STEP_MS = 500
"""Samples that keep coming faster than this are a flood. A gateway that sends each second is not."""

_FLOOD_OVER_MS = 60_000
_GAP_FROM_STEPS = 1.5
_STEPS_EACH_SIDE = 5

CONTEXT_MS = (_STEPS_EACH_SIDE + 1) * BLOCK_MS
"""How far the known samples must reach on each side of the new ones."""

Mask = NDArray[np.bool_]


def are_new(new_ms: Times, known_ms: Times) -> Mask:
    if not len(known_ms):
        return np.ones(len(new_ms), np.bool_)
    return np.asarray(known_ms.take(np.searchsorted(known_ms, new_ms), mode="clip") != new_ms)


def squeezed(new_ms: Times, known_ms: Times, longest_step_ms: int = BLOCK_MS) -> Mask:
    """Which new samples fall between two known ones that have no gap between them.

    A gap is over one and a half times the median of the five steps on each side of it. That lets
    a scan jitter, and a series change its step. A step with no others, or far shorter than they
    are, is in no regular series, and is measured against the 4 s scan.

    >>> known_ms = 1000 * np.array([0, 4, 8, 12, 20, 24])
    >>> squeezed(1000 * np.array([1, 4, 16, 25]), known_ms).tolist()
    [True, False, False, False]
    """
    after = np.searchsorted(known_ms, new_ms)
    found = (after > 0) & (after < len(known_ms)) & are_new(new_ms, known_ms)
    if not found.any():
        return found
    steps_ms = np.diff(known_ms)
    entered, which = np.unique(after[found] - 1, return_inverse=True)
    padded_ms = np.pad(steps_ms.astype(np.float32), _STEPS_EACH_SIDE, constant_values=np.nan)
    others = np.delete(np.arange(2 * _STEPS_EACH_SIDE + 1), _STEPS_EACH_SIDE)
    around_ms = np.sort(padded_ms[entered[:, None] + others])
    counts = np.count_nonzero(~np.isnan(around_ms), axis=1)
    usual_ms, step_ms = around_ms[np.arange(len(entered)), (counts - 1) // 2], steps_ms[entered]
    usual_ms = np.where(_GAP_FROM_STEPS * step_ms >= usual_ms, usual_ms, SCAN_MS)
    no_gap = step_ms <= np.minimum(_GAP_FROM_STEPS * usual_ms, longest_step_ms)
    found[found] = no_gap[which]
    return found


def flooding(new_ms: Times, known_ms: Times, over_ms: int = _FLOOD_OVER_MS) -> Mask:
    """Which new samples are among more than two a second, over this long.

    >>> flooding(np.array([4100, 8000]), np.array([0, 4000]), over_ms=500).tolist()
    [True, False]
    """
    found, most = are_new(new_ms, known_ms), over_ms // LEAST_STEP_MS
    all_ms = np.sort(np.append(known_ms, new_ms[found]), kind="stable") if len(known_ms) else new_ms
    firsts = np.flatnonzero(all_ms[most:] - all_ms[:-most] < over_ms)
    if not len(firsts):
        return np.zeros(len(new_ms), np.bool_)
    places = np.searchsorted(all_ms, new_ms)
    run = np.searchsorted(firsts, places, "right") - 1
    return np.asarray(found & (run >= 0) & (places <= firsts[run] + most))
