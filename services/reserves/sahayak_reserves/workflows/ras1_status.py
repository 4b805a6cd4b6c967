"""Who has sent what, with each state's static data (RES 10.6)."""

from collections import defaultdict
from datetime import date

from pydantic import Field

from sahayak_reserves.domain.deadlines import ras1_due_at
from sahayak_reserves.domain.peaks import Peak, peak_for
from sahayak_reserves.domain.windows import Window
from sahayak_reserves.store.queries import current, current_peaks
from sahayak_reserves.store.tables import Ras1Row
from sahayak_reserves.workflows.archive import control_areas
from sahayak_reserves.workflows.assessments import PeakInput
from sahayak_reserves.workflows.ras1 import Estimate, Part, as_received
from sahayak_shared.areas import Region
from sahayak_shared.contracts.ace import AreaKind, BiasCoefficients
from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName
from sahayak_shared.tables.statements import Cell, Statement


class AreaStatus(Reply):
    area: str
    name: str
    region: Region
    interchange_sent_at: Instant | None = Field(description="Its latest upload. Null if none.")
    on_time: bool | None
    samples: int
    coverage_pct: float = Field(description="The archive stands in for the rest.")
    frc_events: int
    frc_bias_mw_per_tenth_hz: float | None = Field(description="From the FRCs that it sent.")
    bias_mw_per_tenth_hz: float | None = Field(description="In ace at the year's end.")
    peak: PeakInput | None
    estimate: Estimate | None


class Ras1Status(Reply):
    year: int
    due_at: Instant
    areas: list[AreaStatus]
    simulated: bool


async def ras1_status(work: Work, year: int) -> Ras1Status:
    window = Window(first_day=date(year, 1, 1), last_day=date(year, 12, 31))
    ace = work.neighbour(ServiceName.ACE)
    ras7 = await ace.get("/v1/bias-coefficients", BiasCoefficients, at=window.end)
    biases = {each.area: each.bias_mw_per_tenth_hz for each in ras7.areas}
    rows = await work.session.scalars(current(Ras1Row, "area", "year", "part").filter_by(year=year))
    sent, peaks = {(row.area, row.part): row for row in rows}, defaultdict(list)
    for record in await work.session.scalars(current_peaks()):
        peaks[record.area].append(Peak.model_validate(record))
    areas = []
    for area in (await control_areas(work)).areas:
        interchange, frcs, estimate = (sent.get((area.id, part)) for part in Part)
        unused = area.merged_into and not (interchange or frcs or estimate or peaks[area.id])
        if area.kind == AreaKind.STATION or unused:
            continue
        peak = peak_for(window, peaks[area.id]) if peaks[area.id] else None
        areas.append(
            AreaStatus(
                area=area.id,
                name=area.name,
                region=area.region,
                interchange_sent_at=interchange.submitted_at if interchange else None,
                on_time=as_received(work, interchange).on_time if interchange else None,
                samples=interchange.content["samples"] if interchange else 0,
                coverage_pct=interchange.content["coverage_pct"] if interchange else 0,
                frc_events=len(frcs.content["frcs"]) if frcs else 0,
                frc_bias_mw_per_tenth_hz=frcs.content["bias_mw_per_tenth_hz"] if frcs else None,
                bias_mw_per_tenth_hz=biases.get(area.id),
                peak=PeakInput(**dict(peak[0]), basis=peak[1]) if peak else None,
                estimate=Estimate(**estimate.content) if estimate else None,
            )
        )
    due_at = ras1_due_at(year, work.rules().reserves)
    return Ras1Status(year=year, due_at=due_at, areas=areas, simulated=work.simulated)


def status_statement(found: Ras1Status) -> Statement:
    own = [name for name in AreaStatus.model_fields if name not in ("area", "peak", "estimate")]
    of_peak = ["peak_demand_mw", "internal_generation_mw", "largest_unit_mw", "basis"]
    rows: list[list[Cell]] = [
        [getattr(area, name) for name in own]
        + [getattr(area.peak, name, None) for name in of_peak]
        + [getattr(area.estimate, name, None) for name in Estimate.model_fields]
        for area in found.areas
    ]
    headings = [*own, *of_peak, *(f"own_{name}" for name in Estimate.model_fields)]
    return Statement(f"Data received for {found.year}", headings, rows)
