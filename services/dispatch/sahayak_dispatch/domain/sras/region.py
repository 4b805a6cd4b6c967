"""A region's AGC from one cycle to the next: its states, and plants joining and leaving."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from pydantic import Field

from sahayak_dispatch.domain.sras.controller import Cycle, Fleet
from sahayak_dispatch.domain.sras.envelope import Exclusion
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
    signals: list[Signal]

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
    good_ace_at = at if ace_mw is not None else last.good_ace_at if last else None
    state = orders.state
    if state is AgcState.ON and (ace_lost or is_stale(good_ace_at, at, rules)):
        state = AgcState.SUSPENDED
    unbroken = last is not None and last.state is state and not is_stale(last.at, at, rules)
    before = {signal.provider: signal for signal in last.signals} if last else {}
    elapsed_min = (at - last.at).total_seconds() / 60 if last else 0.0

    def delta_p_now_mw(plant: PlantNow) -> float:
        signal = before.get(plant.provider)
        controlled = signal and signal.set_point_mw is not None and isinstance(plant.offer, Offer)
        if signal and controlled and unbroken:
            return signal.delta_p_mw
        if plant.feedback_mw is not None:
            return plant.feedback_mw
        # Unseen, it is taken to do as it must: withdraw at 1% a minute (Annexure V, D(m)).
        withdrawn_mw = plant.capacity_mw * rules.withdrawal_share_per_min * elapsed_min
        last_mw = (
            signal.delta_p_mw if signal and last and last.state is not AgcState.SHADOW else 0.0
        )
        return math.copysign(max(abs(last_mw) - withdrawn_mw, 0.0), last_mw)

    running = state is not AgcState.SUSPENDED
    members = [p for p in plants if running and isinstance(p.offer, Offer)]
    signals = [
        Signal(
            provider=plant.provider,
            delta_p_mw=delta_p_now_mw(plant),
            exclusion=plant.offer if isinstance(plant.offer, Exclusion) else None,
        )
        for plant in plants
        if not (running and isinstance(plant.offer, Offer))
    ]
    leaving_mw = sum(signal.delta_p_mw for signal in signals)
    fleet = Fleet([p.offer for p in members if isinstance(p.offer, Offer)], rules)
    now_mw = [delta_p_now_mw(plant) for plant in members]
    aimed_mw = [
        before[plant.provider].desired_mw if unbroken and plant.provider in before else mw
        for plant, mw in zip(members, now_mw, strict=True)
    ]
    sent_mw = sum(now_mw) + leaving_mw
    pid = last.pid if last and unbroken and running else Pid(0.0, sent_mw, sent_mw)
    if ace is None or ace_mw is None or not running:
        cycle = Cycle(pid, aimed_mw, fleet.step(now_mw, now_mw))
        cycle = cycle._replace(unmet_mw=pid.need_mw - leaving_mw - sum(aimed_mw))
        tuning, mode = (last.tuning, last.mode) if last else (orders.tuning, None)
    else:
        tuning, mode = orders.tuning, ace.mode
        if last and unbroken and (last.tuning, last.mode) != (tuning, mode):
            pid = holding(pid.need_mw, error_of(ace_mw, rules.dead_band_mw), tuning)
        cycle = fleet.control(Cycle(pid, aimed_mw, now_mw), ace_mw, tuning, leaving_mw)
    signals += [_signal(fleet, cycle, n, plant, state) for n, plant in enumerate(members)]
    return RegionCycle(
        region=orders.region,
        at=at,
        state=state,
        ace_mw=ace_mw,
        good_ace_at=None if ace_lost else good_ace_at,
        mode=mode,
        tuning=tuning,
        pid=cycle.pid,
        unmet_mw=cycle.unmet_mw,
        signals=sorted(signals, key=lambda signal: signal.provider),
    )


def _signal(fleet: Fleet, cycle: Cycle, n: int, plant: PlantNow, state: AgcState) -> Signal:
    offer, delta_p_mw = fleet.offers[n], cycle.signals_mw[n]
    assert plant.ulsp_mw is not None, "an offer comes from fresh telemetry"
    assert -offer.down_mw <= delta_p_mw <= offer.up_mw, "a signal is finite and within its limits"
    return Signal(
        provider=plant.provider,
        set_point_mw=plant.ulsp_mw + delta_p_mw if state is AgcState.ON else None,
        delta_p_mw=delta_p_mw,
        desired_mw=cycle.desired_mw[n],
        share=fleet.shares(cycle.pid.need_mw)[n],
        up_mw=offer.up_mw,
        down_mw=offer.down_mw,
        limit=fleet.binding_limit(n, cycle),
    )
