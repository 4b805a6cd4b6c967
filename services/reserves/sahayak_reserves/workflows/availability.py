"""The reserve in Section 62 stations, as dispatch reports it."""

from collections import defaultdict

from sahayak_reserves.domain.windows import Window
from sahayak_reserves.store.queries import availabilities
from sahayak_reserves.store.tables import AvailabilityRow
from sahayak_shared.contracts.base import BlockQuantity
from sahayak_shared.contracts.dispatch import ReserveAvailable
from sahayak_shared.runtime.subscriptions import Subscription
from sahayak_shared.runtime.work import Work


async def _record(work: Work, event: ReserveAvailable) -> None:
    blocks = [block.model_dump() for block in event.blocks]
    known = await availabilities(work.session, event.date, event.date)
    if not known or known[0].blocks != blocks:
        work.session.add(AvailabilityRow(date=event.date, known_at=work.now, blocks=blocks))


FOLLOW_AVAILABILITY = Subscription(ReserveAvailable, _record)


async def available_by_block(work: Work, window: Window) -> dict[int, list[BlockQuantity]]:
    """For each block, one item for each of the window's days on which it is known."""
    by_block = defaultdict(list)
    for row in await availabilities(work.session, window.first_day, window.last_day):
        for quantity in map(BlockQuantity.model_validate, row.blocks):
            by_block[quantity.block].append(quantity)
    return by_block
