"""The scheme of T. Hansda's paper on a tertiary market (PAPER). It was never law."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from pydantic import Field

from sahayak_settlement.domain import tras
from sahayak_settlement.domain.deviations import deviations_on, tras_mwh
from sahayak_settlement.domain.inputs import DayInputs, ProviderInputs
from sahayak_shared.contracts.base import Amount, Direction, Reply
from sahayak_shared.contracts.dispatch import TrasLine
from sahayak_shared.rules.models import PaperRules, RuleSet
from sahayak_shared.units import exact, round_half_up, rs_per_mwh, to_paisa

CapacityBasis = Literal["per_kw_day", "per_kwh"]
BASES: tuple[CapacityBasis, ...] = ("per_kw_day", "per_kwh")

_SIDES_OF_A_TRADE = 2


@dataclass(frozen=True)
class PriceTable:
    """One delivery day's. The lowest and highest are the block frequencies of the day before."""

    average_rs_per_mwh: Decimal
    lowest_hz: Decimal
    highest_hz: Decimal

    def price_rs_per_mwh(self, frequency_hz: Decimal, rules: RuleSet) -> Decimal:
        """PAPER III.B. A frequency takes the price of the nearest step."""
        paper, nominal_hz = rules.paper, exact(rules.ace.nominal_frequency_hz)

        def steps_above(hz: Decimal) -> Decimal:
            return round_half_up((hz - nominal_hz) / paper.step_hz, 0)

        steps = steps_above(frequency_hz)
        if steps < 0:
            edge, within, beyond = -steps_above(self.lowest_hz), *_rises(paper)
        else:
            edge, within, beyond = steps_above(self.highest_hz), *_falls(paper)
        inside = min(abs(steps), max(edge, Decimal(0)))
        moved = inside * within + (abs(steps) - inside) * beyond
        return to_paisa(max(self.average_rs_per_mwh + moved, Decimal(0)))


def _rises(paper: PaperRules) -> tuple[Decimal, Decimal]:
    return paper.below_rs_per_mwh, paper.beyond_lowest_rs_per_mwh


def _falls(paper: PaperRules) -> tuple[Decimal, Decimal]:
    return -paper.above_rs_per_mwh, -paper.beyond_highest_rs_per_mwh


class FundingCase(Reply):
    basis: CapacityBasis
    capacity_rs: Amount
    gap_rs: Amount = Field(description="The cost less the support charge.")


class Funding(Reply):
    """Whether the reliability support charge pays for the capacity (PAPER III.A)."""

    traded_mwh: Amount
    support_charge_rs: Amount
    cases: list[FundingCase] = Field(description="On each reading of the capacity's price.")


def capacity_rs(
    reserved_mwh: Fraction, average_rs_per_mwh: Decimal, basis: CapacityBasis
) -> Fraction:
    """Rs 3 for each kW held for a day, or for each kWh held, which is 24 times as much."""
    return reserved_mwh * Fraction(average_rs_per_mwh) / (24 if basis == "per_kw_day" else 1)


def funding(
    reserved: Iterable[tuple[Fraction, Decimal]], traded_mwh: Decimal, rules: PaperRules
) -> Funding:
    """`reserved` gives MWh of capacity, each with its day's average price."""
    days = list(reserved)
    rate_rs_per_mwh = _SIDES_OF_A_TRADE * rs_per_mwh(rules.support_charge_paise_per_kwh)
    raised_rs = to_paisa(traded_mwh * rate_rs_per_mwh)
    costs_rs = {b: to_paisa(sum(capacity_rs(mwh, price, b) for mwh, price in days)) for b in BASES}
    return Funding(
        traded_mwh=traded_mwh,
        support_charge_rs=raised_rs,
        cases=[
            FundingCase(basis=b, capacity_rs=rs, gap_rs=rs - raised_rs)
            for b, rs in costs_rs.items()
        ],
    )


def reserved_mwh(day: DayInputs) -> Fraction:
    """TRAS-Up cleared in a market. The paper buys no Down capacity."""
    cleared_mw = (exact(line.cleared_mw) for line in day.tras if line.direction is Direction.UP)
    return Fraction(sum(cleared_mw)) / tras.BLOCKS_PER_HOUR


def variable_rs(
    day: DayInputs, table: PriceTable, frequencies_hz: Sequence[Decimal | None], rules: RuleSet
) -> Fraction:
    """Up is paid, and Down recovered, at the price of the block's mean frequency (III.B)."""
    amount_rs = Fraction(0)
    for mwh, frequency_hz in zip(tras_mwh(day), frequencies_hz, strict=True):
        if mwh:
            assert frequency_hz is not None, "a despatched block's frequency is checked beforehand"
            amount_rs += mwh * Fraction(table.price_rs_per_mwh(frequency_hz, rules))
    return amount_rs


def own_rate_rs_per_mwh(line: TrasLine) -> Decimal | None:
    """The provider's bid, or outside the market its energy charge (III.C)."""
    at_clearing_price = line.source in tras.MARKETS and line.direction is Direction.UP
    return line.bid_rs_per_mwh if at_clearing_price else line.price_rs_per_mwh


def efficiency_rs(inputs: ProviderInputs, day: DayInputs) -> tuple[Fraction, int]:
    """Deviation along the instruction is paid, and against it charged, at one rate (III.C).

    Several bids in a block weigh by their despatch. Also gives the blocks with no known deviation.
    """
    deviations_mwh = {block.block: block.deviation_mwh for block in deviations_on(inputs, day)}
    charge_rs_per_mwh = rs_per_mwh(inputs.charge_paise_per_kwh(day.date) or Decimal(0))
    amount_rs, unknown = Fraction(0), 0
    for block, instructed_mwh in enumerate(tras_mwh(day), start=1):
        deviation_mwh = deviations_mwh.get(block)
        if instructed_mwh and deviation_mwh is None:
            unknown += 1
        elif instructed_mwh and deviation_mwh:
            lines = [
                (exact(line.despatched_mw), own_rate_rs_per_mwh(line))
                for line in day.tras
                if line.block == block
            ]
            weighted = sum(mw * (charge_rs_per_mwh if rate is None else rate) for mw, rate in lines)
            mean_rate = Fraction(weighted) / Fraction(sum(mw for mw, _ in lines))
            along_mwh = Fraction(exact(deviation_mwh)) * (1 if instructed_mwh > 0 else -1)
            amount_rs += along_mwh * mean_rate
    return amount_rs, unknown
