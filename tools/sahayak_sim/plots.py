"""A scenario, a replay or a search, each as one page that needs no internet."""

import numpy as np
from plotly.subplots import make_subplots

from sahayak_dispatch.domain.sras.pid import Tuning
from sahayak_shared.areas import Region
from sahayak_shared.series.frames import Values
from sahayak_sim.replay import STEPS_PER_MINUTE, Replay, Replayed, amplification
from sahayak_sim.scenarios import Scenario, Trace
from sahayak_sim.tuning import Search


def plot_html(scenario: Scenario, trace: Trace) -> str:
    titles = (
        "Frequency (Hz)",
        "ACE (MW)",
        f"Need and SRAS in {scenario.region} (MW)",
        "Each plant's DeltaP (MW)",
    )
    figure = make_subplots(
        rows=4, cols=1, shared_xaxes=True, vertical_spacing=0.06, subplot_titles=titles
    )

    def line(row: int, name: str, values: Values, *, in_legend: bool = True) -> None:
        points = {"x": trace.minutes.astype("f4"), "y": values.astype("f4")}
        figure.add_scatter(
            **points, name=name, row=row, col=1, showlegend=in_legend, line_width=1.5
        )

    line(1, "Frequency", trace.frequency_hz, in_legend=False)
    for region, ace_mw in zip(Region, trace.ace_mw, strict=True):
        line(2, f"ACE {region}", ace_mw)
    line(3, "Need", trace.need_mw)
    line(3, "SRAS", sum(trace.signals_mw.values(), 0 * trace.need_mw))
    for provider, delta_p_mw in trace.signals_mw.items():
        line(4, provider, delta_p_mw, in_legend=False)
    control = "AGC off" if scenario.tuning is None else str(scenario.tuning)
    figure.update_layout(
        title=f"Simulated {scenario.kind}: {control}", template="plotly_white", height=950
    )
    figure.update_xaxes(title="Minutes", row=4, col=1)
    page: str = figure.to_html(include_plotlyjs=True, config={"displaylogo": False})
    return page


def replay_html(replay: Replay, tuning: Tuning, replayed: Replayed) -> str:
    titles = ("ACE (MW)", "Need and SRAS (MW)", "ACE with AGC over ACE without, by period")
    figure = make_subplots(rows=3, cols=1, subplot_titles=titles)
    for row, name, values in (
        (1, "AGC off", replay.imbalance_mw),
        (1, "AGC on", replayed.ace_mw),
        (2, "Need", replayed.need_mw),
        (2, "SRAS", replayed.sras_mw),
    ):
        points = {"y": values.astype(np.float32), "dx": 1 / STEPS_PER_MINUTE}
        figure.add_scatter(**points, name=name, row=row, col=1, line_width=1)
    bands = amplification(replayed.ace_mw, replay.imbalance_mw)
    figure.add_scatter(x=list(bands), y=list(bands.values()), showlegend=False, row=3, col=1)
    figure.update_xaxes(title="Minutes", matches="x", row=2, col=1)
    figure.update_xaxes(title="Period (minutes)", type="log", row=3, col=1)
    title = f"Replay on simulated plants<br><sup>{tuning}</sup>"
    figure.update_layout(title=title, template="plotly_white", height=950)
    page: str = figure.to_html(include_plotlyjs=True, config={"displaylogo": False})
    return page


def search_html(found: Search) -> str:
    figure = make_subplots()
    for name, trials, mode, size in (
        ("Trials", found.trials, "markers", 6),
        ("Frontier", found.frontier, "lines", 6),
        ("Present", [found.present], "markers", 14),
        ("Recommended", [found.recommended], "markers", 14),
    ):
        figure.add_scatter(
            x=[trial.travel_mw_per_min for trial in trials],
            y=[trial.rms_on_mw for trial in trials],
            text=[f"{t.tuning}<br>amplification {t.amplification:.2f}" for t in trials],
            name=name,
            mode=mode,
            marker_size=size,
        )
    figure.update_layout(
        title="Tunings on simulated plants",
        xaxis_title="Travel (MW a minute)",
        yaxis_title="ACE (MW rms)",
        template="plotly_white",
    )
    page: str = figure.to_html(include_plotlyjs=True, config={"displaylogo": False})
    return page
