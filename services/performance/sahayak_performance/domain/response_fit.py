"""Fitting a plant's response: DeltaP, clipped, scaled each way, delayed, then lagged.

Given the lag and the limits, the gains and the offset are linear least squares, and every delay is
tried at once. The lag and the two limits are then searched in turn.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sahayak_shared.series.frames import Values

# The bounds of the search, which are far beyond any plant that could qualify.
_LONGEST_DELAY_S = 300
_LONGEST_LAG_S = 900
_ROUNDS, _ZOOMS, _TRIALS = 3, 3, 9
# A limit is one more free figure, and so always helps a little. A real one helps a good deal.
_A_LIMIT_LEAVES = 0.8
_A_LIMIT_REMOVES = 0.002
# A signal of two levels cannot tell gains from an offset. This slight pull takes the offset as 0.
_PULL_ON_OFFSET = 1e-4


@dataclass(frozen=True)
class Signals:
    """Even steps. `weight` is 0 where Output is unknown or the plant is not under AGC."""

    step_s: float
    input_mw: Values
    output_mw: Values
    weight: Values


@dataclass(frozen=True)
class Shape:
    lag_s: float = 0
    up_limit_mw: float = np.inf
    """The DeltaP beyond which no more is delivered."""
    down_limit_mw: float = np.inf


@dataclass(frozen=True)
class Fit:
    shape: Shape
    delay_s: float
    up_gain: float
    down_gain: float
    offset_mw: float
    unexplained: float
    """The share of the Output's variance that is left."""


def _lagged(values: Values, lag_steps: float) -> Values:
    """A first-order lag, from rest."""
    if lag_steps < 0.05:
        return values
    keep = np.exp(-1 / lag_steps)
    length = int(12 * lag_steps) + 2
    size = 1 << (values.shape[-1] + length).bit_length()
    kernel = np.fft.rfft((1 - keep) * keep ** np.arange(length), size)
    return np.fft.irfft(np.fft.rfft(values, size) * kernel, size)[..., : values.shape[-1]]


def _fit_shape(signals: Signals, shape: Shape) -> Fit:
    delays = int(_LONGEST_DELAY_S / signals.step_s) + 1
    parts_mw = [
        np.clip(signals.input_mw, 0, shape.up_limit_mw),
        np.clip(signals.input_mw, -shape.down_limit_mw, 0),
    ]
    up, down = _lagged(np.array(parts_mw), shape.lag_s / signals.step_s)
    count = signals.weight.sum() * (1 + _PULL_ON_OFFSET)
    mean_mw = signals.weight @ signals.output_mw / count
    centred_mw = signals.weight * (signals.output_mw - mean_mw)
    weight, output = (np.pad(values, (0, delays - 1)) for values in (signals.weight, centred_mw))

    def sums(later: Values, earlier: Values) -> Values:
        return np.correlate(later, earlier, "valid")

    totals = np.stack([sums(weight, up), sums(weight, down)], axis=1)
    both = sums(weight, up * down)
    normal = np.array([[sums(weight, up * up), both], [both, sums(weight, down * down)]]).T
    normal -= totals[:, :, None] * totals[:, None, :] / count
    moments = np.stack([sums(output, up), sums(output, down)], axis=1)
    # The pseudo-inverse gives a gain of 0 to a direction that was never called.
    gains = (np.linalg.pinv(normal, 1e-10, hermitian=True) @ moments[:, :, None])[:, :, 0]
    explained = (gains * moments).sum(axis=1)
    best, variance = int(explained.argmax()), float(centred_mw @ signals.output_mw)
    return Fit(
        shape,
        delay_s=best * signals.step_s,
        up_gain=float(gains[best, 0]),
        down_gain=float(gains[best, 1]),
        offset_mw=float(mean_mw - gains[best] @ totals[best] / count),
        unexplained=max(1 - float(explained[best]) / variance, 0) if variance > 1e-9 else 1,
    )


def _search(fit_at: Callable[[float], Fit], low: float, high: float) -> Fit:
    """The best of a grid, closed in on. Unlike a descent, it is not misled by a flat stretch."""
    for _ in range(_ZOOMS):
        grid = np.linspace(low, high, _TRIALS).tolist()
        fits = [fit_at(value) for value in grid]
        best = min(range(_TRIALS), key=lambda n: fits[n].unexplained)
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, _TRIALS - 1)]
    return fits[best]


def _best_lag(signals: Signals, shape: Shape) -> Fit:
    """By its root, so that short lags are sought more finely."""
    return _search(
        lambda root: _fit_shape(signals, replace(shape, lag_s=root**2)), 0, _LONGEST_LAG_S**0.5
    )


def _best_limit(signals: Signals, shape: Shape, limit: str, most_mw: float) -> Shape:
    def fit_at(limit_mw: float) -> Fit:
        return _fit_shape(signals, replace(shape, **{limit: limit_mw}))

    free = fit_at(np.inf)
    if most_mw <= 0:
        return free.shape
    limited = _search(fit_at, most_mw / 50, most_mw)
    left = min(_A_LIMIT_LEAVES * free.unexplained, free.unexplained - _A_LIMIT_REMOVES)
    return limited.shape if limited.unexplained < left else free.shape


def fit_response(signals: Signals) -> Fit:
    fit = _best_lag(signals, Shape())
    for _ in range(_ROUNDS):
        shape = _best_limit(signals, fit.shape, "up_limit_mw", signals.input_mw.max())
        shape = _best_limit(signals, shape, "down_limit_mw", -signals.input_mw.min())
        if shape == fit.shape:
            break
        fit = _best_lag(signals, shape)
    return fit
