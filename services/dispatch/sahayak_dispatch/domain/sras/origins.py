"""Who sent a sample. A provider is paid on its samples, so its own have fewer rights."""

from collections.abc import Iterable

import numpy as np

from sahayak_shared.series.frames import Frame, Times, Values
from sahayak_shared.series.intrusions import LIVE_WITHIN_MS, Mask, squeezed

ORIGIN = "origin"
"""A column of the archive. It is missing in a centre's sample, and in any of release 0.1.0."""
OWN_LIVE, OWN_LATE = 1.0, 2.0


def own_origins(at_ms: Times, now_ms: int) -> Values:
    return np.where(now_ms - at_ms > LIVE_WITHIN_MS, OWN_LATE, OWN_LIVE)


def is_own(samples: Frame) -> Mask:
    return ~np.isnan(samples[ORIGIN])


def in_blocks_of(at_ms: Times, others_ms: Times, block_ms: int) -> Mask:
    """IST is a whole number of quarter hours from UTC, so blocks can be counted from 1970."""
    return np.isin(at_ms // block_ms, others_ms // block_ms)


def that_count(samples: Frame) -> Frame:
    """Without a provider's own samples where a centre's live feed ran through, with no gap.

    They cannot be refused as they come, since the feed may just have failed.
    """
    own = is_own(samples)
    if not own.any():
        return samples
    return samples.take(~squeezed(samples.at_ms, samples.at_ms[~own], LIVE_WITHIN_MS))


def blocks_with(origin: float, series: Iterable[Frame], start_ms: int, block_ms: int) -> list[int]:
    """Numbered from 1."""
    found_ms = [samples.at_ms[samples[ORIGIN] == origin] for samples in series]
    blocks = (np.concatenate([np.empty(0, np.int64), *found_ms]) - start_ms) // block_ms
    numbers: list[int] = (np.unique(blocks) + 1).tolist()
    return numbers
