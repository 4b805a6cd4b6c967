"""What an area's live feed remembers from frame to frame, and what that tells the control room."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isnan
from typing import NamedTuple

from sahayak_ace.domain.frequency import choose_source
from sahayak_ace.domain.tie_lines import Held, LineMemory
from sahayak_shared.rules.models import AceRules


class Frequency(NamedTuple):
    """The place in the order of failover, which outlasts a spell in which no source is good."""

    source: str | None = None
    reading: Held | None = None


@dataclass
class FeedMemory:
    frequency: Frequency = field(default_factory=Frequency)
    net: Held | None = None
    lines: dict[str, LineMemory] = field(default_factory=dict)
    sign: Held | None = None
    alarms: dict[str, str] = field(default_factory=dict)
    """The message of each that is raised, so that a frame touches only those that change."""


def next_frequency(
    good_hz: Mapping[str, float | None], before: Frequency, at_ms: int, rules: AceRules
) -> Frequency:
    """A good source that was scanned; else the current one, held if it is only between scans."""
    source = choose_source({name: hz is not None for name, hz in good_hz.items()}, before.source)
    if source and (hz := good_hz[source]):
        earlier = before.reading if source == before.source else None
        return Frequency(source, Held.after(earlier, hz, at_ms))
    if before.source not in good_hz and before.reading and before.reading.is_fresh(at_ms, rules):
        return before
    return Frequency(before.source, None)


def next_sign(before: Held | None, ace_mw: float, at_ms: int, rules: AceRules) -> Held | None:
    """A gap in good ACE ends a run, since ACE may have crossed zero unseen."""
    if before and not before.is_fresh(at_ms, rules):
        before = None
    if isnan(ace_mw):
        return before
    return Held.after(before, 1 if ace_mw > 0 else -1, at_ms) if ace_mw else None


def keeps_its_sign(sign: Held, rules: AceRules) -> bool:
    """The sign that it is time to act (RES Annexure I, 8)."""
    return sign.at_ms - sign.unchanged_since_ms >= 1000 * rules.same_sign_after_s
