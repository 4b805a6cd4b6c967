"""One block's deviation charge (DSM Regulations 2024, 8)."""

from collections.abc import Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from sahayak_settlement.domain.dsm.entities import (
    BUYERS,
    GENERAL_SELLERS,
    INFIRM,
    RELIEVED_IN_AN_OUTAGE,
    WIND_AND_SOLAR,
    Entity,
    Metered,
)
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.deviation import EntityKind as Kind
from sahayak_shared.rules.deviation import Evidence, VolumeLimit, shipped_deviation_rules
from sahayak_shared.units import RS_PER_MWH_PER_PAISA_PER_KWH

FORCED_OUTAGE = "forced outage"
NO_RATE = "rate"

_ZERO, _NO_RS, _PAISA, _PER_CENT = Decimal(0), Decimal("0.00"), Decimal("0.01"), Decimal("0.01")
_RS_PER_MWH_PAISA_AND_PCT = RS_PER_MWH_PER_PAISA_PER_KWH * _PER_CENT
_IN_FULL, _NOTHING = (Decimal(100),), (_ZERO,)
_UNTESTED = {
    "read": "was read in the regulation, and has not been tested on a published bill",
    "second_hand": "rests on a second-hand summary, and has not been tested on a published bill",
    "own": "has figures of your own, which have not been tested on a published bill",
}


class Band(NamedTuple):
    from_hz: Decimal
    name: str
    over_pct: Sequence[Decimal]
    under_pct: Sequence[Decimal]


class Priced(NamedTuple):
    metered: Metered
    terms: "Terms"
    deviation_mwh: Decimal | None
    charge_rs: Decimal | None = None
    lacks: str | None = None
    band: Band | None = None
    rate: Decimal | None = None
    rate_name: str | None = None
    base_mwh: Decimal | None = None
    limits_mwh: Sequence[Decimal] = ()
    slices: Sequence[tuple[Decimal, Decimal, Decimal]] = ()
    """Each has its MWh, its percentage and its rupees. The rupees add up to the charge."""
    flat_because: str | None = None


def _limit_mwh(limit: VolumeLimit, base_mwh: Decimal | None) -> Decimal:
    """Where there is no base, a limit's fixed part stands alone."""
    if limit.pct is None or (base_mwh is None and limit.mwh is not None):
        return limit.mwh or _ZERO
    share_mwh = (base_mwh or _ZERO) * limit.pct * _PER_CENT
    return share_mwh if limit.mwh is None or share_mwh < limit.mwh else limit.mwh


def _rates_of(kind: Kind, injects: bool) -> tuple[str, ...]:
    """The first of these that a block has is its rate."""
    own: tuple[str, ...] = ("reference", "stated", "contract")
    if kind in (*BUYERS, Kind.INTER_REGIONAL) or (kind in INFIRM and injects):
        own = ("normal", "stated")
    elif kind in INFIRM:
        own = ("day_ahead", "reference", "stated")
    elif kind in WIND_AND_SOLAR:
        own = ("contract", "stated", "day_ahead")
    elif kind is Kind.WASTE:
        own = ("contract", "stated", "reference")
    # What is supplied for infirm power is the price of its drawal.
    return own if kind in INFIRM and injects else (*own, "supplied")


class Terms:
    """The rules for one entity on one day."""

    def __init__(self, entity: Entity, day: date, book: RuleBook) -> None:
        self.rule_set = book.on(day).label
        self.rules = rules = book.on(day).deviation
        self.kind = kind = entity.kind_on(day, rules)
        as_of = min(day, entity.bands_as_of or day)
        if (tariff := rules.tariff(kind, as_of, entity.name)) is None:
            first = min(rules.kinds.get(kind) or ["no day"])
            raise BadInput(f"{entity.name}: the deviation rules apply from {first}, not on {as_of}")
        self.tariff = tariff
        self.evidence: Evidence = tariff.evidence or "own"
        shipped = shipped_deviation_rules()
        if rules is not shipped and tariff != shipped.tariff(kind, as_of):
            self.evidence = "own"
            try:
                tariff.check()
            except ValueError as error:
                raise BadInput(f"{entity.name}, as {kind}: {error}", field="rules") from error
        self.clause = tariff.clause or ""
        if entity.is_a_late_project(rules):
            self.clause += " by 8(4A)"
            self.evidence = "read" if self.evidence == "proved" else self.evidence
        self._outage_blocks = entity.outage_blocks if kind in RELIEVED_IN_AN_OUTAGE else ()
        self._is_general, self._is_buyer = kind in GENERAL_SELLERS, kind in BUYERS
        self._is_by_capacity = kind in WIND_AND_SOLAR
        self._rates = [
            [(name, Metered._fields.index(f"{name}_rate")) for name in _rates_of(kind, injects)]
            for injects in (False, True)
        ]
        places = tariff.slice_places
        self._slice_mwh = None if places is None else Decimal(1).scaleb(-places)
        self._bands: dict[Decimal | None, Band | None] = {}
        self._share = (100 if tariff.capacity_pct is None else tariff.capacity_pct) * _PER_CENT
        self._last_limits: tuple[object, list[Decimal]] = (None, [])

    @property
    def untested(self) -> str | None:
        if self.evidence == "proved":
            return None
        caveat = self.tariff.caveat if self.evidence != "own" else None
        said = f"The rule for {self.kind}, {self.clause}, {_UNTESTED[self.evidence]}."
        return f"{said} {caveat}" if caveat else said

    def sharing_bands_with(self, other: "Terms") -> "Terms":
        if (self.tariff.bands, self.rules.step_hz) == (other.tariff.bands, other.rules.step_hz):
            self._bands = other._bands
        return self

    def _band(self, frequency_hz: Decimal | None) -> Band | None:
        """None where the frequency matters and is missing."""
        bands, step_hz = self.tariff.bands or (), self.rules.step_hz
        if frequency_hz is None and (len(bands) > 1 or bands[0].steps_from_hz):
            return None
        hz = ((frequency_hz or _ZERO) / step_hz).to_integral_value(ROUND_HALF_UP) * step_hz
        index = sum(band.from_hz <= hz for band in bands) - 1
        own, last_hz = bands[index], bands[(index + 1) % len(bands)].from_hz - step_hz
        if len(bands) == 1:
            name = "any frequency"
        elif index == 0:
            name = f"below {bands[1].from_hz:.2f} Hz"
        elif own is bands[-1]:
            name = f"{own.from_hz:.2f} Hz and above"
        else:
            name = f"{own.from_hz:.2f}{f' to {last_hz:.2f}' * (last_hz > own.from_hz)} Hz"
        steps = round(abs(hz - (own.steps_from_hz or hz)) / step_hz)
        over = (own.over_pct[0] + steps * own.over_step_pct, *own.over_pct[1:])
        under = (own.under_pct[0] + steps * own.under_step_pct, *own.under_pct[1:])
        return Band(own.from_hz, name, over, under)

    def price(
        self, block: Metered, *, as_outage: bool = False, ties: str = ROUND_HALF_UP
    ) -> Priced:
        """Rupees are the sum of each slice's MWh x its percentage x the rate."""
        day, number, actual_mwh, schedule_mwh, sras_mwh, hz, capacity_mwh = block[:7]
        if actual_mwh is None or schedule_mwh is None or sras_mwh is None:
            lacks = ("meter reading", "schedule", "SRAS")[block[2:5].index(None)]
            return Priced(block, self, None, lacks=lacks)
        deviation_mwh = actual_mwh - schedule_mwh - sras_mwh
        is_over = deviation_mwh > 0
        tariff, flat, flat_pct = self.tariff, None, _IN_FULL
        limits = tariff.limits or ()
        base_mwh: Decimal | None = abs(schedule_mwh)

        if self._is_general:
            signed_mwh = schedule_mwh + sras_mwh
            if not signed_mwh and not is_over:
                flat = "drawal with no schedule"
            base_mwh = abs(signed_mwh) if signed_mwh and deviation_mwh / signed_mwh <= 1 else None
        elif self._is_by_capacity:
            if capacity_mwh is None:
                return Priced(block, self, deviation_mwh, lacks="capacity")
            base_mwh = capacity_mwh
            if (share := self._share) != 1:
                base_mwh = share * capacity_mwh + (1 - share) * abs(schedule_mwh)
            if not capacity_mwh:
                flat = "no capacity"
                if is_over and not (schedule_mwh or block.contract_rate or block.stated_rate):
                    flat, flat_pct = "infirm injection", _NOTHING
        elif tariff.small_limits and abs(schedule_mwh) <= (tariff.small_up_to_mwh or 0):
            limits, base_mwh = tariff.small_limits, base_mwh or None
        if not flat and (as_outage or (day, number) in self._outage_blocks):
            flat = FORCED_OUTAGE

        if hz not in self._bands:
            self._bands[hz] = self._band(hz)
        band = self._bands[hz]
        if flat or not deviation_mwh:
            limits = ()
        if flat or band is None:
            if not flat and deviation_mwh:
                return Priced(block, self, deviation_mwh, lacks="frequency")
            percentages: Sequence[Decimal] = flat_pct
        else:
            percentages = band.over_pct if is_over else band.under_pct

        rate = rate_name = None
        for name, place in self._rates[is_over]:
            if isinstance(found := block[place], Decimal) and found:
                rate, rate_name = found, name
                break
        cap = tariff.injection_cap_paise_per_kwh
        if is_over and rate and cap is not None and rate > cap:
            rate, rate_name = cap, "capped"

        # A schedule or a capacity usually stands for many blocks.
        if self._last_limits[0] != (key := (limits, base_mwh)):
            self._last_limits = key, [_limit_mwh(limit, base_mwh) for limit in limits]
        limits_mwh = self._last_limits[1]
        factor = (rate or _ZERO) * _RS_PER_MWH_PAISA_AND_PCT
        if is_over == self._is_buyer:
            factor = -factor
        size_mwh, floor_mwh = abs(deviation_mwh), _ZERO
        exact_rs, charge_rs, slices = _ZERO, _NO_RS, []
        for index, pct in enumerate(percentages):
            if floor_mwh >= size_mwh:
                break
            top_mwh = limits_mwh[index] if index < len(limits_mwh) else size_mwh
            top_mwh = size_mwh if top_mwh > size_mwh else max(top_mwh, floor_mwh)
            mwh, floor_mwh = top_mwh - floor_mwh, top_mwh
            if self._slice_mwh and not flat:
                mwh = mwh.quantize(self._slice_mwh, ties)
            if rate is None and mwh and pct:
                return Priced(block, self, deviation_mwh, None, NO_RATE, band)
            exact_rs += mwh * pct * factor
            # Adding zero turns -0.00 into 0.00.
            so_far_rs = exact_rs.quantize(_PAISA, ROUND_HALF_UP) + _NO_RS
            slices.append((mwh, pct, so_far_rs - charge_rs))
            charge_rs = so_far_rs
        return Priced._make((
            block, self, deviation_mwh, charge_rs, None, band, rate, rate_name,
            base_mwh if limits else None, limits_mwh, slices, flat,
        ))  # fmt: skip


def price_blocks(entity: Entity, blocks: Sequence[Metered], book: RuleBook) -> list[Priced]:
    terms: dict[date, Terms] = {}
    before = None
    for day in sorted({block.day for block in blocks}):
        own = Terms(entity, day, book)
        terms[day] = before = own.sharing_bands_with(before) if before else own
    return [terms[block.day].price(block) for block in blocks]
