"""How a series is spread over time: its step, its gaps, and where it stands still."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.blocks import BLOCK_MS
from sahayak_shared.series.frames import Times, Values

LONGEST_HOLD_MS = BLOCK_MS
"""How long a value that is logged on change can stand. A longer silence is a gap."""

SCAN_MS = 4000

_SHORTEST_SCAN_MS = 3000
"""With its jitter."""
_JITTER = 0.3
_STEPS_THAT_SHOW_A_RHYTHM = 3
_UNEVEN_SHARE = 0.05


@dataclass(frozen=True)
class Spacing:
    step_ms: int
    is_uneven: bool
    """As when a historian logs each change, so that the samples do not count equally."""

    @property
    def longest_ms(self) -> float:
        """Of the steps that are no gap."""
        usual_ms = self.step_ms * (1 + _JITTER)
        return max(usual_ms, LONGEST_HOLD_MS) if self.is_uneven else usual_ms


def spacing_of(at_ms: Times) -> Spacing:
    """
    >>> spacing_of(np.array([0, 10, 20, 90, 100]) * 1000)
    Spacing(step_ms=10000, is_uneven=False)
    >>> spacing_of(np.array([0, 60, 120, 180, 240, 250, 260, 270]) * 1000).is_uneven
    True
    """
    steps_ms = np.diff(at_ms)
    if not steps_ms.size or steps_ms.min() == steps_ms.max():
        return Spacing(int(steps_ms[0]) if steps_ms.size else 0, is_uneven=False)
    step_ms = int(np.quantile(steps_ms[:: len(steps_ms) // 100_000 + 1], 0.5, method="lower"))
    off_ms = steps_ms[np.abs(steps_ms - step_ms) > _JITTER * step_ms]
    off_ms = off_ms[off_ms <= max(LONGEST_HOLD_MS, step_ms)]
    even_ms = (len(steps_ms) - len(off_ms)) * step_ms
    share = max(len(off_ms) / len(steps_ms), off_ms.sum() / max(1, off_ms.sum() + even_ms))
    return Spacing(
        step_ms, len(off_ms) >= _STEPS_THAT_SHOW_A_RHYTHM and bool(share > _UNEVEN_SHARE)
    )


def held_ms(at_ms: Times, spacing: Spacing) -> Values:
    """How long each sample stands for. The last of an uneven series only ends it."""
    steps_ms = np.diff(at_ms, append=at_ms[-1:]).astype(np.float64)
    if not spacing.is_uneven:
        return np.full(len(at_ms), float(spacing.step_ms or 1))
    return np.where(steps_ms > spacing.longest_ms, spacing.step_ms, steps_ms)


def scan_weights(at_ms: Times) -> Values | None:
    """Samples faster than the 4 s scan share its weight, so that no burst outvotes the rest.

    Each counts for the time until the next, and the last as the one before it. None if all are 1.
    A plant's block means follow this whether its samples come from the archive or from a file.

    >>> scan_weights(np.array([0, 4000, 5000, 6000, 8000, 11_900])).tolist()
    [1.0, 0.25, 0.25, 0.5, 1.0, 1.0]
    """
    steps_ms = np.diff(at_ms)
    if not (fast := steps_ms < _SHORTEST_SCAN_MS).any():
        return None
    weights = np.where(fast, steps_ms / SCAN_MS, 1.0)
    return np.append(weights, weights[-1])


def covered_share(at_ms: Times, known: NDArray[np.bool_]) -> float:
    """Of the time from the first sample to the last, what the known ones stand for.

    >>> covered_share(np.array([0, 10, 20, 90]), np.array([True, True, False, True]))
    0.3
    """
    spacing, steps_ms = spacing_of(at_ms), np.diff(at_ms)
    spans_ms = np.append(steps_ms, 0 if spacing.is_uneven else spacing.step_ms or 1)
    stood_ms = np.where(spans_ms > max(1, spacing.longest_ms), spacing.step_ms, spans_ms)
    return float(stood_ms[known].sum() / spans_ms.sum())


def standing_still(
    at_ms: Times, values: Values, at_least_ms: float, least_samples: int = 2
) -> NDArray[np.bool_]:
    """The samples of each run of one value that lasts so long.

    >>> standing_still(np.arange(5) * 100, np.array([1.0, 2, 2, 2, 3]), 200).tolist()
    [False, True, True, True, False]
    """
    # Pairs of equal samples are common and longer runs are rare, so this leaves few edges.
    opens = values[1:] == values[:-1]
    for _ in range(least_samples - 2):
        opens = opens[1:] & opens[:-1]
    edges = np.flatnonzero(np.diff(opens, prepend=False, append=False))
    firsts, lasts = edges[::2], edges[1::2] + least_samples - 2
    long = at_ms[lasts] - at_ms[firsts] >= at_least_ms
    marks = np.zeros(len(values) + 1, np.int8)
    if not long.any():
        return marks[:-1].view(np.bool_)
    marks[firsts[long]] += 1
    marks[lasts[long] + 1] -= 1
    return np.cumsum(marks[:-1], dtype=np.int8).view(np.bool_)
