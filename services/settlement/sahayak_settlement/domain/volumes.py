"""What was procured, scheduled and despatched, day by day, for publication (SRAS 4.1.11)."""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from pydantic import Field

from sahayak_settlement.domain import tras
from sahayak_settlement.domain.energy import in_threes
from sahayak_settlement.domain.rounding import in_paise, total_rs
from sahayak_settlement.domain.sras import BLOCKS_PER_HOUR, SrasBlock, SrasDayAmounts
from sahayak_shared.contracts.base import Amount, Day, Reply


class Volumes(Reply):
    """MWh are ex-bus magnitudes. Rupees are positive if the pool pays."""

    sras_up_despatched_mwh: float = Field(default=0, description="Over 5-minute blocks.")
    sras_down_despatched_mwh: float = 0
    sras_up_scheduled_mwh: float = Field(default=0, description="Netted in 15-minute blocks.")
    sras_down_scheduled_mwh: float = 0
    dam_up_cleared_mwh: float = 0
    dam_up_despatched_mwh: float = 0
    dam_down_cleared_mwh: float = 0
    dam_down_despatched_mwh: float = 0
    rtm_up_cleared_mwh: float = 0
    rtm_up_despatched_mwh: float = 0
    rtm_down_cleared_mwh: float = 0
    rtm_down_despatched_mwh: float = 0
    shortfall_up_despatched_mwh: float = 0
    shortfall_down_despatched_mwh: float = 0
    emergency_up_despatched_mwh: float = 0
    emergency_down_despatched_mwh: float = 0
    sras_energy_rs: Amount = Decimal("0.00")
    sras_incentive_rs: Amount = Decimal("0.00")
    tras_rs: Amount = Decimal("0.00")


class Costs(Reply):
    """Each service in all. The energy is what was despatched, Up and Down together."""

    sras_energy_mwh: float
    sras_cost_rs: Amount = Field(description="Its energy charge and its incentive.")
    tras_energy_mwh: float
    tras_cost_rs: Amount
    total_cost_rs: Amount


def costs_of(volumes: Volumes) -> Costs:
    despatched = {name: mwh for name, mwh in volumes if name.endswith("_despatched_mwh")}
    sras_mwh = math.fsum(mwh for name, mwh in despatched.items() if name.startswith("sras_"))
    sras_rs = volumes.sras_energy_rs + volumes.sras_incentive_rs
    return Costs(
        sras_energy_mwh=round(sras_mwh, 6),
        sras_cost_rs=sras_rs,
        tras_energy_mwh=round(math.fsum(despatched.values()) - sras_mwh, 6),
        tras_cost_rs=volumes.tras_rs,
        total_cost_rs=sras_rs + volumes.tras_rs,
    )


class ProviderDay(Volumes):
    date: Day
    under_agc_mw: float = Field(description="Its installed capacity, if it was an SRAS provider.")
    performance_pct: float | None
    low_r_squared: bool


def added(parts: Sequence[Volumes]) -> dict[str, Any]:
    return {
        name: total_rs(values) if name.endswith("_rs") else round(math.fsum(values), 6)
        for name in Volumes.model_fields
        for values in [[getattr(part, name) for part in parts]]
    }


def _scheduled_mwh(blocks: Sequence[SrasBlock | None]) -> tuple[float, float]:
    quarters_mwh = [
        float(sum(b.gross_delta_p_mw * (100 - b.aux_pct) for b in three if b))
        / (100 * BLOCKS_PER_HOUR)
        for three in in_threes(blocks)
    ]
    return sum(max(mwh, 0) for mwh in quarters_mwh), sum(max(-mwh, 0) for mwh in quarters_mwh)


def daily_volumes(
    blocks: Sequence[Sequence[SrasBlock | None]],
    secondary: Sequence[SrasDayAmounts],
    tertiary: Sequence[Sequence[tras.TrasBlockAmounts]],
) -> list[Volumes]:
    """Each argument has an item for each day. The days' rupees add up to the week's."""
    days: list[dict[str, Any]] = [defaultdict(int) for _ in blocks]
    columns_rs: dict[tuple[str, int, object], list[Fraction]] = defaultdict(
        lambda: [Fraction(0)] * len(days)
    )
    for n, day in enumerate(days):
        day["sras_up_despatched_mwh"] = secondary[n].up_mwh
        day["sras_down_despatched_mwh"] = secondary[n].down_mwh
        day["sras_up_scheduled_mwh"], day["sras_down_scheduled_mwh"] = _scheduled_mwh(blocks[n])
        columns_rs["sras_energy_rs", 1, None][n] = secondary[n].energy_rs
        columns_rs["sras_incentive_rs", 1, None][n] = secondary[n].incentive_rs
        for block in tertiary[n]:
            kind, sign = f"{block.source}_{block.direction}", block.direction.sign
            day[f"{kind}_despatched_mwh"] += block.despatched_mwh
            if block.source in tras.MARKETS:
                day[f"{kind}_cleared_mwh"] += block.cleared_mwh
            columns_rs["tras_rs", sign, (kind, "energy")][n] += block.energy_rs
            columns_rs["tras_rs", sign, (kind, "commitment")][n] += block.commitment_rs
    for (name, sign, _), exact_rs in columns_rs.items():
        for day, amount_rs in zip(days, in_paise(exact_rs), strict=True):
            day[name] += sign * amount_rs
    return [
        Volumes(**{name: v if name.endswith("_rs") else float(v) for name, v in day.items()})
        for day in days
    ]
