"""A provider's whole week: SRAS, TRAS and deviation. It reads, and never writes."""

import asyncio
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import Field

from sahayak_settlement.domain.accounts import ProviderWeek, settle_provider
from sahayak_settlement.domain.deviations import deviations_on, tras_mwh
from sahayak_settlement.domain.dsm.entities import (
    INFIRM,
    Entity,
    Metered,
    When,
    first_scheduled,
    relieved_blocks,
)
from sahayak_settlement.domain.dsm.explaining import BlockWorking, Breakdown, break_down
from sahayak_settlement.domain.dsm.following import NotFollowing, not_following
from sahayak_settlement.domain.dsm.pricing import FORCED_OUTAGE, Priced, price_blocks
from sahayak_settlement.domain.inputs import DayInputs, ProviderInputs
from sahayak_settlement.store.accounts import AccountStatus, find_account
from sahayak_settlement.store.submissions import DeviationRatesRow, latest_of
from sahayak_settlement.workflows.accounts import own_weeks
from sahayak_settlement.workflows.dsm.rates import stored_figures
from sahayak_settlement.workflows.dsm.tabulating import BLOCK_COLUMNS, PLACES, where_the_money_went
from sahayak_settlement.workflows.gathering import gather_inputs
from sahayak_settlement.workflows.what_if.paper import archived_frequencies
from sahayak_shared.blocks import (
    BLOCK,
    BLOCKS_PER_DAY,
    block_of,
    ceil_to,
    day_of,
    floor_to,
    week_days,
)
from sahayak_shared.contracts.base import Amount, Day, Instant, Reply
from sahayak_shared.contracts.dispatch import Provider, Technology
from sahayak_shared.errors import Conflict, NotFound, Unavailable
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.deviation import EntityKind as Kind
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName
from sahayak_shared.tables.statements import Cell, Statement
from sahayak_shared.units import exact, round_half_up

AN_ESTIMATE = "An estimate: the committee bills deviation, and nothing is payable on this."

_KINDS = {
    **dict.fromkeys((Technology.THERMAL, Technology.GAS, Technology.HYDRO), Kind.GENERAL),
    Technology.BATTERY: Kind.STORAGE,
    Technology.SOLAR: Kind.SOLAR,
}
_PUBLISHED_PLACES = 6
_Rates = Mapping[tuple[str, date], DeviationRatesRow]


class _Outage(Reply):
    provider: str
    starts_at: Instant
    ends_at: Instant
    schedule_revised_from: Instant | None = None


class WeekEstimate(Reply):
    """Amounts are positive if the pool pays."""

    estimate: Literal[True] = True
    label: str = AN_ESTIMATE
    provider: str
    name: str
    kind: Kind
    week_start: Day
    revision: int | None = Field(
        description="Of the issued account that SRAS and TRAS are from; null for today's data."
    )
    simulated: bool
    sras_rs: Amount
    tras_rs: Amount
    deviation_rs: Amount | None = Field(description="Of the priced blocks; null if there are none.")
    total_rs: Amount | None
    complete: bool = Field(description="Whether all 672 blocks are priced, and nothing is missing.")
    forced_outage_blocks: int
    not_following: NotFollowing
    deviation: Breakdown
    blocks: list[BlockWorking] = Field(description="Of the days that have meter readings.")
    warnings: list[str]


def _mwh(value: float | None) -> Decimal | None:
    return None if value is None else round_half_up(exact(value), _PUBLISHED_PLACES)


def _metered(inputs: ProviderInputs, rates: _Rates) -> list[Metered]:
    return [
        Metered(
            each.date,
            each.block,
            *map(_mwh, (each.actual_mwh, each.schedule_mwh, each.sras_mwh)),
            **stored_figures(rates.get((each.provider, each.date)), each.block),
        )
        for day in inputs.days
        for each in deviations_on(inputs, day)
    ]


async def _with_frequency(
    work: Work, provider: Provider, monday: date, blocks: list[Metered], warnings: list[str]
) -> list[Metered]:
    """ace's archive fills in for what was not loaded."""
    if not any(b.frequency_hz is None and b.actual_mwh is not None for b in blocks):
        return blocks
    try:
        archived = await archived_frequencies(work, provider.region, monday)
    except (NotFound, Unavailable) as error:
        warnings.append(f"the archive's frequency could not be read: {error}")
        return blocks
    filled = [
        b._replace(frequency_hz=b.frequency_hz or archived[b.day][b.block - 1])
        if b.day in archived
        else b
        for b in blocks
    ]
    if count := sum(was != now for was, now in zip(blocks, filled, strict=True)):
        warnings.append(f"{count} blocks take their frequency from ace, and not from the committee")
    return filled


def _joined(outages: Sequence[_Outage]) -> list[_Outage]:
    """dispatch extends an outage by a new one from its end. One that was withdrawn has no length."""
    joined: list[_Outage] = []
    for outage in sorted(outages, key=lambda each: each.starts_at):
        if first := next((each for each in joined if each.ends_at == outage.starts_at), None):
            first.ends_at = outage.ends_at
            first.schedule_revised_from = (
                first.schedule_revised_from or outage.schedule_revised_from
            )
        elif outage.starts_at < outage.ends_at:
            joined.append(outage.model_copy())
    return joined


async def _outage_blocks(
    work: Work, provider: Provider, days: Sequence[date], warnings: list[str]
) -> frozenset[When]:
    outages = await work.neighbour(ServiceName.DISPATCH).get_all("/v1/tras/outages", _Outage)
    relieved: set[When] = set()
    for outage in _joined([each for each in outages if each.provider == provider.id]):
        start = floor_to(outage.starts_at, BLOCK)
        count = (ceil_to(outage.ends_at, BLOCK) - start) // BLOCK
        rules = work.rules(day_of(start)).deviation
        flat = relieved_blocks((day_of(start), block_of(start)), count, rules)
        revised = outage.schedule_revised_from
        if revised and (lasts := (revised - start) // BLOCK) < len(flat):
            flat, (day, block) = flat[:lasts], flat[lasts]
            if day in days:
                warnings.append(
                    f"A revised schedule ends a forced outage's flat rate from block {block} of {day}. "
                    "That rule, 8(12), was read in the regulation, and has not been tested on a "
                    "published bill."
                )
        relieved.update(flat)
    return frozenset(relieved)


async def _issued(work: Work, provider: Provider, monday: date) -> tuple[int, ProviderWeek] | None:
    account = await find_account(work.session, provider.region, monday)
    if account is None or account.status == AccountStatus.DRAFT:
        return None
    try:
        return account.revision, (await own_weeks(work, account, provider.id))[0]
    except NotFound:
        return None


def _priced(
    provider: Provider,
    blocks: Sequence[Metered],
    rates: _Rates,
    outages: frozenset[When],
    book: RuleBook,
) -> tuple[Kind, list[Priced]]:
    """A kind that is loaded for one day holds for the rest of that week."""
    loaded = {day: Kind(row.kind) for (_, day), row in sorted(rates.items()) if row.kind}
    kind = next(iter(loaded.values()), None) or _KINDS.get(provider.technology)
    if kind is None:
        cause = f"the kind of {provider.id} cannot be told; load its deviation rates with `entity`"
        raise Conflict(cause)
    priced = []
    for day in sorted({block.day for block in blocks}):
        kind = loaded.get(day, kind)
        general_from = first_scheduled(blocks) if kind in INFIRM else None
        entity = Entity(provider.id, kind, general_from, outage_blocks=outages)
        priced += price_blocks(entity, [block for block in blocks if block.day == day], book)
    return kind, priced


async def estimate_week(work: Work, provider_id: str, monday: date) -> WeekEstimate:
    provider = await work.neighbour(ServiceName.DISPATCH).get(
        f"/v1/providers/{provider_id}", Provider
    )
    work.caller.check_owns(provider.owner)
    if not (days := [day for day in week_days(monday) if day < work.today]):
        raise Conflict(f"no day of the week of {monday} is over", field="week_start")
    idle = [DayInputs(date=d, sras=None, score=None, score_is_stale=False, tras=[]) for d in days]
    gathered = await gather_inputs(work, provider.region, days, only=provider.id)
    inputs = gathered[0] if gathered else ProviderInputs(provider=provider, days=idle)
    book, warnings = work.runtime.rule_book, list[str]()
    revision, week = await _issued(work, provider, monday) or (None, settle_provider(inputs, book))
    rates = await latest_of(work.session, DeviationRatesRow, [provider.id], days)
    blocks = await _with_frequency(work, provider, monday, _metered(inputs, rates), warnings)
    outages = await _outage_blocks(work, provider, days, warnings)
    kind, priced = await asyncio.to_thread(_priced, provider, blocks, rates, outages, book)

    deviation = break_down(provider.id, priced)
    if unmetered := 7 * BLOCKS_PER_DAY - len(priced):
        lacking = deviation.unpriced_blocks
        lacking["meter reading"] = lacking.get("meter reading", 0) + unmetered
    warnings += [
        f"{count} blocks have no {what}, and are not priced"
        for what, count in deviation.unpriced_blocks.items()
    ]
    warnings += [f"its SRAS amount is incomplete: {gap}" for gap in week.missing]
    tras = {day.date: tras_mwh(day) for day in inputs.days}
    signalled = [
        (each, round_half_up(tras[each.metered.day][each.metered.block - 1], _PUBLISHED_PLACES))
        for each in priced
    ]
    deviation_rs = deviation.charge_rs if deviation.priced_blocks else None
    return WeekEstimate(
        provider=provider.id,
        name=provider.name,
        kind=kind,
        week_start=monday,
        revision=revision,
        simulated=work.simulated,
        sras_rs=week.net.sras_rs,
        tras_rs=week.net.net_rs - week.net.sras_rs,
        deviation_rs=deviation_rs,
        total_rs=None if deviation_rs is None else week.net.net_rs + deviation_rs,
        complete=not (deviation.unpriced_blocks or week.missing),
        forced_outage_blocks=sum(each.flat_because == FORCED_OUTAGE for each in priced),
        not_following=not_following(signalled, week.sras, book),
        deviation=deviation,
        blocks=[BlockWorking.of(provider.id, each) for each in priced],
        warnings=[*warnings, *deviation.untested],
    )


def tabulate_estimate(found: WeekEstimate) -> Statement:
    lost = found.not_following
    rows: list[list[Cell]] = [
        ["SRAS", found.sras_rs],
        ["TRAS", found.tras_rs],
        ["Deviation (estimate)", found.deviation_rs],
        ["Total (estimate)", found.total_rs],
        ["Lost by not following: deviation charges (estimate)", lost.deviation_rs],
        ["Lost by not following: incentive forgone (estimate)", lost.incentive_forgone_rs],
    ]
    return Statement(
        f"Estimate of the whole week of {found.provider} from {found.week_start}",
        ["Part", "Amount (Rs)"],
        rows,
        [found.label, "A positive amount is paid by the pool, and a positive loss is a loss."],
        annexes=[
            Statement.of("Each block", found.blocks, [*BLOCK_COLUMNS[:-1], "lacks"], places=PLACES),
            *where_the_money_went({found.provider: found.deviation}),
        ],
    )
