"""The geometry of a small line chart. It is drawn as SVG, so that a phone need run no script."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10

_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 410, 10, 170


@dataclass(frozen=True)
class Chart:
    title: str
    lines: Sequence[tuple[str, str]]
    """Each one's name and SVG path."""
    levels: Sequence[tuple[float, str]]
    marks: Sequence[tuple[float, str]]


def _round_step(span: float) -> float:
    """
    >>> [_round_step(span) for span in (4500, 7, 0)]
    [2000, 2, 1]
    """
    if span <= 0:
        return 1
    power: float = 10 ** floor(log10(span / 4))
    return next(n * power for n in (1, 2, 5, 10) if 4 * n * power >= span)


def step_chart(
    title: str, labels: Sequence[str], series: Mapping[str, Sequence[float | None]]
) -> Chart | None:
    """Each value holds for its own step, and a missing one leaves a gap. None if all are missing."""
    known = [value for values in series.values() for value in values if value is not None]
    if not known:
        return None
    step = _round_step(max(*known, 0) - min(*known, 0))
    low = floor(min(*known, 0) / step)
    high = max(ceil(max(*known, 0) / step), low + 1)
    width = (_RIGHT - _LEFT) / len(labels)

    def y(value: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (value / step - low) / (high - low), 1)

    def path(values: Sequence[float | None]) -> str:
        pens = ["M", *("M" if value is None else "L" for value in values)]
        return "".join(
            f"{pens[n]}{_LEFT + n * width:.1f},{y(value)}h{width:.1f}"
            for n, value in enumerate(values)
            if value is not None
        )

    every = ceil(len(labels) / (4 if len(labels) > 7 else 7))
    return Chart(
        title,
        [(name, path(values)) for name, values in series.items()],
        [(y(n * step), f"{n * step:,g}") for n in range(low, high + 1)],
        [(round(_LEFT + (n + 0.5) * width, 1), labels[n]) for n in range(0, len(labels), every)],
    )
