"""A file of one area's ACE, for a backtest or a replay."""

from collections.abc import Sequence

import numpy as np

from sahayak_shared.series.frames import Frame
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.samples import WITH_QUALITY, in_time_order, read_samples, warn_if_uneven

_ACE = Column("ace_mw", aliases=("area control error", "imbalance"))


def read_ace(sources: Sequence[Source], options: ReadOptions) -> tuple[Frame, list[str]]:
    """The samples that have a value, in time order, and any warnings. Positive is a surplus."""
    table = read_table(sources, [TIME, _ACE], options, expected=WITH_QUALITY)
    at_ms, ace_mw = table.times_ms(), read_samples(table, _ACE.name)
    if np.isnan(ace_mw).all():
        raise table.refusal(0, _ACE.name, "no row has a value")
    samples = in_time_order(table, at_ms, {_ACE.name: ace_mw})
    warn_if_uneven(table, samples.at_ms)
    missing = np.isnan(samples[_ACE.name])
    return samples.take(~missing) if missing.any() else samples, table.warnings
