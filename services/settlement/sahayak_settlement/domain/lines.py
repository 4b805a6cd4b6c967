"""Every amount as a sum of quantities times rates, each with its clause."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from sahayak_settlement.domain import tras
from sahayak_settlement.domain.energy import ex_bus_mwh, in_threes, net_mwh, sras_blocks
from sahayak_settlement.domain.inputs import DayInputs, ProviderInputs
from sahayak_settlement.domain.rows import StatementName
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.dispatch import TrasLine, TrasSource
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import RuleSet, TrasRules
from sahayak_shared.units import exact, rs_per_mwh


class Column(NamedTuple):
    statement: StatementName
    name: str


_sras, _market, _shortfall, _emergency, _net = (
    partial(Column, StatementName(name))
    for name in ("sras", "tras_market", "tras_shortfall", "tras_emergency", "net")
)

SUMS: dict[Column, dict[Column, int]] = {
    _sras("total_rs"): {_sras("energy_rs"): 1, _sras("incentive_rs"): 1},
    _market("up_total_rs"): {
        _market(f"{market}_up_{charge}_rs"): 1
        for market in tras.MARKETS
        for charge in ("energy", "commitment")
    },
    _market("net_rs"): {
        _market("up_total_rs"): 1,
        _market("dam_down_rs"): -1,
        _market("rtm_down_rs"): -1,
    },
    **{of("net_rs"): {of("up_rs"): 1, of("down_rs"): -1} for of in (_shortfall, _emergency)},
    _net("sras_rs"): {_sras("total_rs"): 1},
    **{
        _net(f"{of('').statement}_rs"): {of("net_rs"): 1}
        for of in (_market, _shortfall, _emergency)
    },
    _net("net_rs"): {
        _net(f"{name}_rs"): 1
        for name in ("sras", "tras_market", "tras_shortfall", "tras_emergency")
    },
}
"""The columns that add up others, with their signs. The rest are sums of lines."""

NET = _net("net_rs")


def leaves_of(column: Column, sign: int = 1) -> dict[Column, int]:
    if column not in SUMS:
        return {column: sign}
    parts = (leaves_of(part, sign * own_sign) for part, own_sign in SUMS[column].items())
    return {leaf: leaf_sign for leaves in parts for leaf, leaf_sign in leaves.items()}


@dataclass(frozen=True)
class Line:
    column: Column
    date: date
    block: int
    minutes: int
    quantity_mwh: Fraction
    rate_rs_per_mwh: Fraction
    basis: str
    clause: str
    rule_set: str

    @property
    def amount_rs(self) -> Fraction:
        return self.quantity_mwh * self.rate_rs_per_mwh


def _pct(share: Decimal) -> str:
    return f"{(100 * share).normalize():f}%"


def _sras_lines(inputs: ProviderInputs, day: DayInputs, rules: RuleSet) -> Iterator[Line]:
    blocks, filed = sras_blocks(inputs, day), {block.block for block in day.from_file}
    charge = inputs.charge_paise_per_kwh(day.date)
    line = partial(Line, date=day.date, rule_set=rules.label)

    def whence(*numbers: int) -> str:
        return "" if filed.isdisjoint(numbers) else "; MWh from the provider's file"

    for number, three in enumerate(in_threes(blocks), start=1):
        if any(block and block.gross_delta_p_mw for block in three):
            basis = (
                "no charge declared" if charge is None else f"declared charge {charge} paise/kWh"
            )
            yield line(
                _sras("energy_rs"),
                block=number,
                minutes=15,
                quantity_mwh=net_mwh(three),
                rate_rs_per_mwh=Fraction(rs_per_mwh(charge or Decimal(0))),
                basis=basis + whence(*range(3 * number - 2, 3 * number + 1)),
                clause="AS Regulations 2022, 11; SRAS 18.4, 18.5",
            )
    rate, basis = Decimal(0), "not evaluated, so no incentive"
    if day.score and day.score.performance_pct is not None:
        rate = rules.settlement.incentive_paise_per_kwh(exact(day.score.performance_pct))
        basis = (
            f"{rate} paise/kWh for a performance of {day.score.performance_pct:.2f}% "
            f"(score revision {day.score.revision})"
        )
    for number, block in enumerate(blocks, start=1):
        if block and block.gross_delta_p_mw:
            yield line(
                _sras("incentive_rs"),
                block=number,
                minutes=5,
                quantity_mwh=abs(ex_bus_mwh(block)),
                rate_rs_per_mwh=Fraction(rs_per_mwh(rate)),
                basis=basis + whence(number),
                clause="AS Regulations 2022, 12; SRAS 12.7",
            )


def _for_bid(line: TrasLine) -> str:
    """A sealed bid has no id."""
    return f", for bid {line.bid}" if line.bid else ""


def _energy_terms(line: TrasLine, rules: TrasRules) -> tuple[Column, str, str]:
    up, price = line.direction is Direction.UP, f"Rs {line.price_rs_per_mwh}/MWh"
    if line.source not in tras.MARKETS:
        of = _shortfall if line.source is TrasSource.SHORTFALL else _emergency
        share = _pct(tras.share_of_price(line.source, line.direction, rules))
        return of(f"{line.direction}_rs"), f"{share} of the energy charge, {price}", "20"
    if up:
        return _market(f"{line.source}_up_energy_rs"), f"clearing price{_for_bid(line)}", "19"
    return _market(f"{line.source}_down_rs"), f"its own price{_for_bid(line)}", "19"


def _tras_lines(day: DayInputs, rules: RuleSet) -> Iterator[Line]:
    for award in sorted(day.tras, key=lambda award: award.block):
        block = tras.TrasBlock.of(award)
        amounts = tras.settle_block(block, rules.tras)
        line = partial(Line, date=day.date, block=award.block, minutes=15, rule_set=rules.label)
        if amounts.despatched_mwh:
            column, basis, clause = _energy_terms(award, rules.tras)
            yield line(
                column,
                quantity_mwh=amounts.despatched_mwh,
                rate_rs_per_mwh=tras.energy_rate_rs_per_mwh(block, rules.tras),
                basis=basis,
                clause=f"AS Regulations 2022, {clause}",
            )
        if amounts.commitment_rs:
            yield line(
                _market(f"{award.source}_up_commitment_rs"),
                quantity_mwh=amounts.cleared_mwh - amounts.despatched_mwh,
                rate_rs_per_mwh=tras.commitment_rate_rs_per_mwh(block.price_rs_per_mwh, rules.tras),
                basis=f"cleared and not despatched{_for_bid(award)}: the lower of "
                f"{_pct(rules.tras.commitment_share)} of Rs {block.price_rs_per_mwh} and "
                f"Rs {rules.tras.commitment_cap_rs_per_mwh}",
                clause="AS Regulations 2022, 19(2)",
            )


def lines_of(inputs: ProviderInputs, book: RuleBook) -> list[Line]:
    """Each column's lines are in order of time."""
    return [
        line
        for day in inputs.days
        for rules in [book.on(day.date)]
        for line in (*_sras_lines(inputs, day, rules), *_tras_lines(day, rules))
    ]
