"""What other services take from ace."""

from typing import ClassVar

from sahayak_shared.contracts.base import Instant, Quality, Reply, Tick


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
