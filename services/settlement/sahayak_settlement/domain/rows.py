"""A provider's row in each weekly statement. The figures stand in the published order."""

from enum import StrEnum

from pydantic import Field

from sahayak_settlement.domain.sras import SrasAmounts
from sahayak_shared.contracts.base import Amount, Day, Reply


class StatementName(StrEnum):
    SRAS = "sras"
    TRAS_MARKET = "tras_market"
    TRAS_SHORTFALL = "tras_shortfall"
    TRAS_EMERGENCY = "tras_emergency"
    NET = "net"
    DEVIATION = "deviation"


class Row(Reply):
    provider: str
    name: str


class SrasRowDay(Reply):
    """MWh are ex-bus. The `amounts` routes give a day's rupees."""

    date: Day
    up_mwh: float
    down_mwh: float
    charge_paise_per_kwh: Amount | None
    performance_pct: float | None = Field(description="Null on a day not evaluated.")
    incentive_paise_per_kwh: Amount | None
    score_revision: int | None
    coverage_pct: float = Field(description="The share of five-minute blocks that have DeltaP.")


class SrasRow(SrasAmounts, Row):
    """Format SRAS-1."""

    days: list[SrasRowDay]


class MarketRow(Row):
    """Format TRAS-II. Down amounts are magnitudes, which the provider pays."""

    dam_up_cleared_mwh: float
    dam_up_scheduled_mwh: float
    dam_up_energy_rs: Amount
    dam_up_commitment_rs: Amount
    rtm_up_cleared_mwh: float
    rtm_up_scheduled_mwh: float
    rtm_up_energy_rs: Amount
    rtm_up_commitment_rs: Amount
    up_total_rs: Amount
    dam_down_mwh: float
    dam_down_rs: Amount
    rtm_down_mwh: float
    rtm_down_rs: Amount
    net_rs: Amount


class OutsideMarketRow(Row):
    """Format TRAS-III, for shortfall or for emergency."""

    up_mwh: float
    up_rs: Amount
    down_mwh: float
    down_rs: Amount
    net_rs: Amount


class NetRow(Row):
    """Payment is net (SRAS 18.7). Positive if the pool pays the provider."""

    sras_rs: Amount
    tras_market_rs: Amount
    tras_shortfall_rs: Amount
    tras_emergency_rs: Amount
    net_rs: Amount


class DeviationRow(Row):
    """Sums over the blocks whose meter reading, schedule and SRAS are all known (SRAS 17.1.1)."""

    blocks: int
    actual_mwh: float
    schedule_mwh: float
    sras_mwh: float
    deviation_mwh: float
