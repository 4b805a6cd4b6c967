"""The open- and closed-loop tests of SRAS Annexure III, whose DeltaP is not SRAS."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from enum import StrEnum

import numpy as np
from pydantic import Field

from sahayak_dispatch.domain.sras.offers import Offer
from sahayak_shared.blocks import to_ms
from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.rules.models import SrasRules
from sahayak_shared.series.frames import Frame

CLOSED_LOOP_MIN = 45
"""Annexure III, closed loop, step 7."""

Period = tuple[int, int]
"""Half-open, in milliseconds since 1970."""
_NEVER_MS = 2**62


class LoopTestKind(StrEnum):
    OPEN_LOOP = "open_loop"
    CLOSED_LOOP = "closed_loop"
    UNDER_TEST = "under_test"


class Confirmation(Reply):
    confirmed_by: str
    reference: str


class LoopTest(Reply):
    id: int
    provider: str
    kind: LoopTestKind = Field(description="`under_test` is a spell under a limit that says so.")
    starts_at: Instant
    ends_at: Instant | None
    counts_again_at: Instant | None = Field(
        description="From `starts_at` to this, DeltaP is not scored, paid or netted. It allows for "
        "the plant's withdrawal after the test."
    )
    resumed_at: Instant | None = Field(description="When the operator let the plant back into AGC.")
    limit_mw: float
    steps_mw: list[float] = Field(description="An open-loop test's DeltaP, each for an equal time.")
    step_s: float | None
    reason: str
    started_by: str
    plant_confirmation: Confirmation | None
    passed: bool | None
    findings: str | None
    judged_by: str | None

    def runs_at(self, at: datetime) -> bool:
        return self.starts_at <= at and not (self.ends_at and self.ends_at <= at)

    def holds_out_at(self, at: datetime) -> bool:
        """Its DeltaP may still be cut off, or it may have failed, so it does not rejoin by itself."""
        is_over = self.ends_at is not None and self.ends_at <= at
        return self.kind is not LoopTestKind.UNDER_TEST and is_over and not self.resumed_at

    def step_mw_at(self, at: datetime) -> float:
        number = int((at - self.starts_at).total_seconds() // (self.step_s or 1))
        return self.steps_mw[min(max(number, 0), len(self.steps_mw) - 1)]

    @property
    def uncounted(self) -> Period:
        until = self.counts_again_at
        return to_ms(self.starts_at), to_ms(until) if until else _NEVER_MS


def withdrawal_time(limit_mw: float, smallest_unit_mw: float, rules: SrasRules) -> timedelta:
    """At 1% of a unit's capacity a minute (Annexure V, D(m)), if one unit bore it all."""
    share = min(limit_mw / smallest_unit_mw, 2.0)
    return timedelta(minutes=share / rules.withdrawal_share_per_min)


def next_test_mw(offer: Offer, step_mw: float, last_mw: float, rules: SrasRules) -> float:
    """Toward the step, within the plant's ramps and reserves, and never resting in a forbidden zone."""
    aim_mw = min(max(step_mw, -offer.down_mw), offer.up_mw)
    for low, high in offer.forbidden_mw:
        if low < aim_mw < high:
            aim_mw = min(low, high, key=abs)
    minutes = rules.cycle_s / 60
    rise_mw, fall_mw = offer.ramp_up_mw_per_min * minutes, offer.ramp_down_mw_per_min * minutes
    moved_mw = min(max(aim_mw, last_mw - fall_mw), last_mw + rise_mw)
    return min(max(moved_mw, -offer.down_mw), offer.up_mw)


def whole_blocks(periods: Iterable[Period], block_ms: int) -> list[Period]:
    """A score takes a block's status from its first sample, so a block that a test touches goes whole."""
    return [
        (start - start % block_ms, end + -end % block_ms) for start, end in periods if start < end
    ]


def without_tests(unit: Frame, periods: Sequence[Period]) -> Frame:
    """A unit under test reads as in Local, where its DeltaP counts for nothing (closed loop, step 7)."""
    if not periods:
        return unit
    tested = np.any([(start <= unit.at_ms) & (unit.at_ms < end) for start, end in periods], axis=0)
    return Frame(unit.at_ms, {**unit.columns, "lr": np.where(tested, 0.0, unit["lr"])})
