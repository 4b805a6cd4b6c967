"""A scenario's frequency, ACE and signals, as one page that needs no internet."""

from plotly.subplots import make_subplots

from sahayak_shared.areas import Region
from sahayak_shared.series.frames import Values
from sahayak_sim.scenarios import Scenario, Trace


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
