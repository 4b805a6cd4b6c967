"""What other services take from ace."""

from enum import StrEnum
from typing import ClassVar

from pydantic import Field

from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.contracts.base import Block, Instant, Quality, Reply, Tick


class AreaKind(StrEnum):
    REGION = "region"
    STATE = "state"


class ControlArea(Reply):
    """An item of `GET /v1/areas`, which lists them in the order of Format RAS4."""

    id: str
    name: str
    kind: str = Field(description="`region` or `state`. Pass over a kind that you do not know.")
    region: Region
    aliases: list[str]
    merged_into: str | None = Field(description="The area that has taken this one's place.")

    @property
    def owner(self) -> Owner:
        return Owner(region=self.region, state=self.id if self.kind == AreaKind.STATE else None)


class PercentileMethod(StrEnum):
    SAME_SIGN = "same_sign"
    ALL_SAMPLES = "all_samples"


class Outliers(StrEnum):
    ROBUST = "robust"
    NONE = "none"


class AceMethod(Reply):
    percentile: float = Field(description="The percentile that the `p99_` figures hold.")
    percentile_method: PercentileMethod
    outlier_sigmas: float | None = Field(description="Null if no outlier is dropped.")

    def __str__(self) -> str:
        over = "each sign's own samples" if self.percentile_method == "same_sign" else "all samples"
        dropped = (
            f"outliers beyond {self.outlier_sigmas:g} robust sigmas dropped"
            if self.outlier_sigmas
            else "no outlier dropped"
        )
        return f"percentile {self.percentile:g} over {over}, linearly interpolated; {dropped}"


class AceFigures(Reply):
    """Taken after bad samples and outliers are dropped. Null where no sample is left."""

    samples: int
    mean_mw: float | None
    p99_negative_mw: float | None = Field(description="A magnitude. It sizes Up reserve.")
    p99_positive_mw: float | None = Field(description="It sizes Down reserve.")
    coverage_pct: float = Field(description="The share of the minutes that hold such a sample.")


class AceTotals(AceFigures):
    bad_dropped: int = Field(description="Samples flagged bad, which includes those with no ACE.")
    outliers_dropped: int
    suspect_kept: int


class BlockAce(AceFigures):
    block: Block


class AceSummary(AceTotals):
    """`GET /v1/areas/{area}/ace-summary?start=&end=`."""

    area: str
    start: Instant
    end: Instant
    method: AceMethod
    rule_set: str
    simulated: bool
    blocks: list[BlockAce] = Field(description="Each block, over all the period's days.")


class AreaAce(Reply):
    area: str
    ace_mw: float | None
    quality: Quality
    mode: str


class AceTick(Tick):
    """The ACE of each area in one live telemetry frame. AGC acts only on good ones."""

    channel: ClassVar[str] = "ace.ticks"

    at: Instant
    frequency_hz: float
    areas: list[AreaAce]
