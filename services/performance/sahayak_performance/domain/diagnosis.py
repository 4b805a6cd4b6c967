"""Why a plant scored as it did, from its 4 s samples. No procedure asks for it, and it sets no pay."""

import math
from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from sahayak_performance.domain.points import CB_CLOSED, REMOTE
from sahayak_performance.domain.response_fit import Fit, Signals, fit_response
from sahayak_shared.contracts.base import Amount, Direction, Reply
from sahayak_shared.providers import measured_response_mw
from sahayak_shared.rules.models import RuleSet, SettlementRules
from sahayak_shared.series.frames import Frame, Values, interval_means
from sahayak_shared.units import exact, rs_per_mwh, to_paisa

_LEAST_SAMPLES = 200
_SAMPLES_IN_THE_TIME_TO_RESPOND = 3
_FINEST_STEP_MS = 1000
# Smaller departures are reported as figures, and not remarked on.
_NOTABLE_GAIN = 0.05
_NOTABLE_ASYMMETRY = 0.1


class Verdict(StrEnum):
    DIAGNOSED = "diagnosed"
    DOES_NOT_FOLLOW = "does_not_follow"
    NOT_CALLED = "not_called"
    TOO_LITTLE_DATA = "too_little_data"


class Side(Reply):
    gain: float = Field(description="MW delivered for each MW asked, once settled and unclipped.")
    clipped_at_mw: float | None = Field(description="The most that it delivers. Null if unclipped.")
    clipped_pct: float = Field(description="The share of this direction's calls beyond the limit.")


class Response(Reply):
    """The figures are null unless the verdict is `diagnosed`."""

    verdict: Verdict
    findings: list[str] = Field(description="In words, for the plant's engineers.")
    samples: int = 0
    step_s: float | None = None
    fit_r_squared: float | None = Field(default=None, description="How well the model fits.")
    delay_s: float | None = Field(default=None, description="Dead time, to the nearest step.")
    lag_s: float | None = Field(default=None, description="The time constant after the delay.")
    starts_after_s: float | None = Field(default=None, description="To a tenth of a step.")
    starts_in_time: bool | None = Field(default=None, description="Within 30 s (PERF 6.9).")
    gain: float | None = Field(default=None, description="Of Up and Down, weighted by their calls.")
    up: Side | None = Field(default=None, description="Null if it was hardly called that way.")
    down: Side | None = None
    asymmetry: float | None = Field(default=None, description="The Up gain less the Down gain.")
    offset_mw: float | None = Field(default=None, description="Output when DeltaP is 0.")


class NextBand(Reply):
    from_pct: Amount
    short_by_pct: Amount
    rate_paise_per_kwh: Amount
    incentive_rs: Amount
    extra_rs: Amount


class Earning(Reply):
    """The day's incentive, on the telemetered DeltaP. The weekly account is what is paid."""

    response_mwh: float = Field(description="Up plus Down, ex-bus.")
    rate_paise_per_kwh: Amount
    incentive_rs: Amount
    next_band: NextBand | None = Field(description="Null in the top band.")


def incentive_mwh(five_minute_gross_mw: Values, aux_pct: float) -> float:
    """Up plus Down, after auxiliary consumption (SRAS 12.7).

    >>> incentive_mwh(np.array([36.0, -12.0, np.nan]), 25)
    3.0
    """
    return float(np.nansum(np.abs(five_minute_gross_mw))) / 12 * (1 - aux_pct / 100)


def earning(response_mwh: float, performance_pct: float, rules: SettlementRules) -> Earning:
    """What the day earned, and what the band above would have paid (SRAS 12.7)."""
    score_pct, mwh = exact(performance_pct), exact(round(response_mwh, 9))

    def paid_rs(rate_paise_per_kwh: Decimal) -> Decimal:
        return to_paisa(mwh * rs_per_mwh(rate_paise_per_kwh))

    rate = rules.incentive_paise_per_kwh(score_pct)
    above = [
        NextBand(
            from_pct=band.from_pct,
            short_by_pct=band.from_pct - score_pct,
            rate_paise_per_kwh=band.rate_paise_per_kwh,
            incentive_rs=paid_rs(band.rate_paise_per_kwh),
            extra_rs=paid_rs(band.rate_paise_per_kwh) - paid_rs(rate),
        )
        for band in rules.incentive_bands
        if band.from_pct > score_pct
    ]
    return Earning(
        response_mwh=float(mwh),
        rate_paise_per_kwh=rate,
        incentive_rs=paid_rs(rate),
        next_band=above[-1] if above else None,
    )


def _plant_signals(units: Sequence[Frame], step_ms: int, cb_closed: int) -> Signals:
    """Input and Output as in PERF 6.5, but sample by sample."""
    start_ms = min(int(unit.at_ms[0]) for unit in units) - step_ms // 2
    count = (max(int(unit.at_ms[-1]) for unit in units) - start_ms) // step_ms + 1
    input_mw, output_mw = np.zeros(count), np.zeros(count)
    known, called = np.full(count, True), np.full(count, False)
    for unit in units:
        response_mw = measured_response_mw(unit)
        on = (unit["cb"] == cb_closed) & (unit["lr"] == REMOTE)
        off = np.where(np.isnan(unit["cb"] + unit["lr"]), np.nan, 0.0)
        asked, gave, was_on = (
            interval_means(unit.at_ms, np.where(on, values, off), start_ms, step_ms, count)
            for values in (unit["delta_p_mw"], response_mw, np.ones(len(unit)))
        )
        # The plant went on acting on its signal while we could not see it.
        seen = np.flatnonzero(~np.isnan(asked))
        if seen.size and not np.isnan(gave).all():
            input_mw += np.interp(np.arange(count), seen, asked[seen])
            output_mw += np.nan_to_num(gave)
            known, called = known & ~np.isnan(asked + gave), called | (was_on > 0)
    # A spike of telemetry would outweigh hours of honest samples.
    usual_mw = np.median(sliding_window_view(np.pad(output_mw, 2, "edge"), 5), axis=1)
    steady = np.abs(output_mw - usual_mw) <= 2 * np.abs(input_mw).max()
    return Signals(step_ms / 1000, input_mw, output_mw, (steady & known & called).astype(float))


def _side(signals: Signals, direction: Direction, gain: float, limit_mw: float) -> Side | None:
    asked_mw = direction.sign * signals.input_mw[signals.weight > 0]
    calls_mw = asked_mw[asked_mw > 0]
    if calls_mw @ calls_mw < 0.01 * (asked_mw @ asked_mw):
        return None
    return Side(
        gain=round(gain, 3) + 0.0,
        clipped_at_mw=round(gain * limit_mw, 1) if math.isfinite(limit_mw) else None,
        clipped_pct=round(100 * float(np.mean(calls_mw > limit_mw)), 1),
    )


def _findings(found: Response, rules: RuleSet) -> list[str]:
    findings = []
    if not found.starts_in_time:
        findings.append(
            f"It starts after {found.starts_after_s:.0f} s, and must within "
            f"{rules.sras.respond_within_s:g} s: a delay of {found.delay_s:.0f} s, then a lag of "
            f"{found.lag_s:.0f} s. Look for a filter on the AGC signal (PERF 6.9)."
        )
    if found.up and found.down and abs(found.asymmetry or 0) > _NOTABLE_ASYMMETRY:
        findings.append(
            f"It delivers {found.up.gain:.0%} of an Up call, but {found.down.gain:.0%} of a Down."
        )
    elif found.gain is not None and abs(found.gain - 1) > _NOTABLE_GAIN:
        findings.append(f"It delivers {found.gain:.0%} of what it is asked, once it has settled.")
    for name, side in (("Up", found.up), ("Down", found.down)):
        if side and side.clipped_at_mw is not None:
            findings.append(
                f"{name} is clipped at {side.clipped_at_mw:g} MW, which cut {side.clipped_pct:g}% "
                "of its calls. Look for a limit on the AGC signal (PERF 8.1)."
            )
    return findings or [f"No fault was found. It follows with a lag of {found.lag_s:.0f} s."]


def _described(signals: Signals, fit: Fit, rules: RuleSet) -> Response:
    up = _side(signals, Direction.UP, fit.up_gain, fit.shape.up_limit_mw)
    down = _side(signals, Direction.DOWN, fit.down_gain, fit.shape.down_limit_mw)
    squares = signals.weight * signals.input_mw**2
    gain = float(np.where(signals.input_mw > 0, fit.up_gain, fit.down_gain) @ squares)
    rise_s = -fit.shape.lag_s * math.log(1 - rules.performance.started_at_share)
    starts_after_s = round(fit.delay_s + rise_s, 1)
    found = Response(
        verdict=Verdict.DIAGNOSED,
        findings=[],
        delay_s=fit.delay_s,
        lag_s=round(fit.shape.lag_s, 1),
        starts_after_s=starts_after_s,
        starts_in_time=starts_after_s <= rules.sras.respond_within_s,
        gain=round(gain / squares.sum(), 3),
        up=up,
        down=down,
        asymmetry=round(up.gain - down.gain, 3) if up and down else None,
        offset_mw=round(fit.offset_mw, 2) + 0.0,
    )
    return found.model_copy(update={"findings": _findings(found, rules)})


def diagnose(units: Sequence[Frame], rules: RuleSet, cb_closed: int = CB_CLOSED) -> Response:
    """One day of a plant's units."""
    units = [unit for unit in units if len(unit) >= _LEAST_SAMPLES]
    coarsest_s = rules.sras.respond_within_s / _SAMPLES_IN_THE_TIME_TO_RESPOND
    step_ms = max((int(np.median(np.diff(unit.at_ms))) for unit in units), default=0)
    if not units or step_ms > 1000 * coarsest_s:
        cause = f"It needs {_LEAST_SAMPLES} samples or more, at most {coarsest_s:g} s apart."
        return Response(verdict=Verdict.TOO_LITTLE_DATA, findings=[cause])
    signals = _plant_signals(units, max(step_ms, _FINEST_STEP_MS), cb_closed)
    asked_mw = signals.input_mw[signals.weight > 0]
    about = {"samples": len(asked_mw), "step_s": signals.step_s}
    if len(asked_mw) < _LEAST_SAMPLES or np.ptp(asked_mw) < rules.sras.least_response_mw:
        cause = "It was under AGC too briefly, or its DeltaP hardly moved."
        return Response(verdict=Verdict.NOT_CALLED, findings=[cause]).model_copy(update=about)
    fit = fit_response(signals)
    about["fit_r_squared"] = round(1 - fit.unexplained, 4)
    if 1 - fit.unexplained < rules.performance.low_r_squared:
        cause = (
            f"DeltaP explains only {1 - fit.unexplained:.0%} of how its output moved, at any delay. "
            "Check that DeltaP reaches the load set point, and the telemetry of RULSP and RGMO."
        )
        return Response(verdict=Verdict.DOES_NOT_FOLLOW, findings=[cause]).model_copy(update=about)
    return _described(signals, fit, rules).model_copy(update=about)
