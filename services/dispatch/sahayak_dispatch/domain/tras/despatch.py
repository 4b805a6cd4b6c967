"""Who is despatched for a quantity in one block (AS Regulations 2022, 18 and 20; MEMO 5.12 to 6.3)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import groupby

import numpy as np

from sahayak_dispatch.domain.tras.clearing import Whole
from sahayak_dispatch.domain.tras.pro_rata import pro_rata
from sahayak_dispatch.domain.tras.transfers import SETS, Need, Transfers, by_region
from sahayak_shared.blocks import BLOCK, ceil_to
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.dispatch import TrasSource
from sahayak_shared.rules.models import TrasRules


@dataclass(frozen=True)
class Resource:
    """An award, or a Section 62 station's surplus."""

    provider: str
    region: int
    source: TrasSource
    steps: int = field(compare=False)
    """What is left of it."""
    merit_paise: int
    """An Up award's clearing price, a Down award's own bid, or a station's energy charge."""
    paid_paise: int
    bid: int | None = None


def earliest_start(issued_at: datetime, rules: TrasRules) -> datetime:
    """The first block that starts at least the notice after the instruction (MEMO 5.11)."""
    return ceil_to(issued_at + timedelta(minutes=rules.notice_min), BLOCK)


def despatch(
    resources: Sequence[Resource],
    direction: Direction,
    wanted: Sequence[Need],
    transfers: Transfers,
) -> tuple[list[tuple[Resource, int]], list[int]]:
    """Each resource's steps, and how much of each need they meet.

    Awards go first, and surplus only beyond them, however cheap it is. Up awards are ranked by
    their market's price, not by their bids, so a whole market goes pro rata, and both do when their
    prices are equal. Down is one stack, highest first. What a transfer limit holds back is passed over.
    """

    def rank(resource: Resource) -> tuple[bool, int]:
        return resource.source is TrasSource.SHORTFALL, resource.merit_paise * direction.sign

    room, despatched = transfers.most_supply(wanted, direction), list[tuple[Resource, int]]()
    for _, equals in groupby(sorted(resources, key=rank), rank):
        if not room[-1]:
            break
        despatched += _share(list(equals), room)
    supplied = by_region([(resource.region, steps) for resource, steps in despatched])
    return despatched, transfers.serve(supplied, wanted, direction)


# Row a, column b: whether set b holds all of set a.
_WITHIN = (SETS[:, None] <= SETS[None]).all(axis=2)


def _share(equals: Sequence[Resource], room: Whole) -> Iterator[tuple[Resource, int]]:
    """Pro rata, taking it off each set's `room`. A set that would pass its room shares just that."""
    most = np.where(_WITHIN, room, room[-1]).min(axis=1)
    present = np.isin(np.arange(SETS.shape[1]), [resource.region for resource in equals])
    among_them = (present >= SETS).all(axis=1)
    shares = pro_rata(int(most[among_them].max()), [resource.steps for resource in equals])
    found = list(zip(equals, shares, strict=True))
    supplied = SETS @ by_region([(resource.region, steps) for resource, steps in found])
    excess = np.where(among_them, supplied - most, 0)
    if excess.max() > 0:
        held_back = SETS[excess.argmax()]
        yield from _share([r for r in equals if held_back[r.region]], room)
        yield from _share([r for r in equals if not held_back[r.region]], room)
    else:
        room -= supplied
        yield from ((resource, steps) for resource, steps in found if steps)
