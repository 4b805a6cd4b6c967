"""A tie line's flow, from the best source that it has (RES Annexure I, 3.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import fsum, nan
from typing import NamedTuple

from sahayak_ace.domain.samples import ESTIMATOR, LAST_GOOD, MANUAL, PRIMARY, SECONDARY
from sahayak_shared.rules.models import AceRules
from sahayak_shared.series.ace_figures import BAD, GOOD, SUSPECT


class Held(NamedTuple):
    """The last good reading of a point."""

    value: float
    at_ms: int
    unchanged_since_ms: int

    @classmethod
    def after(cls, before: "Held | None", value: float, at_ms: int) -> "Held":
        same = before is not None and before.value == value
        return cls(value, at_ms, before.unchanged_since_ms if before and same else at_ms)

    def is_fresh(self, at_ms: int, rules: AceRules) -> bool:
        return at_ms - self.at_ms <= 1000 * rules.suspect_after_s

    def is_frozen(self, rules: AceRules) -> bool:
        return self.at_ms - self.unchanged_since_ms >= 1000 * rules.frozen_after_s


@dataclass
class LineMemory:
    sources: dict[int, Held] = field(default_factory=dict)
    """Each source whose last scan was good, by its code."""
    last_good: Held | None = None


class Flow(NamedTuple):
    flow_mw: float
    source: float
    quality: int
    held: bool = False
    frozen: bool = False


UNKNOWN = Flow(nan, nan, BAD)


def line_flow(
    scanned_mw: Mapping[int, float | None],
    manual_mw: float | None,
    memory: LineMemory,
    at_ms: int,
    rules: AceRules,
) -> Flow:
    """The flow out of the metering end. The memory is brought up to date.

    A source that is absent from `scanned_mw` is between scans, and is held. One that is None has
    failed. The secondary end counts its own export as positive, so its sign is reversed.

    >>> from sahayak_shared.rules.books import load_rules
    >>> rules, memory = load_rules().latest.ace, LineMemory()
    >>> line_flow({PRIMARY: None, SECONDARY: -98.0}, None, memory, 0, rules)[:3]
    (98.0, 2, 0)
    >>> line_flow({}, None, memory, 31_000, rules)[:3]
    (98.0, 5, 1)
    """
    for source, mw in scanned_mw.items():
        before = memory.sources.pop(source, None)
        if mw is not None:
            memory.sources[source] = Held.after(before, -mw if source == SECONDARY else mw, at_ms)
    for source in (PRIMARY, SECONDARY, ESTIMATOR):
        if (held := memory.sources.get(source)) and held.is_fresh(at_ms, rules):
            memory.last_good = held
            # A line that is out of service reads 0 for days, and rightly.
            frozen = bool(held.value) and held.is_frozen(rules)
            return Flow(held.value, source, GOOD, held.at_ms < at_ms, frozen)
    if manual_mw is not None:
        return Flow(manual_mw, MANUAL, GOOD)
    if last := memory.last_good:
        return Flow(last.value, LAST_GOOD, GOOD if last.is_fresh(at_ms, rules) else SUSPECT, True)
    return UNKNOWN


def net_flow(flows: Sequence[Flow], signs: Sequence[int]) -> Flow:
    """Every line must be accounted for: one that is unknown leaves the sum unknown."""
    if any(flow is UNKNOWN for flow in flows):
        return UNKNOWN._replace(quality=GOOD)
    return Flow(
        fsum(sign * flow.flow_mw for flow, sign in zip(flows, signs, strict=True)),
        max(flow.source for flow in flows),
        max(flow.quality for flow in flows),
        any(flow.held for flow in flows),
        any(flow.frozen for flow in flows),
    )
