"""A provider's line in a committee's published statement, against its row in ours."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pydantic import Field

from sahayak_settlement.domain.inputs import ProviderInputs
from sahayak_settlement.domain.rows import Row, SrasRow, StatementName
from sahayak_settlement.domain.tras import BLOCKS_PER_HOUR, MARKETS
from sahayak_shared.contracts.base import Amount, Day, Direction, Reply
from sahayak_shared.contracts.dispatch import TrasSource
from sahayak_shared.providers import deducted_aux_pct
from sahayak_shared.units import exact, round_half_up, rs_per_mwh

SCORE = "performance_pct"

# Committees publish whole rupees, and scores to one decimal.
_WITHIN_RS, _WITHIN_PCT = Decimal(1), Decimal("0.05")
_SOURCES = {
    StatementName.TRAS_MARKET: MARKETS,
    StatementName.TRAS_SHORTFALL: (TrasSource.SHORTFALL,),
    StatementName.TRAS_EMERGENCY: (TrasSource.EMERGENCY,),
}
_PAID_ON = {
    "energy_rs": ("net_mwh",),
    "incentive_rs": ("up_mwh", "down_mwh"),
    **{f"{way}_rs": (f"{way}_mwh",) for way in ("up", "down", "dam_down", "rtm_down")},
    **{f"{market}_up_energy_rs": (f"{market}_up_scheduled_mwh",) for market in MARKETS},
    **{
        f"{market}_up_commitment_rs": (f"{market}_up_cleared_mwh", f"{market}_up_scheduled_mwh")
        for market in MARKETS
    },
}


@dataclass(frozen=True)
class PublishedLine:
    name: str
    figures: Mapping[str, Decimal]
    """Under our own columns' names. A blank is left out."""
    scores_pct: Mapping[date, Decimal]


class FigureDifference(Reply):
    column: str
    date: Day | None = Field(default=None, description="Of a score.")
    published: Amount
    ours: Amount | None = Field(description="Null for a day that we did not score.")
    difference: Amount | None = Field(description="Published less ours.")
    explanation: str | None


class InputLine(Reply):
    """A day's SRAS, or its TRAS at one price. MWh are ex-bus magnitudes."""

    date: Day
    source: str = Field(description="sras, dam, rtm, shortfall or emergency.")
    up_mwh: float
    down_mwh: float
    price_rs_per_mwh: Amount | None = Field(description="Before any share of it is taken.")
    cleared_mwh: float | None = None
    aux_pct: Amount | None = None
    performance_pct: float | None = None
    incentive_paise_per_kwh: Amount | None = None
    coverage_pct: float | None = None


def _ours(row: Row | None, column: str) -> Decimal:
    value = getattr(row, column) if row else 0
    return round_half_up(exact(value), 4) if column.endswith("_mwh") else Decimal(value)


def _explanation(
    column: str, published: Mapping[str, Decimal], row: Row | None, differing: Sequence[str]
) -> str | None:
    if row is None:
        return "Our account has no row of this provider in this statement."
    if column.endswith("_mwh"):
        return None
    if column not in _PAID_ON:
        has_parts = any(name in _PAID_ON for name in differing)
        return "It is a sum of amounts that differ." if has_parts else None
    quantities = _PAID_ON[column]
    if not all(name in published for name in quantities):
        return None
    is_on_other_mwh = any(name in differing for name in quantities)
    said = "The MWh differ." if is_on_other_mwh else "The MWh agree, so the rate differs."
    sign = -1 if "commitment" in column else 1
    theirs_mwh, our_mwh = (
        mwh[0] + sign * sum(mwh[1:])
        for mwh in ([published[n] for n in quantities], [_ours(row, n) for n in quantities])
    )
    if theirs_mwh and our_mwh:
        theirs, ours = published[column] / theirs_mwh, _ours(row, column) / our_mwh
        said += f" It comes to Rs {theirs:.2f} a MWh as published, and to Rs {ours:.2f} in ours."
    if column == "incentive_rs" and SCORE in differing:
        said += " The scores differ."
    return said


def differences_from(
    lines: Sequence[PublishedLine], row: Row | None, within_mwh: Decimal
) -> list[FigureDifference]:
    """A station may have a line for each fuel. They are added up, with their rounding."""
    columns = [name for name in lines[0].figures if all(name in line.figures for line in lines)]
    published = {name: sum((line.figures[name] for line in lines), Decimal(0)) for name in columns}
    differing = [
        name
        for name, value in published.items()
        if abs(value - _ours(row, name))
        > len(lines) * (within_mwh if name.endswith("_mwh") else _WITHIN_RS)
    ]
    days = row.days if isinstance(row, SrasRow) else []
    our_scores = {d.date: exact(d.performance_pct) for d in days if d.performance_pct is not None}
    # A day that was not evaluated is published as 0.
    scores = [
        FigureDifference(
            column=SCORE,
            date=day,
            published=pct,
            ours=our_scores.get(day),
            difference=pct - our_scores[day] if day in our_scores else None,
            explanation=None if day in our_scores else "We have no score for this day.",
        )
        for line in lines
        for day, pct in line.scores_pct.items()
        if abs(pct - our_scores.get(day, 0)) > _WITHIN_PCT
    ]
    figures = [
        FigureDifference(
            column=name,
            published=published[name],
            ours=_ours(row, name),
            difference=published[name] - _ours(row, name),
            explanation=_explanation(name, published, row, differing + [SCORE] * bool(scores)),
        )
        for name in differing
    ]
    return [*figures, *scores]


def inputs_behind(statement: StatementName, inputs: ProviderInputs, row: Row) -> list[InputLine]:
    if isinstance(row, SrasRow):
        return [
            InputLine(
                **dict(day),
                source=statement,
                price_rs_per_mwh=day.charge_paise_per_kwh and rs_per_mwh(day.charge_paise_per_kwh),
                aux_pct=deducted_aux_pct(inputs.provider.on(day.date)),
            )
            for day in row.days
        ]
    sums: dict[tuple[date, str, Direction, Decimal], list[Decimal]] = defaultdict(
        lambda: [Decimal(0), Decimal(0)]
    )
    for day in inputs.days:
        for line in (line for line in day.tras if line.source in _SOURCES[statement]):
            own = sums[day.date, line.source, line.direction, line.price_rs_per_mwh]
            own[0] += exact(line.despatched_mw) / BLOCKS_PER_HOUR
            own[1] += exact(line.cleared_mw) / BLOCKS_PER_HOUR
    return [
        InputLine(
            date=on,
            source=source,
            up_mwh=mwh * (direction is Direction.UP),
            down_mwh=mwh * (direction is Direction.DOWN),
            cleared_mwh=cleared_mwh if source in MARKETS else None,
            price_rs_per_mwh=price,
        )
        for (on, source, direction, price), (mwh, cleared_mwh) in sums.items()
    ]
