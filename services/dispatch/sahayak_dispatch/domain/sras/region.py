"""A region's AGC from one cycle to the next: its states, and plants joining and leaving."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from pydantic import Field

from sahayak_dispatch.domain.sras import handshake
from sahayak_dispatch.domain.sras.controller import Cycle, Fleet
from sahayak_dispatch.domain.sras.envelope import Exclusion
from sahayak_dispatch.domain.sras.handshake import Handshake
from sahayak_dispatch.domain.sras.loop_tests import next_test_mw
from sahayak_dispatch.domain.sras.offers import Limit, Offer
from sahayak_dispatch.domain.sras.pid import Pid, Tuning, error_of, holding
from sahayak_shared.areas import Region
from sahayak_shared.contracts.ace import AreaAce
from sahayak_shared.contracts.base import Instant, Quality, Reply
from sahayak_shared.rules.models import SrasRules


class AgcState(StrEnum):
    """The archive holds each state's position in this list."""

    SHADOW = "shadow"
    ON = "on"
    SUSPENDED = "suspended"


@dataclass(frozen=True)
class PlantNow:
    provider: str
    offer: Offer | Exclusion
    capacity_mw: float
    ulsp_mw: float | None = None
    feedback_mw: float | None = None
    """Its DeltaP. This and ULSP are None without fresh telemetry."""
    setter_feedback_mw: float | None = None
    remote_units: tuple[str, ...] | None = None
    ex_bus_per_gross: float = 1.0
    suspend_feedback: int | None = None
    echo_tolerance_mw: float | None = None
    cause: str | None = None
    """Of its exclusion, naming the point."""
    open_loop: tuple[Offer, float] | None = None
    """Under that test: what it could give, and the step that it is to be sent toward."""


_LEAST_UNMET_MW = 0.5
_PROBED = (Exclusion.SETTER_FEEDBACK, Exclusion.COMMAND_REFUSED)
_RELEASED = (Exclusion.STATUS_FEEDBACK, Exclusion.OPEN_LOOP_TEST)


class Signal(Reply):
    provider: str
    set_point_mw: float | None = Field(default=None, description="Null unless it was sent.")
    delta_p_mw: float
    desired_mw: float = 0
    share: float = Field(default=0, description="The normalised participation factor.")
    up_mw: float = 0
    down_mw: float = 0
    limit: Limit = Limit.NONE
    exclusion: Exclusion | None = None
    probe_mw: float | None = None
    handshake: Handshake = Handshake()
    remote_units: tuple[str, ...] | None = None
    cause: str | None = None
    released_cycles: int = 0
    test_mw: float | None = Field(default=None, description="The DeltaP of an open-loop test.")

    @property
    def releases(self) -> bool:
        """Whether the plant is told that it is not suspended."""
        is_tried = self.probe_mw is not None and self.exclusion in _RELEASED
        return self.set_point_mw is not None or is_tried

    @property
    def sent_mw(self) -> float | None:
        return self.probe_mw if self.set_point_mw is None else self.set_point_mw


class RegionCycle(Reply):
    region: Region
    at: Instant
    state: AgcState
    ace_mw: float | None = Field(description="Null if this cycle had no good ACE.")
    good_ace_at: Instant | None
    mode: str | None
    tuning: Tuning
    pid: Pid
    unmet_mw: float
    ex_bus_sras_mw: float
    signals: list[Signal]
    unmet_since: Instant | None = Field(
        default=None, description="Without a break, in one direction."
    )

    def is_exhausted(self, rules: SrasRules) -> bool:
        since = self.unmet_since
        return since is not None and (self.at - since).total_seconds() >= rules.exhausted_after_s

    @property
    def sras_mw(self) -> float:
        """What is deployed. In shadow nothing is, whatever the signals would have been."""
        return 0.0 if self.state is AgcState.SHADOW else sum(s.delta_p_mw for s in self.signals)


def usable_ace_mw(ace: AreaAce | None, rules: SrasRules) -> float | None:
    if ace is None or ace.quality is not Quality.GOOD or ace.ace_mw is None:
        return None
    return ace.ace_mw if abs(ace.ace_mw) <= rules.largest_ace_mw else None


def is_stale(at: datetime | None, now: datetime, rules: SrasRules) -> bool:
    return at is None or (now - at).total_seconds() > rules.stale_after_s


@dataclass(frozen=True)
class Orders:
    """What the operator has set for a region."""

    region: Region
    state: AgcState
    tuning: Tuning


def next_cycle(
    last: RegionCycle | None,
    orders: Orders,
    at: datetime,
    ace: AreaAce | None,
    plants: Sequence[PlantNow],
    rules: SrasRules,
    *,
    ace_lost: bool = False,
) -> RegionCycle:
    """A few cycles without good ACE hold the signals still. Any longer suspends the region."""
    ace_mw = usable_ace_mw(ace, rules)
    good_ace_at = at if ace_mw is not None else None if ace_lost or not last else last.good_ace_at
    state = orders.state
    if state is AgcState.ON and is_stale(good_ace_at, at, rules):
        state = AgcState.SUSPENDED
    unbroken = last is not None and last.state is state and not is_stale(last.at, at, rules)
    before = {signal.provider: signal for signal in last.signals} if last else {}
    # In shadow the signals were never sent, so a plant that is not seen has nothing to withdraw.
    sent = before if last and last.state is not AgcState.SHADOW else {}
    elapsed_s = (at - last.at).total_seconds() if last else 0.0
    signals = [_carried(p, sent.get(p.provider), unbroken, elapsed_s, rules) for p in plants]
    members = [
        (plant, plant.offer, signal)
        for plant, signal in zip(plants, signals, strict=True)
        if isinstance(plant.offer, Offer)
        and not signal.exclusion
        and state is not AgcState.SUSPENDED
    ]
    fleet = Fleet([offer for _, offer, _ in members], rules)
    now_mw = [signal.delta_p_mw for _, _, signal in members]
    aimed_mw = [signal.desired_mw for _, _, signal in members]
    sent_mw = sum(signal.delta_p_mw for signal in signals)
    leaving_mw = sent_mw - sum(now_mw)
    # After any break it goes on from what the plants are doing, so that no set point jumps.
    pid = (
        last.pid
        if last and unbroken and state is not AgcState.SUSPENDED
        else Pid(0.0, sent_mw, sent_mw)
    )
    if ace is None or ace_mw is None or state is AgcState.SUSPENDED:
        tuning, mode = (last.tuning, last.mode) if last else (orders.tuning, None)
        held_mw = fleet.clear_of_zones(now_mw, now_mw, aimed_mw)
        cycle = Cycle(
            pid, held_mw, fleet.step(now_mw, held_mw), pid.need_mw - leaving_mw - sum(held_mw)
        )
    else:
        tuning, mode = orders.tuning, ace.mode
        if last and unbroken and (last.tuning, last.mode) != (tuning, mode):
            pid = holding(pid.need_mw, error_of(ace_mw, rules.dead_band_mw), tuning)
        cycle = fleet.control(Cycle(pid, aimed_mw, now_mw), ace_mw, tuning, leaving_mw)
    for n, (plant, _, signal) in enumerate(members):
        _give(signal, fleet, cycle, n, plant.ulsp_mw if state is AgcState.ON else None)
    for plant, signal in zip(plants, signals, strict=True):
        if state is AgcState.ON and signal.exclusion:
            _try(signal, plant, sent.get(plant.provider), rules)
        signal.released_cycles = signal.released_cycles + 1 if signal.releases else 0
        signal.handshake = handshake.sent(signal.handshake, signal.sent_mw, rules)
    return RegionCycle(
        region=orders.region,
        at=at,
        state=state,
        ace_mw=ace_mw,
        good_ace_at=good_ace_at,
        mode=mode,
        tuning=tuning,
        pid=cycle.pid,
        unmet_mw=cycle.unmet_mw,
        ex_bus_sras_mw=0.0
        if state is AgcState.SHADOW
        else sum(s.delta_p_mw * p.ex_bus_per_gross for p, s in zip(plants, signals, strict=True)),
        signals=signals,
        unmet_since=_unmet_since(last if unbroken else None, at, cycle.unmet_mw, state),
    )


def _unmet_since(
    last: RegionCycle | None, at: datetime, unmet_mw: float, state: AgcState
) -> datetime | None:
    if abs(unmet_mw) < _LEAST_UNMET_MW or state is AgcState.SUSPENDED:
        return None
    return last.unmet_since if last and last.unmet_since and last.unmet_mw * unmet_mw > 0 else at


def _carried(
    plant: PlantNow, before: Signal | None, unbroken: bool, elapsed_s: float, rules: SrasRules
) -> Signal:
    """A plant as this cycle finds it: its DeltaP, and whether it can be controlled."""
    shake = handshake.heard(
        before.handshake if before else Handshake(),
        plant.setter_feedback_mw,
        rules,
        plant.echo_tolerance_mw,
    )
    exclusion = plant.offer if isinstance(plant.offer, Exclusion) else None
    released_cycles = before.released_cycles if before else 0
    if exclusion in (None, Exclusion.OPEN_LOOP_TEST):
        if shake.broken:
            exclusion = Exclusion.SETTER_FEEDBACK
        elif handshake.ignores_release(released_cycles, plant.suspend_feedback, rules):
            exclusion = Exclusion.STATUS_FEEDBACK
    desired_mw = None
    if before and before.set_point_mw is not None and unbroken and not exclusion:
        delta_p_mw, desired_mw = before.delta_p_mw, before.desired_mw
    elif plant.feedback_mw is not None:
        delta_p_mw = plant.feedback_mw
    else:
        # Unseen, it is taken to do as it must: withdraw at 1% a minute (Annexure V, D(m)).
        withdrawn_mw = plant.capacity_mw * rules.withdrawal_share_per_min * elapsed_s / 60
        last_mw = before.delta_p_mw if before else 0.0
        delta_p_mw = math.copysign(max(abs(last_mw) - withdrawn_mw, 0.0), last_mw)
    return Signal(
        provider=plant.provider,
        delta_p_mw=delta_p_mw,
        desired_mw=delta_p_mw if desired_mw is None else desired_mw,
        exclusion=exclusion,
        handshake=shake,
        remote_units=plant.remote_units,
        cause=plant.cause,
        released_cycles=released_cycles,
    )


def _try(signal: Signal, plant: PlantNow, before: Signal | None, rules: SrasRules) -> None:
    """What is sent to a plant that is not in the fleet: a test's signal, or a probe of its link."""
    if plant.ulsp_mw is None:
        return
    if signal.exclusion is Exclusion.OPEN_LOOP_TEST and plant.open_loop:
        last_mw = (before and before.test_mw) or 0.0
        signal.test_mw = next_test_mw(*plant.open_loop, last_mw, rules)
        signal.probe_mw = plant.ulsp_mw + signal.test_mw
    elif signal.exclusion is Exclusion.STATUS_FEEDBACK:
        # Only a release can mend it. Should the plant then obey, it is told to stay where it is.
        signal.probe_mw = plant.ulsp_mw + signal.delta_p_mw
    elif signal.exclusion in _PROBED:
        signal.probe_mw = handshake.probe_mw(
            signal.handshake, plant.ulsp_mw, signal.delta_p_mw, rules, plant.echo_tolerance_mw
        )


def _give(signal: Signal, fleet: Fleet, cycle: Cycle, n: int, ulsp_mw: float | None) -> None:
    offer, delta_p_mw = fleet.offers[n], cycle.signals_mw[n]
    assert -offer.down_mw <= delta_p_mw <= offer.up_mw, "a signal is finite and within its limits"
    signal.set_point_mw = None if ulsp_mw is None else ulsp_mw + delta_p_mw
    signal.delta_p_mw, signal.desired_mw = delta_p_mw, cycle.desired_mw[n]
    signal.share = fleet.shares(cycle.pid.need_mw)[n]
    signal.up_mw, signal.down_mw = offer.up_mw, offer.down_mw
    signal.limit = fleet.binding_limit(n, cycle)
