"""One AGC cycle of one region: from ACE to each provider's signal (SRAS 10, 11)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sahayak_dispatch.domain.sras.allocation import Stack
from sahayak_dispatch.domain.sras.offers import Limit, Offer, Zone
from sahayak_dispatch.domain.sras.pid import Pid, Tuning, error_of, regulate
from sahayak_shared.contracts.base import Direction
from sahayak_shared.rules.models import SrasRules


class Cycle(NamedTuple):
    """The lists are in the fleet's order, as DeltaP and positive for Up."""

    pid: Pid
    desired_mw: list[float]
    signals_mw: list[float]
    unmet_mw: float = 0.0


class Fleet:
    """The providers under control, with all that stays the same until an offer changes."""

    def __init__(self, offers: Sequence[Offer], rules: SrasRules) -> None:
        self.offers, self.rules = offers, rules
        self.up, self.down = (Stack(offers, way, rules) for way in (Direction.UP, Direction.DOWN))
        minutes = rules.cycle_s / 60
        self._bounds = [
            (o.ramp_down_mw_per_min * minutes, o.ramp_up_mw_per_min * minutes, -o.down_mw, o.up_mw)
            for o in offers
        ]
        self._zoned = [n for n, offer in enumerate(offers) if offer.forbidden_mw]

    def shares(self, need_mw: float) -> list[float]:
        return (self.up if need_mw >= 0 else self.down).shares

    def allocate(self, need_mw: float) -> tuple[list[float], float]:
        """Desired MW and unmet MW, signed like the need."""
        if need_mw >= 0:
            return self.up.share_out(need_mw)
        desired_mw, unmet_mw = self.down.share_out(-need_mw)
        return [0.0 - mw for mw in desired_mw], 0.0 - unmet_mw

    def step(self, signals_mw: Sequence[float], desired_mw: Sequence[float]) -> list[float]:
        """Toward desired by one cycle's ramp. A limit that has just closed in overrides the ramp."""
        stepped = []
        for now, to, (fall, rise, low, high) in zip(
            signals_mw, desired_mw, self._bounds, strict=True
        ):
            to = now + rise if to > now + rise else now - fall if to < now - fall else to
            stepped.append(high if to > high else low if to < low else to)
        return stepped

    def control(self, last: Cycle, ace_mw: float, tuning: Tuning, leaving_mw: float = 0.0) -> Cycle:
        """`leaving_mw` is the DeltaP that plants no longer under control have still to withdraw."""
        error_mw = error_of(ace_mw, self.rules.dead_band_mw)
        sent_mw = sum(last.signals_mw) + leaving_mw
        pid = regulate(last.pid, error_mw, sent_mw, tuning, self.rules.cycle_s)
        desired_mw, unmet_mw = self.allocate(pid.need_mw - leaving_mw)
        if self._zoned:
            unmet_mw = self._avoid_zones(desired_mw, unmet_mw, last, pid.need_mw - leaving_mw)
        return Cycle(pid, desired_mw, self.step(last.signals_mw, desired_mw), unmet_mw)

    def clear_of_zones(
        self, desired_mw: Sequence[float], signals_mw: Sequence[float], aimed_mw: Sequence[float]
    ) -> list[float]:
        clear_mw = list(desired_mw)
        for n in self._zoned:
            zones = self.offers[n].forbidden_mw
            clear_mw[n] = _clear_of(zones, desired_mw[n], signals_mw[n], aimed_mw[n])
        return clear_mw

    def _avoid_zones(
        self, desired_mw: list[float], unmet_mw: float, last: Cycle, need_mw: float
    ) -> float:
        """Move hydro out of its forbidden zones, and let the others make up the difference."""
        clear_mw = self.clear_of_zones(desired_mw, last.signals_mw, last.desired_mw)
        if clear_mw == desired_mw:
            return unmet_mw
        unmet_mw += sum(desired_mw) - sum(clear_mw)
        desired_mw[:] = clear_mw
        for n in (self.up if need_mw >= 0 else self.down).highest_first:
            if not self.offers[n].forbidden_mw and not self.offers[n].deemed:
                _, _, low, high = self._bounds[n]
                changed_mw = min(max(desired_mw[n] + unmet_mw, low), high)
                unmet_mw -= changed_mw - desired_mw[n]
                desired_mw[n] = changed_mw
        return unmet_mw

    def binding_limit(self, n: int, cycle: Cycle) -> Limit:
        """Why provider `n`'s signal is not simply its share of the need."""
        offer, signal_mw, desired_mw = self.offers[n], cycle.signals_mw[n], cycle.desired_mw[n]
        if signal_mw >= offer.up_mw and (signal_mw > 0 or cycle.pid.need_mw > 0):
            return offer.up_limit
        if signal_mw <= -offer.down_mw and (signal_mw < 0 or cycle.pid.need_mw < 0):
            return offer.down_limit
        if signal_mw != desired_mw:
            return Limit.RAMP
        on_an_edge = any(desired_mw in zone for zone in offer.forbidden_mw)
        return Limit.FORBIDDEN_ZONE if on_an_edge else Limit.NONE


def _clear_of(zones: Sequence[Zone], desired_mw: float, signal_mw: float, aimed_mw: float) -> float:
    """A zone is crossed and never rested in (SRAS Annexure VII, hydro 2.4).

    A signal waits at the near edge until its share is beyond the far one. Once inside it goes on
    to the edge that it was aiming for, whatever the need does, so it cannot dither there.
    """
    for low, high in zones:
        if low < signal_mw < high:
            # One that finds itself there, aiming nowhere, leaves by the nearer edge in reach.
            aimless = low < aimed_mw < high or math.isinf(high - low)
            rising = high - signal_mw < signal_mw - low if aimless else aimed_mw >= high
            desired_mw = max(desired_mw, high) if rising else min(desired_mw, low)
    for low, high in zones:
        if low < desired_mw < high:
            return low if signal_mw <= low or math.isinf(high) else high
    return desired_mw
