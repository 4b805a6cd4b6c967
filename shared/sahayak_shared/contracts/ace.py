"""What other services take from ace."""

from enum import StrEnum
from typing import Any, ClassVar

from pydantic import Field, model_validator

from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.contracts.base import Block, Instant, Quality, Reply, Tick


class AreaKind(StrEnum):
    REGION = "region"
    STATE = "state"
    STATION = "station"


class ControlArea(Reply):
    """An item of `GET /v1/areas`, which lists them in the order of Format RAS4."""

    id: str
    name: str
    kind: str = Field(description="`region`, `state` or `station`. Pass over any other.")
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
    STEP = "step"


class AceMethod(Reply):
    percentile: float = Field(description="The percentile that the `p99_` figures hold.")
    percentile_method: PercentileMethod
    outlier_sigmas: float | None = Field(description="Null if no outlier is dropped.")
    outliers: Outliers = Field(default=Outliers.ROBUST, description="The rule that finds them.")

    @model_validator(mode="before")
    @classmethod
    def _name_the_rule(cls, given: Any) -> Any:
        """A result that names no rule was made when `robust` was the only one."""
        if isinstance(given, dict) and not given.get("outlier_sigmas"):
            return {**given, "outliers": Outliers.NONE}
        return given

    def __str__(self) -> str:
        over = "each sign's own samples" if self.percentile_method == "same_sign" else "all samples"
        dropped = (
            f"outliers beyond {self.outlier_sigmas:g} robust sigmas dropped"
            if self.outlier_sigmas
            else "no outlier dropped"
        )
        if self.outliers is Outliers.STEP:
            dropped += " where they arrive and leave in one step"
        return f"percentile {self.percentile:g} over {over}, linearly interpolated; {dropped}"


class AceFigures(Reply):
    """Taken after bad samples and outliers are dropped. Null where no sample is left."""

    samples: int
    mean_mw: float | None
    p99_negative_mw: float | None = Field(description="A magnitude. It sizes Up reserve.")
    p99_positive_mw: float | None = Field(description="It sizes Down reserve.")
    coverage_pct: float = Field(description="The share of the minutes that hold such a sample.")


class DroppedRun(Reply):
    """Samples in a row that went as outliers."""

    first_at: Instant
    last_at: Instant
    samples: int
    extreme_mw: float = Field(description="The one farthest from 0.")
    cause: str = Field(description="`step`, `robust` or `peak_demand`.")


class AceTotals(AceFigures):
    bad_dropped: int = Field(description="Samples flagged bad, which includes those with no ACE.")
    outliers_dropped: int
    suspect_kept: int
    step_s: float | None = Field(default=None, description="The usual time between samples.")
    runs_dropped: int | None = Field(default=None, description="Null if they were not recorded.")
    dropped_runs: list[DroppedRun] = Field(
        default_factory=list, description="Oldest first. Of over 500, the 500 most extreme."
    )


class OpenLoop(Reply):
    """ACE less the SRAS delivered and the TRAS that served the region, over the same samples."""

    p99_negative_mw: float | None
    p99_positive_mw: float | None
    sras_days: int = Field(description="The days whose SRAS is known. On others it counts as 0.")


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
    open_loop: OpenLoop | None = Field(default=None, description="For a region, if asked for.")
    open_loop_blocks: list[BlockAce] = Field(default_factory=list)


ACE_INPUT_STEP_MS = 10_000
ACE_INPUT_COLUMNS = ("scheduled_mw", "frequency_hz", "bias_mw_per_tenth_hz", "ace_mw", "quality")
"""`GET /v1/areas/{area}/ace-inputs?start=&end=` gives `time` and these as Arrow, every 10 s.

The first three turn an interchange into ACE. The last two are the archive's own. Null is unknown.
"""


class AreaBias(Reply):
    area: str
    name: str
    bias_mw_per_tenth_hz: float | None
    effective_from: Instant | None


class BiasCoefficients(Reply):
    """`GET /v1/bias-coefficients?at=`: Format RAS7."""

    at: Instant
    areas: list[AreaBias] = Field(description="States, then regions, then all India.")
    simulated: bool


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
