"""Each area's ACE for a window: from the state's own RAS1, else from the archive (RES 8.3)."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass

from sqlmodel import col

from sahayak_reserves.domain.ras1 import Tally, ace_of_interchange, standing_in
from sahayak_reserves.domain.windows import Window
from sahayak_reserves.store.interchange import RAS1_INTERCHANGE
from sahayak_reserves.store.queries import current
from sahayak_reserves.store.tables import Ras1Row
from sahayak_reserves.workflows import archive
from sahayak_reserves.workflows.ras1 import Part
from sahayak_shared.blocks import to_ms
from sahayak_shared.contracts.ace import ACE_INPUT_COLUMNS, AceSummary, ControlArea
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import method_of, summarise
from sahayak_shared.series.arrow import from_arrow
from sahayak_shared.series.frames import Frame
from sahayak_shared.suite import ServiceName

_AT_ONCE = 2


@dataclass(frozen=True)
class Found:
    summary: AceSummary
    source: str = "archive"
    remarks: Sequence[str] = ()


async def find_ace(
    work: Work, areas: Sequence[ControlArea], window: Window, rules: RuleSet
) -> dict[str, Found]:
    years = col(Ras1Row.year).between(window.first_day.year, window.last_day.year)
    query = current(Ras1Row, "area", "year", "part").where(years)
    query = query.where(col(Ras1Row.area).in_([area.id for area in areas]))
    sent = {
        (r.area, r.part): r for r in await work.session.scalars(query.order_by(col(Ras1Row.year)))
    }
    found, peaks_mw = {}, await archive.peak_demands_mw(work, areas, window)
    for area in areas:
        if (area.id, Part.INTERCHANGE) in sent:
            frcs = sent.get((area.id, Part.FRCS))
            own_bias = frcs.content["bias_mw_per_tenth_hz"] if frcs else None
            if own := await _from_ras1(work, area, window, own_bias, rules, peaks_mw.get(area.id)):
                found[area.id] = own
    turns = asyncio.Semaphore(_AT_ONCE)

    async def from_archive(area: str) -> None:
        async with turns:
            found[area] = Found(
                await archive.ace_summary(
                    work,
                    area,
                    window,
                    rules.reserves,
                    peak_demand_mw=peaks_mw.get(area),
                    with_open_loop=True,
                )
            )

    await asyncio.gather(*(from_archive(area.id) for area in areas if area.id not in found))
    return found


async def _from_ras1(
    work: Work,
    area: ControlArea,
    window: Window,
    own_bias: float | None,
    rules: RuleSet,
    peak_mw: float | None,
) -> Found | None:
    sent = await work.series(RAS1_INTERCHANGE).read(area.id, window.start, window.end)
    if not len(sent):
        return None
    tally, pieces, days = Tally(), [], sent.by_day()
    for run in window.split(days):
        if run.first_day not in days:
            pieces.append(standing_in(await archive.ace_samples(work, area.id, run), tally))
            continue
        content = await work.neighbour(ServiceName.ACE).get_bytes(
            f"/v1/areas/{area.id}/ace-inputs", start=run.start, end=run.end
        )
        inputs = (await asyncio.to_thread(from_arrow, content, [], ACE_INPUT_COLUMNS))[()]
        own = sent.between(to_ms(run.start), to_ms(run.end))
        pieces.append(
            await asyncio.to_thread(ace_of_interchange, own, inputs, own_bias, tally, rules.ace)
        )
    method, ends_ms = method_of(rules), (to_ms(window.start), to_ms(window.end))
    totals, _ = await asyncio.to_thread(
        lambda: summarise(
            Frame.joined(pieces, pieces[0].columns), *ends_ms, method, peak_demand_mw=peak_mw
        )
    )
    summary = AceSummary(
        **dict(totals),
        area=area.id,
        start=window.start,
        end=window.end,
        method=method,
        rule_set=rules.label,
        simulated=work.simulated,
        blocks=[],
    )
    remarks = [
        f"{count} of the {tally.sent} samples in the RAS1 of {area.name} {remark}"
        for count, remark in (
            (tally.no_schedule, "have no schedule in ace, and give no ACE"),
            (tally.no_bias, "have no bias in ace and no FRCs, and give no ACE"),
            (tally.own_bias, "have no bias in ace, so that of its own FRCs is used"),
        )
        if count
    ]
    if tally.sign_looks_reversed:
        remarks.append(f"The RAS1 of {area.name} fits its schedule far better with the other sign")
    return Found(summary, "ras1_and_archive" if tally.from_archive else "ras1", remarks)
