"""What other services take from dispatch."""

from collections.abc import Sequence
from datetime import date
from enum import StrEnum
from typing import Any, ClassVar, Self

from pydantic import Field

from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.contracts.base import (
    Amount,
    Block,
    BlockQuantity,
    Day,
    Direction,
    Event,
    Instant,
    Market,
    Reply,
    Tick,
)
from sahayak_shared.suite import ServiceName

UNIT_SAMPLE_COLUMNS = (
    "actual_mw",
    "ulsp_mw",
    "rulsp_mw",
    "rgmo_mw",
    "delta_p_mw",
    "cb",
    "lr",
    "combined_cycle",
)
"""`GET /v1/providers/{id}/unit-samples?start=&end=&format=arrow` gives `time`, `unit` and these.

MW are gross. `delta_p_mw` is the plant's feedback. Null means not telemetered.
"""


class Technology(StrEnum):
    THERMAL = "thermal"
    GAS = "gas"
    HYDRO = "hydro"
    BATTERY = "battery"
    SOLAR = "solar"
    DEMAND_RESPONSE = "demand_response"


class TrasSource(StrEnum):
    DAY_AHEAD = "dam"
    REAL_TIME = "rtm"
    SHORTFALL = "shortfall"
    EMERGENCY = "emergency"


MARKETS = (TrasSource.DAY_AHEAD, TrasSource.REAL_TIME)


class Charge(Reply):
    effective_from: Day
    charge_paise_per_kwh: Amount


class ChargeCorrection(Reply):
    """It makes our record match the provider's declaration, which itself is never revised."""

    effective_from: Day
    recorded_paise_per_kwh: Amount | None = Field(description="What we had for that day.")
    charge_paise_per_kwh: Amount
    reason: str
    corrected_at: Instant


class EarlierTerms(Reply):
    """What an amendment replaced, which still holds for the days before it."""

    until: Day = Field(description="The last day on which these values hold.")
    values: dict[str, Any]


def terms_on(earlier: Sequence[EarlierTerms], day: date) -> dict[str, Any]:
    """The fields that had another value on that day. `earlier` is oldest first."""
    return {k: v for each in reversed(earlier) if day <= each.until for k, v in each.values.items()}


class ProviderUnit(Reply):
    id: str
    capacity_mw: float
    in_service_from: Day | None = None
    in_service_until: Day | None = None
    """Outside these days it owes no telemetry, and reads as off bar."""


class Provider(Reply):
    """An item of `GET /v1/providers`. A combined-cycle plant's units are its gas turbines."""

    id: str
    name: str
    region: Region
    state: str | None = Field(
        description="The state whose control area an intra-state plant is in."
    )
    technology: Technology
    section_62: bool
    aux_pct: Amount
    steam_to_gas_ratio: Amount | None
    sras_from: Day | None = Field(description="Its first day under AGC; null if it gives no SRAS.")
    sras_until: Day | None = Field(default=None, description="Its last day, if it has left.")
    units: list[ProviderUnit]
    charges: list[Charge] = Field(description="Oldest first. Each holds until the next.")
    charge_corrections: list[ChargeCorrection] = Field(default_factory=list)
    earlier_terms: list[EarlierTerms] = Field(default_factory=list)

    def on(self, day: date) -> Self:
        """With the auxiliary consumption and steam ratio that held on that day."""
        terms = terms_on(self.earlier_terms, day)
        terms = {name: terms[name] for name in ("aux_pct", "steam_to_gas_ratio") if name in terms}
        return self.model_validate(dict(self) | terms) if terms else self

    @property
    def owner(self) -> Owner:
        return Owner(region=self.region, state=self.state, provider=self.id)

    def units_under_agc(self, day: Day) -> list[str]:
        """None before it joins SRAS or after it leaves, and only those then in service."""
        if not (self.sras_from and self.sras_from <= day <= (self.sras_until or day)):
            return []
        return [
            unit.id
            for unit in self.units
            if (unit.in_service_from or day) <= day <= (unit.in_service_until or day)
        ]


class SrasDay(Reply):
    """`GET /v1/providers/{id}/sras-days/{date}`: a day in 288 five-minute blocks."""

    provider: str
    date: Day
    expected: bool = Field(description="Whether it was an SRAS provider, and so owes data.")
    delta_p_mw: list[float | None] = Field(
        description="Gross mean DeltaP feedback, counted sample by sample while a unit is on bar "
        "and in Remote (SRAS 17.2), to 0.001 MW. Null where any unit has no sample."
    )
    combined_cycle_delta_p_mw: list[float | None] = Field(
        description="The part of `delta_p_mw` given while in combined cycle."
    )
    coverage_pct: float = Field(description="The share of blocks that are not null.")
    own_late_blocks: list[int] = Field(
        default_factory=list,
        description="The blocks, from 1, with samples that the provider itself sent over 60 s late.",
    )


class TrasDay(Reply):
    """`GET /v1/providers/{id}/tras-days/{date}`: a day in 96 blocks of mean ex-bus MW."""

    provider: str
    date: Day
    tras_mw: list[float] = Field(description="Instructed; negative for Down.")
    schedule_mw: list[float | None] = Field(description="Including TRAS. Null if none is loaded.")
    actual_mw: list[float | None]
    agc_mw: list[float | None]
    rgmo_mw: list[float | None]
    own_late_blocks: list[int] = Field(
        default_factory=list,
        description="The blocks, from 1, with samples that the provider itself sent over 60 s late.",
    )


class TrasLine(Reply):
    """One award, or one despatch outside the market, in one block. MW are magnitudes."""

    provider: str
    block: Block
    source: TrasSource
    direction: Direction
    bid: str | None
    cleared_mw: float = Field(description="After any forced outage; 0 outside the market.")
    despatched_mw: float
    price_rs_per_mwh: Amount = Field(
        description="The clearing price for Up, the bid for Down, and outside the market the "
        "energy charge before any share of it is taken."
    )
    bid_rs_per_mwh: Amount | None = Field(default=None, description="The provider's own bid.")
    imported: bool = Field(default=False, description="Another system cleared and despatched it.")


class TrasLines(Reply):
    """`GET /v1/tras/lines/{date}?region=&provider=`: everything that TRAS settles on."""

    date: Day
    lines: list[TrasLine]


class _DispatchEvent(Event):
    source: ClassVar[ServiceName] = ServiceName.DISPATCH


class TrasFlow(Reply):
    block: Block
    region: Region = Field(description="Where the providers are: its Is moves by +tras_mw.")
    state: str | None = Field(
        description="For intra-state providers: its Is moves by +tras_mw too."
    )
    served_region: Region = Field(description="The counterparty: its Is moves by -tras_mw.")
    tras_mw: float = Field(description="Negative for Down.")


class TrasScheduled(_DispatchEvent):
    """All the TRAS in force on a day. It replaces whatever was known of that day."""

    type: ClassVar[str] = "tras.scheduled"

    date: Day
    flows: list[TrasFlow]


class TrasCleared(_DispatchEvent):
    """What a market holds in the listed blocks. It replaces whatever was known of those blocks."""

    type: ClassVar[str] = "tras.cleared"
    public: ClassVar[bool] = True

    date: Day
    market: Market
    blocks: list[BlockQuantity]


class AvailableBlock(BlockQuantity):
    taken_up_mw: float = Field(
        default=0,
        description="The part that real time may not deduct: what is not thermal or gas, and "
        "what is a day-ahead award, on outage or disqualified.",
    )
    taken_down_mw: float = 0


class ReserveAvailable(_DispatchEvent):
    """The reserve in Section 62 stations, all-India, from their latest schedules (RES 9.9, 9.10)."""

    type: ClassVar[str] = "reserve.available"

    date: Day
    blocks: list[AvailableBlock]


class ProviderDaysChanged(_DispatchEvent):
    """Telemetry or schedules arrived for days that had already closed, so their scores are stale."""

    type: ClassVar[str] = "provider_days.changed"

    providers: list[str]
    dates: list[Day]


class ProviderRecordCorrected(_DispatchEvent):
    """A provider's charge or SRAS dates were put right, for days that had already closed."""

    type: ClassVar[str] = "provider_record.corrected"

    provider: str
    first_day: Day
    last_day: Day


class SrasDelivered(_DispatchEvent):
    """The SRAS that a region's plants gave on a closed day. It replaces what was known of it."""

    type: ClassVar[str] = "sras.delivered"

    date: Day
    region: Region
    delivered_mw: list[float] = Field(description="Ex-bus, the mean of each of the 1,440 minutes.")


class ShortBlock(Reply):
    date: Day
    block: Block
    shortfall_mw: float


class SrasShortfallChanged(_DispatchEvent):
    """The blocks of today and tomorrow in which a region lacks SRAS in one direction (RES 9.8).

    It replaces the last event for that region and direction, and has no blocks once all is well.
    """

    type: ClassVar[str] = "sras_shortfall.changed"

    region: Region
    direction: Direction
    blocks: list[ShortBlock]
    could_meet_it: list[str] = Field(description="Section 62 stations, largest surplus first.")


class ContingencyRun(Reply):
    first_block: Block
    last_block: Block
    generation_loss_mw: float


class ContingencyAccepted(_DispatchEvent):
    """An operator has accepted a higher reference contingency for some blocks of a day (RES 9.3)."""

    type: ClassVar[str] = "contingency.accepted"

    date: Day
    runs: list[ContingencyRun]
    reason: str
    accepted_by: str


class PlantDeltaP(Reply):
    provider: str
    state: str
    delta_p_mw: float = Field(description="Ex-bus feedback.")


class IntraStateDeltaP(Tick):
    """Some intra-state plants' DeltaP, to add to their states' Is (SRAS 4.3.2).

    Each plant's figure holds until its next, or until it is too old to trust.
    """

    channel: ClassVar[str] = "dispatch.intra_state_delta_p"

    at: Instant
    plants: list[PlantDeltaP]
