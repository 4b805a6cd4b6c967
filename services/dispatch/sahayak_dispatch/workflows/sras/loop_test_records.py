"""A test's record: what was sent and what the plant did, as series and on paper."""

from datetime import timedelta
from itertools import product

import numpy as np
from pydantic import Field
from reportlab.graphics.charts.legends import LineLegend
from reportlab.graphics.charts.lineplots import LinePlot
from reportlab.graphics.shapes import Drawing, String
from reportlab.lib import colors

from sahayak_dispatch.domain.sras.loop_tests import LoopTest
from sahayak_dispatch.domain.sras.origins import ORIGIN, that_count
from sahayak_dispatch.store.sras.series import SIGNALS
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_dispatch.workflows.sras.archive import unit_frames
from sahayak_dispatch.workflows.sras.loop_tests import own_test
from sahayak_shared.blocks import in_ist, to_ms
from sahayak_shared.contracts.base import Reply
from sahayak_shared.pdf import Document, to_pdf
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Frame, Times, Values, with_nulls

_LONGEST = timedelta(hours=8)
_OF_UNITS = ("actual_mw", "ulsp_mw", "delta_p_mw")
_DRAWN = {
    "set_point_mw": ("Set point", "#b3401a", None),
    "actual_mw": ("Output", "#1f3350", None),
    "ulsp_mw": ("ULSP", "#6b7685", [3, 3]),
}


class Trace(Reply):
    """Gross MW of the whole plant. Null where nothing was sent or heard."""

    at_ms: list[int] = Field(description="Milliseconds since 1970, UTC.")
    set_point_mw: list[float | None]
    setter_feedback_mw: list[float | None]
    actual_mw: list[float | None]
    ulsp_mw: list[float | None]
    delta_p_mw: list[float | None] = Field(description="The plant's feedback.")


class LoopTestRecord(LoopTest):
    trace: Trace = Field(description="Until its DeltaP counts again, and for at most eight hours.")


def _in_force(frame: Frame, column: str, at_ms: Times, life_ms: float) -> Values:
    if not len(frame):
        return np.full(len(at_ms), np.nan)
    last = np.searchsorted(frame.at_ms, at_ms, side="right") - 1
    is_fresh = (last >= 0) & (at_ms - frame.at_ms[last] <= life_ms)
    return np.where(is_fresh, frame[column][last], np.nan)


async def record_of_test(work: Work, provider_id: str, test_id: int) -> LoopTestRecord:
    test = LoopTest.model_validate(await own_test(work, provider_id, test_id))
    provider, rules = await own_provider(work, provider_id), work.rules().sras
    start, life = test.starts_at, timedelta(seconds=rules.stale_after_s)
    end = min(test.counts_again_at or work.now, work.now + timedelta(seconds=1), start + _LONGEST)
    step_ms, life_ms = round(rules.cycle_s * 1000), 1000 * rules.stale_after_s
    at_ms = np.arange(to_ms(start), to_ms(end), step_ms)
    columns = ("set_point_mw", "probe_mw", "setter_feedback_mw")
    signals = await work.series(SIGNALS).read(provider_id, start - life, end, columns)
    sent, probe, echo = (_in_force(signals, name, at_ms, life_ms) for name in columns)
    units = await unit_frames(work, provider, start - life, end, (*_OF_UNITS, ORIGIN))
    heard = [that_count(units[unit.id]) for unit in provider.plant.on(start.date()).units]
    totals: dict[str, Values] = {name: np.zeros(len(at_ms)) for name in _OF_UNITS}
    for unit, name in product(heard, _OF_UNITS):
        totals[name] += _in_force(unit, name, at_ms, life_ms)
    series = {"set_point_mw": np.where(np.isnan(sent), probe, sent), "setter_feedback_mw": echo}
    trace = {name: with_nulls(values) for name, values in (series | totals).items()}
    return LoopTestRecord(**dict(test), trace=Trace(at_ms=at_ms.tolist(), **trace))


def _plot(record: LoopTestRecord) -> Drawing:
    drawing, plot, legend = Drawing(760, 300), LinePlot(), LineLegend()
    minutes = [(ms - to_ms(record.starts_at)) / 60_000 for ms in record.trace.at_ms]
    plot.x, plot.y, plot.width, plot.height, plot.data = 45, 35, 700, 235, []
    for column, (_, colour, dashes) in _DRAWN.items():
        runs: list[list[tuple[float, float]]] = [[]]
        for minute, mw in zip(minutes, getattr(record.trace, column), strict=True):
            if mw is not None:
                runs[-1].append((minute, mw))
            elif runs[-1]:
                runs.append([])
        for run in filter(None, runs):
            line = plot.lines[len(plot.data)]
            line.strokeColor, line.strokeDashArray = colors.HexColor(colour), dashes
            plot.data.append(run)
    if not plot.data:
        drawing.add(String(45, 150, "Nothing was sent or heard.", fontName="Helvetica"))
        return drawing
    plot.xValueAxis.valueMin, plot.yValueAxis.visibleGrid = 0, True
    plot.yValueAxis.gridStrokeColor, plot.yValueAxis.rangeRound = colors.lightgrey, "both"
    legend.x, legend.y, legend.columnMaximum, legend.alignment = 100, 290, 1, "right"
    legend.colorNamePairs = [(colors.HexColor(colour), name) for name, colour, _ in _DRAWN.values()]
    legend.fontName = plot.xValueAxis.labels.fontName = plot.yValueAxis.labels.fontName = (
        "Helvetica"
    )
    drawing.add(plot)
    drawing.add(legend)
    drawing.add(String(10, 282, "MW", fontName="Helvetica"))
    drawing.add(String(340, 3, "Minutes from the start", fontName="Helvetica"))
    return drawing


def record_as_pdf(record: LoopTestRecord, *, simulated: bool) -> bytes:
    times = [
        f"{in_ist(at):%d %b %Y %H:%M:%S}" if at else "further notice"
        for at in (record.starts_at, record.ends_at, record.counts_again_at)
    ]
    result = {True: "Passed", False: "Failed", None: "No result is recorded"}[record.passed]
    facts = [
        f"From {times[0]} until {times[1]} IST, within {record.limit_mw:g} MW of ULSP.",
        f"Started by {record.started_by}: {record.reason}",
        f"Its DeltaP is not scored, paid or netted until {times[2]} (SRAS Annexure III).",
        f"{result}. {record.findings} ({record.judged_by})" if record.findings else f"{result}.",
    ]
    if said := record.plant_confirmation:
        facts.insert(2, f"{said.confirmed_by} confirmed that DeltaP was cut off: {said.reference}")
    title = f"Test {record.id} of {record.provider}: {record.kind.replace('_', ' ')}"
    marks = ["simulated"] if simulated else []
    return to_pdf(Document(title, [], facts, marks=marks, figures=[_plot(record)]))
