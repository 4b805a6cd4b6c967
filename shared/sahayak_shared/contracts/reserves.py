"""What other services take from reserves."""

from typing import ClassVar

from pydantic import Field

from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import BlockQuantity, Day, Event, Instant, Market, Reply
from sahayak_shared.suite import ServiceName


class Requirement(Reply):
    """`GET /v1/tras/requirements/{date}?market=`: the quantity to buy in each block."""

    date: Day
    market: Market
    revision: int
    published_at: Instant
    blocks: list[BlockQuantity]


class RegionNeed(Reply):
    region: Region
    up_mw: float
    down_mw: float


class NeedBasis(Reply):
    horizon: str = Field(description="Anything but `three_day_ahead` stands in for a missing RAS5.")
    date: Day
    revision: int


class SrasNeeds(Reply):
    """`GET /v1/sras/needs/{date}`: the secondary reserve that each region holds outside its states."""

    date: Day
    basis: NeedBasis | None = Field(
        description="Null, with no regions, if no assessment covers it."
    )
    regions: list[RegionNeed]


class ReferenceContingency(Reply):
    """`GET /v1/reference-contingencies?date=`."""

    generation_loss_mw: list[float]


class RequirementPublished(Event):
    """A day's TRAS requirement has been published for a market, or revised."""

    source: ClassVar[ServiceName] = ServiceName.RESERVES
    type: ClassVar[str] = "requirement.published"
    public: ClassVar[bool] = True

    date: Day
    market: Market
    revision: int


class AssessmentPublished(Event):
    """An assessment of reserves has been published, or revised."""

    source: ClassVar[ServiceName] = ServiceName.RESERVES
    type: ClassVar[str] = "assessment.published"
    public: ClassVar[bool] = True

    horizon: str
    date: Day
    revision: int


class ShortfallAnnounced(Event):
    """At the deadline for RAS2, these states had earmarked less than their shares (RES 9.8)."""

    source: ClassVar[ServiceName] = ServiceName.RESERVES
    type: ClassVar[str] = "shortfall.announced"
    public: ClassVar[bool] = True

    date: Day
    secondary: list[str]
    tertiary: list[str]
