"""When a transfer set reports, and which of its points. Times are seconds on any one clock."""

from collections.abc import Mapping
from typing import NamedTuple

from sahayak_gateway.iccp.objects import Condition, TransferSet


class Report(NamedTuple):
    conditions: Condition
    changed: set[str] | None
    """None for the whole data set."""


class Reporter:
    def __init__(self, asked: TransferSet, values: Mapping[str, object], start_s: float) -> None:
        self._asked, self._start_s, self._told = asked, start_s, dict(values)
        periods_s = {Condition.INTERVAL: asked.interval_s, Condition.INTEGRITY: asked.integrity_s}
        self._periods_s = {
            kind: s for kind, s in periods_s.items() if kind & asked.conditions and s
        }
        self._due_s = {kind: start_s + s for kind, s in self._periods_s.items()}
        self._changed_s: float | None = None
        self._has_reported = False

    def due(self, values: Mapping[str, object], now_s: float) -> Report | None:
        if now_s < self._start_s:
            return None
        changed = {name for name, value in values.items() if self._told[name] != value}
        conditions = Condition(0)
        for kind, period_s in self._periods_s.items():
            if now_s >= self._due_s[kind]:
                conditions |= kind
                self._due_s[kind] += period_s * (1 + (now_s - self._due_s[kind]) // period_s)
        if changed and self._asked.conditions & Condition.CHANGE:
            self._changed_s = now_s if self._changed_s is None else self._changed_s
            if now_s - self._changed_s >= self._asked.buffer_s:
                conditions |= Condition.CHANGE
        # The first is whole, since a point may have changed between the peer's read and its start.
        is_whole = not (self._asked.by_exception and self._has_reported)
        is_whole |= bool(conditions & Condition.INTEGRITY)
        if not conditions or not (is_whole or changed):
            return None
        self._told, self._changed_s, self._has_reported = dict(values), None, True
        return Report(conditions, None if is_whole else changed)
