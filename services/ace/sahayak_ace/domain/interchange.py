"""Net scheduled interchange, Is (RES Annexure I, 3.2). Export is positive."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.dispatch import TrasFlow
from sahayak_shared.series.frames import Values


def net_schedule_mw(components: Mapping[str, Sequence[float]]) -> list[float]:
    """The algebraic sum in each block. This is the Annexure's own example:

    >>> net_schedule_mw({"import": [-2000], "export": [500], "tras": [200], "sced": [-100]})
    [-1400.0]
    """
    return [round(math.fsum(block), 6) for block in zip(*components.values(), strict=True)]


def tras_by_area_mw(flows: Iterable[TrasFlow]) -> dict[str, list[float]]:
    """How TRAS moves each area's Is, with a virtual counterparty in the region that it serves.

    >>> flow = TrasFlow(block=1, region="WR", state="goa", served_region="NR", tras_mw=50)
    >>> {area: mw[0] for area, mw in tras_by_area_mw([flow]).items()}
    {'WR': 50.0, 'NR': -50.0, 'goa': 50.0}
    """
    moves_mw: dict[str, list[float]] = defaultdict(lambda: [0.0] * BLOCKS_PER_DAY)
    for flow in flows:
        moves_mw[flow.region.value][flow.block - 1] += flow.tras_mw
        moves_mw[flow.served_region.value][flow.block - 1] -= flow.tras_mw
        if flow.state:
            moves_mw[flow.state][flow.block - 1] += flow.tras_mw
    return {area: [round(mw, 6) for mw in blocks] for area, blocks in moves_mw.items()}


def beyond_atc(
    scheduled_mw: Sequence[float], import_atc_mw: Values | float, export_atc_mw: Values | float
) -> dict[str, list[int]]:
    """The blocks whose Is lies outside the transfer capability. NaN is no limit.

    >>> beyond_atc([-1400, -1000, 600], 1000, float("nan"))
    {'import': [1]}
    """
    mw = np.array(scheduled_mw)
    beyond = {"import": -mw > import_atc_mw, "export": mw > export_atc_mw}
    return {way: (np.flatnonzero(over) + 1).tolist() for way, over in beyond.items() if over.any()}
