"""A region's own imbalance, replayed against dispatch's controller and a fleet of lagging plants.

ACE is the imbalance plus the plants' response. That holds under tie-line bias with a true bias,
whatever the other regions do, so they are left out.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import sub

import numpy as np
from pydantic import Field

from sahayak_dispatch.domain.sras.controller import Cycle, Fleet
from sahayak_dispatch.domain.sras.envelope import Terms, offer_of
from sahayak_dispatch.domain.sras.offers import Offer
from sahayak_dispatch.domain.sras.pid import Pid, Tuning
from sahayak_shared.blocks import DAY_MS, from_ms
from sahayak_shared.contracts.base import Reply
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.models import SrasRules
from sahayak_shared.series.ace_figures import MINUTE_MS, usual_step_ms
from sahayak_shared.series.frames import Frame, Values
from sahayak_sim.grid import STEP_S
from sahayak_sim.plants import PlantSpec, SimPlant

STEPS_PER_MINUTE = 60 // STEP_S

_MOST_DAYS = 31
_LEAST_MINUTES = 10
_PERIODS_S = np.geomspace(20, 1800, 25)
_NEGLIGIBLE_SHARE = 1e-6
_LOSS_IN_MINUTES_OF_RAMP = 4.5
_SETTLED_SHARE = 0.05


def every_scan(samples: Frame, file: str) -> tuple[Values, list[str]]:
    """The file's ACE, interpolated linearly to 4 s, and any warnings."""
    first_ms, last_ms = samples.at_ms[[0, -1]].tolist()
    if not _LEAST_MINUTES * MINUTE_MS <= last_ms - first_ms <= _MOST_DAYS * DAY_MS:
        cause = f"runs from {from_ms(first_ms):%d %b %Y %H:%M} to {from_ms(last_ms):%d %b %Y %H:%M}"
        raise BadInput(
            f"{cause}; give from {_LEAST_MINUTES} minutes to {_MOST_DAYS} days", file=file
        )
    step_ms, warnings = usual_step_ms(samples.at_ms), []
    if step_ms > 3000 * STEP_S:
        warnings.append(
            f"{file} has a sample every {step_ms / 1000:g} s, so it holds nothing faster; "
            "check the tuning with --noise-mw too"
        )
    gaps_ms = np.diff(samples.at_ms)
    if (gaps_ms := gaps_ms[gaps_ms > max(2 * step_ms, MINUTE_MS)]).size:
        warnings.append(
            f"{file}: straight lines bridge {gaps_ms.size} gaps, of up to "
            f"{gaps_ms.max() / MINUTE_MS:,.0f} minutes"
        )
    at_ms = np.arange(first_ms, last_ms + 1, 1000 * STEP_S)
    return np.interp(at_ms, samples.at_ms, samples["ace_mw"]), warnings


@dataclass(frozen=True)
class Replay:
    imbalance_mw: Values
    plants: Sequence[PlantSpec]
    rules: SrasRules
    plant_lag_s: float = 30
    telemetry_delay_s: float = 8
    noise_mw: float = 0
    """The sigma of white noise in the ACE that the controller sees. The figures are of true ACE."""
    seed: int = 1


@dataclass(frozen=True)
class Replayed:
    ace_mw: Values
    need_mw: Values
    sras_mw: Values
    travel_mw_per_min: float
    unmet_pct: float


class ReplayOutcome(Reply):
    tuning: Tuning
    rms_off_mw: float
    rms_on_mw: float
    travel_mw_per_min: float = Field(description="The sum of all plants' signal movements.")
    amplification: float = Field(description="The most that any period of 20 s to 30 min grows.")
    amplified_period_min: float | None
    unmet_pct: float = Field(description="The share of cycles whose need was beyond the reserve.")
    loss_mw: float = Field(description="A sudden loss: what the fleet can ramp in 4.5 minutes.")
    loss_settled_after_min: float | None = Field(description="ACE stays within 5% from then.")
    loss_overshoot_pct: float
    simulated: bool = True


def _fleet(replay: Replay) -> Fleet:
    offers = (
        offer_of(
            s.declaration(), SimPlant(s).telemetry(), Terms(s.charge_paise_per_kwh), replay.rules
        )
        for s in replay.plants
    )
    if not (usable := [offer for offer in offers if isinstance(offer, Offer)]):
        raise BadInput("the fleet has no plant that can move")
    return Fleet(usable, replay.rules)


def run(replay: Replay, tuning: Tuning) -> Replayed:
    fleet, count = _fleet(replay), len(replay.imbalance_mw)
    noise_mw = np.random.default_rng(replay.seed).normal(0, replay.noise_mw, count)
    follow = 1 - math.exp(-STEP_S / replay.plant_lag_s) if replay.plant_lag_s else 1.0
    in_transit = deque([0.0] * (1 + round(replay.telemetry_delay_s / STEP_S)))
    cycle = Cycle(Pid(), [0.0] * len(fleet.offers), [0.0] * len(fleet.offers))
    response_mw, travel_mw, rows = 0.0, 0.0, []
    for imbalance_mw, error_mw in zip(replay.imbalance_mw.tolist(), noise_mw.tolist(), strict=True):
        last, cycle = cycle, fleet.control(cycle, in_transit.popleft() + error_mw, tuning)
        travel_mw += sum(map(abs, map(sub, cycle.signals_mw, last.signals_mw)))
        sras_mw = sum(cycle.signals_mw)
        response_mw += (sras_mw - response_mw) * follow
        in_transit.append(imbalance_mw + response_mw)
        rows.append((in_transit[-1], cycle.pid.need_mw, sras_mw, cycle.unmet_mw))
    ace_mw, need_mw, sent_mw, unmet_mw = np.array(rows).T
    unmet_pct = 100 * float(np.mean(unmet_mw != 0))
    return Replayed(ace_mw, need_mw, sent_mw, travel_mw * STEPS_PER_MINUTE / count, unmet_pct)


def amplification(with_agc_mw: Values, without_mw: Values) -> dict[float, float]:
    """How AGC scales ACE in each band, by its period in minutes. Hunting is a peak.

    A band in which the imbalance has next to nothing is left out, since its ratio means nothing.
    """
    bands = np.digitize(STEP_S / np.fft.rfftfreq(len(without_mw))[1:], _PERIODS_S)
    on, off = (
        np.bincount(bands, np.abs(np.fft.rfft(mw)[1:]) ** 2, len(_PERIODS_S))
        for mw in (with_agc_mw, without_mw)
    )
    least = max(_NEGLIGIBLE_SHARE * off.sum(), 1e-6)
    return {
        math.sqrt(_PERIODS_S[n - 1] * _PERIODS_S[n]) / 60: math.sqrt(on[n] / off[n])
        for n in range(1, len(_PERIODS_S))
        if off[n] > least
    }


def _rms(values_mw: Values) -> float:
    return float(np.sqrt(np.mean(values_mw**2)))


def outcome(replay: Replay, tuning: Tuning, replayed: Replayed | None = None) -> ReplayOutcome:
    replayed, offers = replayed or run(replay, tuning), _fleet(replay).offers
    loss_mw = min(
        _LOSS_IN_MINUTES_OF_RAMP * sum(offer.ramp_up_mw_per_min for offer in offers),
        sum(offer.up_mw for offer in offers) / 2 or math.inf,
    )
    loss = replace(replay, imbalance_mw=np.full(30 * STEPS_PER_MINUTE, -loss_mw), noise_mw=0)
    left = run(loss, tuning).ace_mw / -loss_mw
    # AGC rightly leaves alone what is inside its dead band.
    outside = np.abs(left) > max(_SETTLED_SHARE, replay.rules.dead_band_mw / loss_mw)
    steps = int(np.flatnonzero(outside).max(initial=-1)) + 1
    bands = amplification(replayed.ace_mw, replay.imbalance_mw)
    period_min = max(bands, key=bands.__getitem__, default=None)
    return ReplayOutcome(
        tuning=tuning,
        rms_off_mw=_rms(replay.imbalance_mw),
        rms_on_mw=_rms(replayed.ace_mw),
        travel_mw_per_min=replayed.travel_mw_per_min,
        amplification=max(bands.values(), default=1),
        amplified_period_min=period_min,
        unmet_pct=replayed.unmet_pct,
        loss_mw=loss_mw,
        loss_settled_after_min=None if outside[-1] else steps / STEPS_PER_MINUTE,
        loss_overshoot_pct=max(0.0, -100 * float(left.min())),
    )
