"""Who is despatched for a quantity in one block (AS Regulations 2022, 18 and 20; MEMO 5.12 to 6.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby

from sahayak_dispatch.domain.tras.pro_rata import pro_rata
from sahayak_shared.blocks import BLOCK, ceil_to
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.dispatch import TrasSource
from sahayak_shared.rules.models import TrasRules


@dataclass(frozen=True)
class Resource:
    """An award, or a Section 62 station's surplus."""

    provider: str
    source: TrasSource
    steps: int
    merit_paise: int
    """An Up award's clearing price, a Down award's own bid, or a station's energy charge."""
    paid_paise: int
    bid: int | None = None


def earliest_start(issued_at: datetime, rules: TrasRules) -> datetime:
    """The first block that starts at least the notice after the instruction (MEMO 5.11)."""
    return ceil_to(issued_at + timedelta(minutes=rules.notice_min), BLOCK)


def despatch(
    resources: Sequence[Resource], direction: Direction, need_steps: int
) -> list[tuple[Resource, int]]:
    """Awards first, and surplus only beyond them, however cheap it is.

    Up awards are ranked by their market's price, not by their bids, so a whole market goes pro
    rata, and both do when their prices are equal. Down is one stack, highest first.
    """

    def rank(resource: Resource) -> tuple[bool, int]:
        return resource.source is TrasSource.SHORTFALL, resource.merit_paise * direction.sign

    despatched = []
    for _, equals in groupby(sorted(resources, key=rank), rank):
        group = list(equals)
        shares = pro_rata(need_steps, [resource.steps for resource in group])
        despatched += [(r, steps) for r, steps in zip(group, shares, strict=True) if steps]
        need_steps -= sum(shares)
    return despatched
