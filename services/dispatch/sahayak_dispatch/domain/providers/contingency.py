"""The largest loss of generation that one event could cause (RES 8.1, 9.3)."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from math import ceil

import numpy as np

from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.dispatch import ContingencyRun
from sahayak_shared.series.frames import Values

# Our own. Output wanders, and a proposal to the MW would be outgrown as soon as it was accepted.
_STEP_MW = 10
LIVE_BLOCKS = 8
"""What is seen now is held for this many blocks, which reaches past the gates that have closed."""


def largest_outputs(
    outputs_mw: Mapping[str, Values], complexes: Mapping[str, Sequence[str]]
) -> list[tuple[str, float] | None]:
    """In each column, the station or complex with the most output. None where nothing is known.

    >>> first_mw = {"a": 900.0, "b": 500.0, "c": 600.0}
    >>> outputs_mw = {id: np.array([mw, np.nan]) for id, mw in first_mw.items()}
    >>> largest_outputs(outputs_mw, {"east": ["b", "c"]})
    [('east', 1100.0), None]
    """
    if not outputs_mw:
        return []
    groups = [(id, [id]) for id in outputs_mw] + list(complexes.items())
    rows = []
    for _, members in groups:
        own = np.array(
            [outputs_mw[id] for id in members if id in outputs_mw]
            or [np.nan * next(iter(outputs_mw.values()))]
        )
        # A member that is drawing would not be lost with the rest.
        rows.append(np.where(np.isnan(own).all(axis=0), -1, np.nansum(np.maximum(own, 0), axis=0)))
    table = np.array(rows)
    best = zip(table.argmax(axis=0).tolist(), table.max(axis=0).tolist(), strict=True)
    return [(groups[place][0], round(mw, 2)) if mw >= 0 else None for place, mw in best]


def proposal(
    credible_mw: Sequence[float | None], reference_mw: Sequence[float], from_block: int
) -> list[ContingencyRun]:
    """Where the credible contingency exceeds the reference. Only an operator makes it the floor."""

    def wanted_mw(block: int) -> float | None:
        mw = credible_mw[block - 1]
        return ceil(mw / _STEP_MW) * _STEP_MW if mw and mw > reference_mw[block - 1] else None

    runs = (
        (mw, list(run)) for mw, run in groupby(range(from_block, BLOCKS_PER_DAY + 1), wanted_mw)
    )
    return [
        ContingencyRun(first_block=run[0], last_block=run[-1], generation_loss_mw=mw)
        for mw, run in runs
        if mw
    ]
