"""Searching for the tuning that suits a fleet, by replaying a region's own imbalance."""

from collections.abc import Callable, Iterator
from itertools import cycle, product

from pydantic import Field

from sahayak_dispatch.domain.sras.pid import Tuning
from sahayak_shared.contracts.base import Reply
from sahayak_sim.replay import Replay, ReplayOutcome, outcome

MOST_AMPLIFICATION = 1.3

_MOST_OVERSHOOT_PCT = 10
_NEVER_MIN = 30
_BOUNDS = Tuning.model_json_schema()["properties"]
_TERMS = ("gain", "integral_s", "derivative_s", "backlash_s", "anticipation", "smoothing_s")
# What a breach costs while searching, as a share of rms for the same share over its limit.
_PENALTY = 3


class Search(Reply):
    present: ReplayOutcome
    recommended: ReplayOutcome
    most_travel_mw_per_min: float | None
    unmet_limits: list[str] = Field(description="Those that even the recommended tuning breaks.")
    frontier: list[ReplayOutcome] = Field(
        description="No other trial has less rms and less travel."
    )
    trials: list[ReplayOutcome]
    simulated: bool = True


def _within_bounds(**terms: float) -> Tuning:
    def held(name: str, value: float) -> float:
        low, high = _BOUNDS[name].get("minimum", 0.05), _BOUNDS[name]["maximum"]
        return round(float(min(max(value, low), high)), 2)

    return Tuning(**{name: held(name, value) for name, value in terms.items()})


def _first_guesses(replay: Replay) -> Iterator[Tuning]:
    """From gentle to firm, with the times in proportion to how late the fleet's answer shows."""
    late_s = replay.plant_lag_s + replay.telemetry_delay_s + 4
    for gain, integral in product((0.5, 1.0, 1.4, 1.9), (0.6, 1.1)):
        yield _within_bounds(
            gain=gain,
            integral_s=integral * late_s,
            derivative_s=min(0.4 * late_s, 18),
            smoothing_s=8,
            anticipation=0.75 if integral < 1 else 0.45,
            response_s=0.8 * late_s,
            backlash_s=15 if integral < 1 else 9,
        )
    for gain, smoothing_s in product((0.3, 0.6, 1.0), (16, 48)):
        yield _within_bounds(gain=gain, integral_s=late_s, smoothing_s=smoothing_s)


def _breaches(
    trial: ReplayOutcome, present: ReplayOutcome, most_travel_mw_per_min: float | None
) -> dict[str, float]:
    """By what share it passes each limit that it breaks."""
    slowest_min = present.loss_settled_after_min or _NEVER_MIN
    ratios = {
        "amplification": trial.amplification / MOST_AMPLIFICATION,
        "recovery": (trial.loss_settled_after_min or _NEVER_MIN) / slowest_min,
        "overshoot": trial.loss_overshoot_pct / _MOST_OVERSHOOT_PCT,
        "travel": trial.travel_mw_per_min / most_travel_mw_per_min if most_travel_mw_per_min else 0,
    }
    return {name: ratio - 1 for name, ratio in ratios.items() if ratio > 1}


def search(
    replay: Replay,
    tuning: Tuning,
    trials: int,
    most_travel_mw_per_min: float | None = None,
    progress: Callable[[int], None] = lambda _: None,
) -> Search:
    """The least rms that does not hunt, and recovers from a loss as soon as `tuning` does.

    With no limit on travel, each 1% beyond that of `tuning` must buy 0.2% less rms.
    """
    tried: dict[str, ReplayOutcome] = {}

    def attempt(each: Tuning) -> None:
        if str(each) not in tried and len(tried) < trials:
            tried[str(each)] = outcome(replay, each)
            progress(len(tried))

    attempt(tuning)
    present = tried[str(tuning)]

    def breach(trial: ReplayOutcome) -> float:
        return sum(_breaches(trial, present, most_travel_mw_per_min).values())

    def cost(trial: ReplayOutcome) -> float:
        travel = max(trial.travel_mw_per_min, present.travel_mw_per_min, 1)
        wear: float = 1 if most_travel_mw_per_min else travel**0.2
        return trial.rms_on_mw * wear * (1 + _PENALTY * breach(trial))

    for guess in _first_guesses(replay):
        attempt(guess)
    # Then one term at a time, in steps that shrink whenever a whole round gains nothing.
    step, best, idle = 0.25, min(tried.values(), key=cost), 0
    for name in cycle(_TERMS):
        if len(tried) >= trials or step < 0.02:
            break
        terms, idle = dict(best.tuning), idle + 1
        for factor in (1 + step, 1 / (1 + step)):
            attempt(_within_bounds(**terms | {name: terms[name] * factor}))
            if (better := min(tried.values(), key=cost)) is not best:
                best, idle = better, 0
                break
        if idle == len(_TERMS):
            step, idle = step / 2, 0
    recommended = min(tried.values(), key=lambda trial: (breach(trial) > 0, cost(trial)))
    frontier: list[ReplayOutcome] = []
    for trial in sorted(tried.values(), key=lambda each: (each.travel_mw_per_min, each.rms_on_mw)):
        if not frontier or trial.rms_on_mw < frontier[-1].rms_on_mw:
            frontier.append(trial)
    return Search(
        present=present,
        recommended=recommended,
        most_travel_mw_per_min=most_travel_mw_per_min,
        unmet_limits=list(_breaches(recommended, present, most_travel_mw_per_min)),
        frontier=frontier,
        trials=list(tried.values()),
    )
