"""A score's scatter plot and trend line (PERF 6.5), as an SVG that needs nothing else to open."""

import math
from xml.sax.saxutils import escape

from sahayak_performance.store.scores import ScoreRow
from sahayak_performance.workflows.recording import BLOCKS_OF
from sahayak_shared.contracts.performance import AncillaryService

_LEFT, _TOP, _SIDE = 72, 84, 540
_WIDTH, _HEIGHT = _LEFT + _SIDE + 36, _TOP + _SIDE + 84
_INK, _FAINT, _POINT, _TREND, _OUTLIER = "#1f3350", "#dde2e9", "#2b6cb0", "#c05621", "#c53030"


def _tick_mw(reach_mw: float) -> float:
    """A round step, of which at most five reach this far."""
    power = 10.0 ** math.floor(math.log10(reach_mw / 5))
    return next(step * power for step in (1, 2, 5, 10) if 5 * step * power >= reach_mw)


def _text(x: float, y: float, words: str, more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {more}>{escape(words)}</text>'


def _headline(score: ScoreRow) -> str:
    if score.slope is None:
        return score.status.replace("_", " ").capitalize()
    r_squared = "undefined" if score.r_squared is None else f"{score.r_squared:.4f}"
    return (
        f"Y = {score.slope:.4f} X,  R² = {r_squared},  "
        f"performance {score.performance_pct:.2f}% ({score.category})"
    )


def scatter_svg(score: ScoreRow) -> bytes:
    """The axes fit the points that count. An outlier beyond them is drawn on their edge."""
    counted_mw = [p["input_mw"] for p in score.points]
    counted_mw += [p["output_mw"] for p in score.points if not p["outlier"]]
    reach_mw = max([1, *map(abs, counted_mw)])
    tick_mw = _tick_mw(reach_mw)
    ticks = math.ceil(reach_mw / tick_mw)
    edge_mw = ticks * tick_mw

    def at(input_mw: float, output_mw: float) -> tuple[float, float]:
        across, up = (min(max(mw / edge_mw, -1), 1) for mw in (input_mw, output_mw))
        return _LEFT + (1 + across) * _SIDE / 2, _TOP + (1 - up) * _SIDE / 2

    def line(start: tuple[float, float], end: tuple[float, float], colour: str, more: str) -> str:
        path = "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*at(*start), *at(*end))
        return f'<path d="{path}" stroke="{colour}" {more}/>'

    def dot(input_mw: float, output_mw: float, look: str, tip: str) -> str:
        x, y = at(input_mw, output_mw)
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.2" {look}><title>{tip}</title></circle>'

    title = f"{score.provider_name}: {score.service.upper()} on {score.date:%d %B %Y}"
    about = f"Revision {score.revision}, {score.rule_set}, coverage {score.coverage_pct:g}%"
    if score.outliers:
        about += f", unfiltered slope {score.unfiltered_slope:.4f}"
    parts = [
        f'<title>{escape(title)}</title><rect width="100%" height="100%" fill="white"/>',
        _text(_LEFT, 28, title, 'font-size="16" font-weight="bold"'),
        _text(_LEFT, 50, _headline(score), f'font-size="14" fill="{_TREND}"'),
        _text(_LEFT, 70, f"SIMULATED. {about}" if score.simulated else about),
    ]
    for tick in range(-ticks, ticks + 1):
        mw, colour = tick * tick_mw, _FAINT if tick else _INK
        parts += [
            line((mw, -edge_mw), (mw, edge_mw), colour, ""),
            line((-edge_mw, mw), (edge_mw, mw), colour, ""),
            _text(at(mw, 0)[0], _TOP + _SIDE + 18, f"{mw:g}", 'text-anchor="middle"'),
            _text(_LEFT - 8, at(0, mw)[1] + 4, f"{mw:g}", 'text-anchor="end"'),
        ]
    parts.append(line((-edge_mw, -edge_mw), (edge_mw, edge_mw), _INK, 'stroke-dasharray="5 5"'))
    minutes = 1440 // BLOCKS_OF[AncillaryService(score.service)]
    for point in score.points:
        x_mw, y_mw = point["input_mw"], point["output_mw"]
        hour, minute = divmod((point["block"] - 1) * minutes, 60)
        tip = f"{hour:02}:{minute:02}, Input {x_mw:.2f} MW, Output {y_mw:.2f} MW"
        if point["outlier"]:
            parts.append(dot(x_mw, y_mw, f'fill="none" stroke="{_OUTLIER}"', f"{tip}: an outlier"))
            y_mw, tip = x_mw, f"{tip}, replaced by its Input"
        parts.append(dot(x_mw, y_mw, f'fill="{_POINT}" fill-opacity="0.6"', tip))
    if score.slope is not None:
        end_mw = edge_mw / max(abs(score.slope), 1)
        ends = ((-end_mw, -end_mw * score.slope), (end_mw, end_mw * score.slope))
        parts.append(line(*ends, _TREND, 'stroke-width="2"'))
    middle = 'text-anchor="middle"'
    key = f"Dots: {minutes}-minute blocks. Solid: trend. Dashed: Y = X."
    if score.outliers:
        key += f" Rings: outliers ({score.outliers}), on the edge if beyond it."
    parts += [
        _text(_LEFT + _SIDE / 2, _TOP + _SIDE + 42, "Input (MW)", middle),
        _text(-_TOP - _SIDE / 2, 22, "Output (MW)", f'{middle} transform="rotate(-90)"'),
        _text(_LEFT + _SIDE / 2, _HEIGHT - 16, key, middle),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        f'width="{_WIDTH}" height="{_HEIGHT}" role="img" font-family="sans-serif" font-size="12" '
        f'fill="{_INK}">\n' + "\n".join(parts) + "\n</svg>\n"
    ).encode()
