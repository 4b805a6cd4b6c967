"""A backtest's ACE against each method's reserve, as one page that needs no internet."""

import numpy as np
from plotly.subplots import make_subplots

from sahayak_reserves.domain.comparison import WHICH_SAMPLES, SizingMethod
from sahayak_reserves.workflows.backtest_file import FileBacktest
from sahayak_shared.blocks import BLOCK_MS, BLOCKS_PER_DAY, IST_OFFSET_MS, day_start_ms, to_ms
from sahayak_shared.contracts.base import Direction

_COLOURS = {
    SizingMethod.OFFICIAL: "#d55e00",
    SizingMethod.CALIBRATED: "#0072b2",
    SizingMethod.FLAT: "#009e73",
}


def backtest_html(backtest: FileBacktest) -> str:
    found, samples = backtest.report.result, backtest.samples
    titles = ("ACE, and the reserve held against it (MW)", "Coverage (%) against mean reserve (MW)")
    figure = make_subplots(rows=2, cols=1, row_heights=[0.7, 0.3], subplot_titles=titles)
    # Each block's lowest and highest sample, so that a year at 10 s is still a light page.
    blocks_ms, starts = np.unique(samples.at_ms // BLOCK_MS * BLOCK_MS, return_index=True)
    ends_mw = [pick.reduceat(samples["ace_mw"], starts) for pick in (np.minimum, np.maximum)]
    figure.add_scatter(
        x=np.repeat(blocks_ms + IST_OFFSET_MS, 2).astype(float),
        y=np.ravel(ends_mw, "F").astype("f4"),
        name="ACE",
        line={"color": "#999", "width": 1},
    )
    reach_mw = 1.0
    for method, colour in _COLOURS.items():
        days = [day for day in found.days if day.method is method]
        starts_ms = [day_start_ms(day.date) + IST_OFFSET_MS for day in days]
        at_ms = np.add.outer(starts_ms, BLOCK_MS * np.arange(BLOCKS_PER_DAY)).ravel()
        for way in Direction:
            held_mw = np.ravel([getattr(day, f"{way}_mw") for day in days])
            reach_mw = max(reach_mw, float(np.quantile(held_mw, 0.99)))
            about = {"name": method.value, "legendgroup": method.value}
            figure.add_scatter(
                x=at_ms.astype(float),
                y=(-way.sign * held_mw).astype("f4"),
                line={"color": colour, "width": 1, "shape": "hv"},
                showlegend=way is Direction.UP,
                **about,
            )
        own = [outcome for outcome in found.methods if outcome.method is method]
        figure.add_scatter(
            x=[outcome.mean_mw for outcome in own],
            y=[outcome.coverage_pct for outcome in own],
            text=[f"{method} {outcome.direction}" for outcome in own],
            mode="markers+text",
            textposition=["top center", "bottom center"],
            cliponaxis=False,
            marker={"color": colour, "size": 10},
            showlegend=False,
            row=2,
            col=1,
            **about,
        )
    figure.add_scatter(
        x=[to_ms(run.first_at) + IST_OFFSET_MS for run in found.dropped_runs],
        y=[np.clip(run.extreme_mw, -2.9 * reach_mw, 2.9 * reach_mw) for run in found.dropped_runs],
        text=[f"{run.samples} samples, to {run.extreme_mw:,.0f} MW" for run in found.dropped_runs],
        name="dropped as outliers",
        mode="markers",
        marker={"symbol": "x", "color": "black", "size": 9},
    )
    figure.update_xaxes(type="date", title="IST", row=1, col=1)
    figure.update_yaxes(range=[-3 * reach_mw, 3 * reach_mw], row=1, col=1)
    title = f"Backtest of day-ahead reserve<br><sup>{WHICH_SAMPLES}</sup>"
    figure.update_layout(title=title, template="plotly_white", height=950)
    page: str = figure.to_html(include_plotlyjs=True, config={"displaylogo": False})
    return page
