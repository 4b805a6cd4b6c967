"""What dispatch reports: the reserve in Section 62 stations, and what cleared day-ahead."""

from sahayak_reserves.store.queries import last_told
from sahayak_reserves.store.tables import AvailabilityRow, ClearedRow
from sahayak_reserves.workflows import publishing
from sahayak_shared.contracts.base import Market
from sahayak_shared.contracts.dispatch import ReserveAvailable, TrasCleared
from sahayak_shared.runtime.subscriptions import Subscription
from sahayak_shared.runtime.work import Work


async def _record_available(work: Work, event: ReserveAvailable) -> None:
    blocks = [block.model_dump() for block in event.blocks]
    known = await last_told(work.session, AvailabilityRow, event.date, event.date)
    if not known or known[0].blocks != blocks:
        work.session.add(AvailabilityRow(date=event.date, known_at=work.now, blocks=blocks))
        await publishing.refresh(work, event.date, Market.REAL_TIME)


async def _record_cleared(work: Work, event: TrasCleared) -> None:
    """A forced outage comes as a smaller figure, so real time buys the difference again."""
    if event.market is Market.DAY_AHEAD:
        known = await last_told(work.session, ClearedRow, event.date, event.date)
        blocks = {block["block"]: block for row in known for block in row.blocks}
        blocks |= {block.block: block.model_dump() for block in event.blocks}
        work.session.add(ClearedRow(date=event.date, known_at=work.now, blocks=[*blocks.values()]))
        await publishing.follow_day_ahead_clearing(work, event.date)


FOLLOW_AVAILABILITY = Subscription(ReserveAvailable, _record_available)
FOLLOW_CLEARING = Subscription(TrasCleared, _record_cleared)
