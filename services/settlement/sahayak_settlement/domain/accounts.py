"""A provider's week: its row in each statement, from the account's inputs."""

from collections.abc import Sequence
from decimal import Decimal

from sahayak_settlement.domain import sras, tras
from sahayak_settlement.domain.deviations import deviation_row, deviations_on
from sahayak_settlement.domain.energy import sras_blocks
from sahayak_settlement.domain.gaps import Gap, gaps_of
from sahayak_settlement.domain.inputs import DayInputs, ProviderInputs
from sahayak_settlement.domain.rounding import total_rs
from sahayak_settlement.domain.rows import (
    DeviationRow,
    MarketRow,
    NetRow,
    OutsideMarketRow,
    Row,
    SrasRow,
    SrasRowDay,
)
from sahayak_settlement.domain.volumes import ProviderDay, Volumes, daily_volumes
from sahayak_shared.contracts.base import Direction, Reply
from sahayak_shared.contracts.dispatch import TrasSource
from sahayak_shared.contracts.performance import ScoreFlag
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.units import exact, to_paisa


class ProviderWeek(Reply):
    """A row is null where the provider had no part in that statement."""

    sras: SrasRow | None
    tras_market: MarketRow | None
    tras_shortfall: OutsideMarketRow | None
    tras_emergency: OutsideMarketRow | None
    net: NetRow
    deviation: DeviationRow | None
    days: list[ProviderDay]
    missing: list[Gap]
    remarks: list[str]


def settle_provider(inputs: ProviderInputs, book: RuleBook) -> ProviderWeek:
    """What is missing counts for nothing in the amounts, and is listed."""
    who = Row(provider=inputs.provider.id, name=inputs.provider.name)
    blocks = [sras_blocks(inputs, day) for day in inputs.days]
    secondary = [
        sras.settle_day(filter(None, own), _score_pct(day), book.on(day.date).settlement)
        for day, own in zip(inputs.days, blocks, strict=True)
    ]
    tertiary = [
        [tras.settle_block(tras.TrasBlock.of(line), book.on(day.date).tras) for line in day.tras]
        for day in inputs.days
    ]
    week = tras.settle_week(block for day in tertiary for block in day)
    sources = {line.source for day in inputs.days for line in day.tras}
    sras_row = _sras_row(who, inputs, blocks, secondary)
    market = _market_row(who, week) if sources & set(tras.MARKETS) else None
    shortfall, emergency = (
        _outside_market_row(who, week, source) if source in sources else None
        for source in (TrasSource.SHORTFALL, TrasSource.EMERGENCY)
    )
    parts_rs = {
        "sras_rs": sras_row.total_rs if sras_row else to_paisa(0),
        "tras_market_rs": market.net_rs if market else to_paisa(0),
        "tras_shortfall_rs": shortfall.net_rs if shortfall else to_paisa(0),
        "tras_emergency_rs": emergency.net_rs if emergency else to_paisa(0),
    }
    deviations = [block for day in inputs.days for block in deviations_on(inputs, day)]
    volumes = zip(inputs.days, daily_volumes(blocks, secondary, tertiary), strict=True)
    return ProviderWeek(
        sras=sras_row,
        tras_market=market,
        tras_shortfall=shortfall,
        tras_emergency=emergency,
        net=NetRow(**dict(who), **parts_rs, net_rs=total_rs(parts_rs.values())),
        deviation=deviation_row(who, deviations) if deviations else None,
        days=[_provider_day(inputs, day, own) for day, own in volumes],
        missing=gaps_of(inputs),
        remarks=_remarks(inputs),
    )


def _score_pct(day: DayInputs) -> Decimal | None:
    if day.score is None or day.score.performance_pct is None:
        return None
    return exact(day.score.performance_pct)


def _provider_day(inputs: ProviderInputs, day: DayInputs, volumes: Volumes) -> ProviderDay:
    in_service_mw = (
        unit.capacity_mw
        for unit in inputs.provider.units
        if (unit.in_service_from or day.date) <= day.date <= (unit.in_service_until or day.date)
    )
    return ProviderDay(
        **dict(volumes),
        date=day.date,
        under_agc_mw=sum(in_service_mw) if day.sras else 0,
        performance_pct=_score_pct(day),
        low_r_squared=bool(day.score and ScoreFlag.LOW_R_SQUARED in day.score.flags),
    )


def _rests_on_own_late_data(day: DayInputs) -> bool:
    late = set(day.sras.own_late_blocks if day.sras else ())
    scored_on_it = day.score is not None and ScoreFlag.OWN_LATE_DATA in day.score.flags
    return scored_on_it or bool(late - {block.block for block in day.from_file})


def _remarks(inputs: ProviderInputs) -> list[str]:
    remarks = []
    if filed := sum(len(day.from_file) for day in inputs.days):
        remarks.append(f"{filed} five-minute blocks are paid on its own file.")
    if late := [f"{day.date:%d %b}" for day in inputs.days if _rests_on_own_late_data(day)]:
        remarks.append(f"its pay rests on its own late data on {', '.join(late)}.")
    if inputs.file_awaits_choice:
        remarks.append("its file differs from the archive, and no choice has been recorded.")
    if days := [f"{d.date:%d %b}" for d in inputs.days if any(line.imported for line in d.tras)]:
        remarks.append(f"its TRAS on {', '.join(days)} was imported from another system.")
    for fix in inputs.charge_corrections():
        was = "nothing" if fix.recorded_paise_per_kwh is None else f"{fix.recorded_paise_per_kwh:f}"
        remarks.append(
            f"its charge from {fix.effective_from:%d %b %Y} was recorded as {was}, and was corrected "
            f"on {fix.corrected_at:%d %b %Y} to the {fix.charge_paise_per_kwh:f} paise a kWh that it "
            f"declared ({fix.reason})."
        )
    return [f"{inputs.provider.id}: {remark}" for remark in remarks]


def _sras_row(
    who: Row,
    inputs: ProviderInputs,
    blocks: Sequence[Sequence[sras.SrasBlock | None]],
    week: Sequence[sras.SrasDayAmounts],
) -> SrasRow | None:
    days = [
        SrasRowDay(
            date=day.date,
            up_mwh=float(amounts.up_mwh),
            down_mwh=float(amounts.down_mwh),
            charge_paise_per_kwh=inputs.charge_paise_per_kwh(day.date),
            performance_pct=_score_pct(day),
            incentive_paise_per_kwh=amounts.incentive_paise_per_kwh,
            score_revision=day.score.revision if day.score else None,
            coverage_pct=100 * (1 - own.count(None) / len(own)),
        )
        for day, own, amounts in zip(inputs.days, blocks, week, strict=True)
        if own
    ]
    return SrasRow(**dict(who), **dict(sras.settle_weeks([week])), days=days) if days else None


def _market_row(who: Row, week: tras.TrasWeek) -> MarketRow:
    dam_up, rtm_up = (week[market, Direction.UP] for market in tras.MARKETS)
    dam_down, rtm_down = (week[market, Direction.DOWN] for market in tras.MARKETS)
    up_total_rs = dam_up.energy_rs + dam_up.commitment_rs + rtm_up.energy_rs + rtm_up.commitment_rs
    return MarketRow(
        **dict(who),
        dam_up_cleared_mwh=dam_up.cleared_mwh,
        dam_up_scheduled_mwh=dam_up.despatched_mwh,
        dam_up_energy_rs=dam_up.energy_rs,
        dam_up_commitment_rs=dam_up.commitment_rs,
        rtm_up_cleared_mwh=rtm_up.cleared_mwh,
        rtm_up_scheduled_mwh=rtm_up.despatched_mwh,
        rtm_up_energy_rs=rtm_up.energy_rs,
        rtm_up_commitment_rs=rtm_up.commitment_rs,
        up_total_rs=up_total_rs,
        dam_down_mwh=dam_down.despatched_mwh,
        dam_down_rs=dam_down.energy_rs,
        rtm_down_mwh=rtm_down.despatched_mwh,
        rtm_down_rs=rtm_down.energy_rs,
        net_rs=up_total_rs - dam_down.energy_rs - rtm_down.energy_rs,
    )


def _outside_market_row(who: Row, week: tras.TrasWeek, source: TrasSource) -> OutsideMarketRow:
    up, down = week[source, Direction.UP], week[source, Direction.DOWN]
    return OutsideMarketRow(
        **dict(who),
        up_mwh=up.despatched_mwh,
        up_rs=up.energy_rs,
        down_mwh=down.despatched_mwh,
        down_rs=down.energy_rs,
        net_rs=up.energy_rs - down.energy_rs,
    )
