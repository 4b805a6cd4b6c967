"""A provider's early return from a forced outage, and the awards that it gets back."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from pydantic import Field
from sqlalchemy import func, or_, select
from sqlmodel import col

from sahayak_dispatch.domain.providers.eligibility import is_disqualified
from sahayak_dispatch.domain.tras.gates import auctions_for
from sahayak_dispatch.domain.tras.returns import bought_again_steps
from sahayak_dispatch.store.providers.standings import load_disqualifications
from sahayak_dispatch.store.tras.queries import Award, awards_on, outages_during
from sahayak_dispatch.store.tras.tables import (
    AwardCutRow,
    BidRow,
    ClearingRow,
    OutageRow,
    ResultRow,
)
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_dispatch.workflows.tras.availability import announce_availability
from sahayak_dispatch.workflows.tras.award_cuts import (
    blocks_touched,
    cut_awards,
    emit_cleared,
    steps_left,
)
from sahayak_dispatch.workflows.tras.outages import Outage
from sahayak_dispatch.workflows.tras.planning import replan_what_notice_allows
from sahayak_shared.auth.callers import Role
from sahayak_shared.blocks import BLOCK, DAY, block_start, day_start, days_from, floor_to
from sahayak_shared.contracts.base import Day, Direction, Instant, Market, Payload, Reason, Reply
from sahayak_shared.contracts.performance import AncillaryService
from sahayak_shared.errors import BadInput, Forbidden, NotFound
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import from_steps


class Ending(Payload):
    at: Instant | None = Field(default=None, description="When it is back; now by default.")
    reason: Reason = Field(examples=["The tube has been repaired"])


class ReturnedAward(Reply):
    date: Day
    block: int
    direction: Direction
    restored_mw: float
    still_cut_mw: float = Field(description="Bought again, or under another outage or a ban.")


class EndedOutage(Outage):
    awards: list[ReturnedAward] = Field(
        description="Of the blocks still to come. Empty on a repeat."
    )


async def end_outage(work: Work, outage_id: str, ending: Ending) -> EndedOutage:
    days = days_from(work.today, work.today + 2 * DAY)
    # In the clearing's own order, so that no auction clears between our look at it and the commit.
    for day in days:
        await work.lock("bids", day)
    await work.lock("despatch")
    if (row := await work.session.get(OutageRow, outage_id)) is None:
        raise NotFound(f"there is no outage {outage_id}")
    await own_provider(work, row.provider)
    at, awards = max(ending.at or work.now, row.starts_at), []
    if ending.at and at > row.ends_at:
        raise BadInput("is after the outage's end; report a new outage to extend it", field="at")
    if at < row.ends_at:
        if work.caller.role is Role.PROVIDER and at < floor_to(work.now, BLOCK):
            raise Forbidden("only a despatch centre may record a return from before this block")
        was, row.ends_at = row.ends_at, at
        row.reported_ends_at = row.reported_ends_at or was
        await work.session.flush()
        for day in days:
            awards += await _free(work, row, day, was)
        after = {"ends_at": at, "awards": awards}
        work.audit(
            "tras.outage_end", outage_id, ending.reason, before={"ends_at": was}, after=after
        )
    return EndedOutage(**dict(Outage.of(row)), awards=awards)


async def _free(work: Work, outage: OutageRow, day: date, was: datetime) -> list[ReturnedAward]:
    never_began = outage.ends_at == outage.starts_at
    still_out = () if never_began else blocks_touched(day, outage.starts_at, outage.ends_at)
    blocks = [
        block
        for block in blocks_touched(day, outage.starts_at, was)
        if block not in still_out and block_start(day, block) >= work.now
    ]
    if not blocks_touched(day, outage.starts_at, was):
        return []
    before = await awards_on(work.session, day, blocks, [outage.provider])
    cut = await _give_back(work, outage, day, before)
    for other in await outages_during(work.session, day_start(day), day_start(day + DAY)):
        if other.provider == outage.provider and other.id != outage.id:
            under = set(blocks) & set(blocks_touched(day, other.starts_at, other.ends_at))
            cause = f"outage {other.id}, once {outage.id} had ended at {outage.ends_at.isoformat()}"
            await cut_awards(work, other.provider, day, under, steps_left(other), cause)
    after = await awards_on(work.session, day, blocks, [outage.provider])
    gained = Counter[tuple[int, str]]()
    changed: dict[str, set[int]] = defaultdict(set)
    for had, has in zip(before, after, strict=True):
        if has.steps != had.steps:
            gained[has.block, has.direction] += has.steps - had.steps
            changed[has.market].add(has.block)
    await announce_availability(work, day)
    for market, own in sorted(changed.items()):
        await emit_cleared(work, day, Market(market), own)
    await replan_what_notice_allows(work, day, blocks)
    return [
        ReturnedAward(
            date=day,
            block=block,
            direction=way,
            restored_mw=from_steps(gained[block, way]),
            still_cut_mw=from_steps(steps - gained[block, way]),
        )
        for (block, way), steps in sorted(cut.items())
    ]


async def _give_back(
    work: Work, outage: OutageRow, day: date, awards: Sequence[Award]
) -> Counter[tuple[int, str]]:
    """The most attractive bid first. Gives what had been cut in each block and direction."""
    cause, name = col(AwardCutRow.cause), f"outage {outage.id}"
    its_own = or_(cause == name, cause.startswith(f"{name},", autoescape=True))
    cuts: dict[tuple[int, int], list[AwardCutRow]] = defaultdict(list)
    for row in await work.session.scalars(select(AwardCutRow).filter_by(date=day).where(its_own)):
        cuts[row.block, row.bid].append(row)
    bans = (await load_disqualifications(work.session))[outage.provider]
    total, to_keep = Counter[tuple[int, str]](), dict[tuple[int, str], int]()
    for award in sorted(awards, key=lambda a: -a.bid_paise * Direction(a.direction).sign):
        place = award.block, award.direction
        for row in cuts[award.block, award.key]:
            total[place] += row.steps
            if is_disqualified(bans, AncillaryService.TRAS, block_start(day, award.block)):
                continue
            keeps = 0
            if award.market == Market.DAY_AHEAD:
                if place not in to_keep:
                    to_keep[place] = await _bought_again_steps(work, outage, day, award)
                keeps = min(row.steps, to_keep[place])
                to_keep[place] -= keeps
            row.steps = keeps
            if not keeps:
                await work.session.delete(row)
    await work.session.flush()
    return total


async def _bought_again_steps(work: Work, outage: OutageRow, day: date, award: Award) -> int:
    """In real time, from anyone. What the provider itself has offered there since is spoken for too."""
    auctions = auctions_for(Market.REAL_TIME, day, work.rules(day).tras)
    auction = next(each for each in auctions if award.block in each.blocks)
    if work.now < auction.opens_at or outage.reported_at >= auction.closes_at:
        return 0
    offers = select(func.coalesce(func.sum(BidRow.steps), 0)).filter_by(
        auction=auction.id, direction=award.direction, ended_at=None
    )
    offers = offers.where(
        col(BidRow.first_block) <= award.block, col(BidRow.last_block) >= award.block
    )
    if not await work.session.get(ClearingRow, auction.id):
        if work.now < auction.closes_at:
            offers = offers.filter_by(provider=outage.provider)
            offers = offers.where(col(BidRow.received_at) >= outage.reported_at)
        return int(await work.session.scalar(offers) or 0)
    result = await work.session.get_one(ResultRow, (auction.id, award.block, award.direction))
    day_ahead = select(func.sum(AwardCutRow.steps)).filter_by(date=day, block=award.block)
    day_ahead = day_ahead.join(BidRow, col(BidRow.key) == AwardCutRow.bid).where(
        col(BidRow.direction) == award.direction, col(BidRow.auction) != auction.id
    )
    cut_steps = int(await work.session.scalar(day_ahead) or 0)
    return bought_again_steps(cut_steps, result.need_steps, result.cleared_steps)
