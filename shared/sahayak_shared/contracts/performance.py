"""What other services take from performance."""

from enum import StrEnum
from typing import ClassVar

from pydantic import Field

from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Day, Event, Instant, Reply
from sahayak_shared.suite import ServiceName


class AncillaryService(StrEnum):
    SRAS = "sras"
    TRAS = "tras"


class ScoreStatus(StrEnum):
    EVALUATED = "evaluated"
    NOT_EVALUATED = "not_evaluated"
    """The day had no Input."""
    NO_DATA = "no_data"
    """The telemetry or the schedule that a score needs is missing."""


class ScoreFlag(StrEnum):
    LOW_R_SQUARED = "low_r_squared"
    OVER_RESPONSE = "over_response"
    FILTER_CHANGED_BAND = "filter_changed_band"
    INCOMPLETE_DATA = "incomplete_data"
    OWN_LATE_DATA = "own_late_data"
    """It rests on samples that the provider itself sent over 60 s late."""


class ScoreFigures(Reply):
    status: ScoreStatus
    performance_pct: float | None = Field(
        description="100 x slope, held within 0 to 100, to two decimals. Null unless evaluated."
    )
    slope: float | None = Field(description="Of the filtered points, unclamped.")
    unfiltered_slope: float | None
    r_squared: float | None = Field(description="Null where every Output is 0.")
    category: str | None
    outliers: int = Field(description="How many Outputs the filter replaced with their Input.")
    coverage_pct: float = Field(description="The share of the day's blocks that have data.")
    flags: list[ScoreFlag]
    rule_set: str


class Score(ScoreFigures):
    """An item of `GET /v1/scores`: one provider's day, in one service."""

    service: AncillaryService
    provider: str
    provider_name: str
    region: Region
    state: str | None
    date: Day
    revision: int = Field(description="From 1. It rises only when the inputs or the rules change.")
    source: str = Field(
        description="Where the points came from: dispatch's `archive`, or a `file`."
    )
    scored_at: Instant
    simulated: bool


class ScoresRecorded(Event):
    """These providers have a first or a revised score for this day."""

    source: ClassVar[ServiceName] = ServiceName.PERFORMANCE
    type: ClassVar[str] = "scores.recorded"

    service: AncillaryService
    date: Day
    providers: list[str]


class DisqualificationStatus(StrEnum):
    LIABLE = "liable"
    CONFIRMED = "confirmed"
    REINSTATED = "reinstated"
    DISMISSED = "dismissed"
    """By an operator."""
    WITHDRAWN = "withdrawn"
    """By corrected scores, before any decision."""


class Disqualification(Reply):
    """An item of `GET /v1/disqualifications`: a run of failed days, and what came of it."""

    id: int
    status: DisqualificationStatus
    service: AncillaryService
    provider: str
    provider_name: str
    region: Region
    state: str | None
    first_day: Day
    last_day: Day
    scores_still_fail: bool = Field(description="False if corrections have since undone the run.")
    raised_at: Instant
    starts_at: Instant | None = Field(description="Null unless it was confirmed.")
    earliest_end_at: Instant | None
    ends_at: Instant | None = Field(description="Null until it is reinstated or dismissed.")
    confirmed_by: str | None
    explanation: str | None
    explained_by: str | None
    closed_at: Instant | None
    closed_by: str | None
    rule_set: str
    simulated: bool


class DisqualificationChanged(Event):
    """A confirmed disqualification as it now stands. It replaces an earlier event with its id."""

    source: ClassVar[ServiceName] = ServiceName.PERFORMANCE
    type: ClassVar[str] = "disqualification.changed"

    id: str
    provider: str
    service: AncillaryService
    starts_at: Instant
    ends_at: Instant | None = Field(description="Null until it is reinstated (PERF 8.3, 9.2).")
