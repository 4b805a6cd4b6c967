"""A live frame, and what it becomes."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from sahayak_ace.domain.samples import ESTIMATOR, PRIMARY, SECONDARY, FlowSource
from sahayak_shared.areas import Region
from sahayak_shared.contracts.ace import AreaAce
from sahayak_shared.contracts.base import (
    Instant,
    Magnitude,
    Megawatts,
    Name,
    Payload,
    Quality,
    Reply,
    Tick,
)


class FrequencyReading(Payload):
    source: Name
    frequency_hz: float | None
    quality: Quality = Quality.GOOD


class InterchangeReading(Payload):
    area: Name
    actual_mw: Megawatts | None = Field(description="Net, export positive. Null if not known.")
    quality: Quality = Quality.GOOD
    capacity_on_bar_mw: Magnitude | None = Field(None, description="A station's; it sets the bias.")


class TieLineReading(Payload):
    """A source with no value is between scans and is held, unless its quality says it has failed."""

    line: Name
    primary_mw: Megawatts | None = Field(None, description="Out of the metering end.")
    primary_quality: Quality = Quality.GOOD
    secondary_mw: Megawatts | None = Field(None, description="Out of the other end.")
    secondary_quality: Quality = Quality.GOOD
    estimator_mw: Megawatts | None = Field(None, description="Out of the metering end.")
    estimator_quality: Quality = Quality.GOOD

    def scanned_mw(self) -> dict[int, float | None]:
        sources = (
            (PRIMARY, self.primary_mw, self.primary_quality),
            (SECONDARY, self.secondary_mw, self.secondary_quality),
            (ESTIMATOR, self.estimator_mw, self.estimator_quality),
        )
        return {
            source: mw if quality is Quality.GOOD else None
            for source, mw, quality in sources
            if mw is not None or quality is not Quality.GOOD
        }


class TelemetryFrame(Payload):
    at: Instant
    frequencies: list[FrequencyReading] = Field(max_length=50, description="In order of failover.")
    interchanges: list[InterchangeReading] = Field([], max_length=1000)
    tie_line_areas: list[Name] = Field(
        [], max_length=1000, description="Areas whose interchange is the sum of their tie lines."
    )
    tie_lines: list[TieLineReading] = Field([], max_length=5000)

    @model_validator(mode="after")
    def _each_point_once(self) -> Self:
        if not self.interchanges and not self.tie_line_areas:
            raise ValueError("give interchanges or tie_line_areas")
        if len({reading.source for reading in self.frequencies}) < len(self.frequencies):
            raise ValueError("a frequency source is given twice")
        if len({reading.line for reading in self.tie_lines}) < len(self.tie_lines):
            raise ValueError("a tie line is given twice")
        return self


class AceWithParts(AreaAce):
    """MW are export positive, and null is missing."""

    at: Instant
    region: Region
    kind: str
    actual_mw: float | None
    scheduled_mw: float | None = Field(description="The whole of Is, with the next two.")
    tras_mw: float
    sras_mw: float
    frequency_hz: float | None = Field(description="Null if no source was good.")
    scheduled_frequency_hz: float
    bias_mw_per_tenth_hz: float | None
    offset_mw: float
    frequency_source: str | None
    interchange_source: FlowSource | None
    flags: list[str] = Field(description="What was amiss with its inputs, such as `no_schedule`.")


class FrameTaken(Reply):
    at: Instant
    frequency_hz: float
    frequency_source: str | None = Field(description="Null if none was good, and 50 Hz stood in.")
    areas: list[AceWithParts]
    broadcast: bool = Field(description="False for a frame that is late or a repeat.")


class LiveSamples(Tick):
    """For the streams of every replica. AGC has its own, smaller tick."""

    channel: ClassVar[str] = "ace.samples"

    areas: list[AceWithParts]
