"""A provider's week: its row in each statement, from the account's inputs."""

from datetime import date
from decimal import Decimal

from sahayak_settlement.domain import sras, tras
from sahayak_settlement.domain.gaps import Gap, gaps_of
from sahayak_settlement.domain.inputs import ProviderInputs
from sahayak_settlement.domain.rows import (
    MarketRow,
    NetRow,
    OutsideMarketRow,
    Row,
    SrasRow,
    SrasRowDay,
)
from sahayak_shared.contracts.base import Direction, Reply
from sahayak_shared.contracts.dispatch import SrasDay, Technology, TrasSource
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.units import exact, to_paisa

_WITHOUT_AUXILIARIES = (Technology.BATTERY, Technology.DEMAND_RESPONSE)
_ZERO = Decimal(0)


class ProviderWeek(Reply):
    """A row is null where the provider had no part in that statement."""

    sras: SrasRow | None
    tras_market: MarketRow | None
    tras_shortfall: OutsideMarketRow | None
    tras_emergency: OutsideMarketRow | None
    net: NetRow
    missing: list[Gap]


def settle_provider(inputs: ProviderInputs, book: RuleBook) -> ProviderWeek:
    """What is missing counts for nothing in the amounts, and is listed."""
    who = Row(provider=inputs.provider.id, name=inputs.provider.name)
    blocks = [
        tras.settle_block(
            tras.TrasBlock(
                line.source,
                line.direction,
                exact(line.cleared_mw),
                exact(line.despatched_mw),
                line.price_rs_per_mwh,
            ),
            book.on(day.date).tras,
        )
        for day in inputs.days
        for line in day.tras
    ]
    week, sources = tras.settle_week(blocks), {block.source for block in blocks}
    secondary = _sras_row(who, inputs, book)
    market = _market_row(who, week) if sources & set(tras.MARKETS) else None
    shortfall, emergency = (
        _outside_market_row(who, week, source) if source in sources else None
        for source in (TrasSource.SHORTFALL, TrasSource.EMERGENCY)
    )
    parts_rs = {
        "sras_rs": secondary.total_rs if secondary else to_paisa(0),
        "tras_market_rs": market.net_rs if market else to_paisa(0),
        "tras_shortfall_rs": shortfall.net_rs if shortfall else to_paisa(0),
        "tras_emergency_rs": emergency.net_rs if emergency else to_paisa(0),
    }
    return ProviderWeek(
        sras=secondary,
        tras_market=market,
        tras_shortfall=shortfall,
        tras_emergency=emergency,
        net=NetRow(**dict(who), **parts_rs, net_rs=sum(parts_rs.values(), _ZERO)),
        missing=gaps_of(inputs),
    )


def _sras_blocks(inputs: ProviderInputs, day: date, archived: SrasDay) -> list[sras.SrasBlock]:
    """The archive's DeltaP is gross, so auxiliary consumption is deducted here alone (SRAS 12.7)."""
    provider = inputs.provider
    aux_pct = _ZERO if provider.technology in _WITHOUT_AUXILIARIES else provider.aux_pct
    charge = inputs.charge_paise_per_kwh(day) or _ZERO
    ratio = provider.steam_to_gas_ratio or _ZERO
    blocks = zip(archived.delta_p_mw, archived.combined_cycle_delta_p_mw, strict=True)
    return [
        sras.SrasBlock(sras.with_steam_mw(exact(mw), exact(combined or 0), ratio), aux_pct, charge)
        for mw, combined in blocks
        if mw is not None
    ]


def _sras_row(who: Row, inputs: ProviderInputs, book: RuleBook) -> SrasRow | None:
    week, days = [], []
    for day in inputs.days:
        if day.sras is None:
            continue
        performance_pct = day.score.performance_pct if day.score else None
        amounts = sras.settle_day(
            _sras_blocks(inputs, day.date, day.sras),
            None if performance_pct is None else exact(performance_pct),
            book.on(day.date).settlement,
        )
        week.append(amounts)
        days.append(
            SrasRowDay(
                date=day.date,
                up_mwh=float(amounts.up_mwh),
                down_mwh=float(amounts.down_mwh),
                charge_paise_per_kwh=inputs.charge_paise_per_kwh(day.date),
                performance_pct=performance_pct,
                incentive_paise_per_kwh=amounts.incentive_paise_per_kwh,
                score_revision=day.score.revision if day.score else None,
                coverage_pct=day.sras.coverage_pct,
            )
        )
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
