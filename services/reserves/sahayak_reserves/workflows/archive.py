"""What reserves asks of the ace service, and what it does when the answer is too thin."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from pydantic import Field

from sahayak_reserves.domain.peaks import Peak, peak_for
from sahayak_reserves.domain.windows import Window
from sahayak_reserves.store.queries import current_peaks
from sahayak_shared.areas import AreaNames
from sahayak_shared.contracts.ace import AceSummary, AceTotals, AreaKind, ControlArea, OpenLoop
from sahayak_shared.contracts.base import MOST_MW
from sahayak_shared.errors import Conflict, Fault, NotFound
from sahayak_shared.rules.models import ReserveRules
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.arrow import from_arrow
from sahayak_shared.series.frames import Frame
from sahayak_shared.series.outliers import coarseness_warnings
from sahayak_shared.suite import ServiceName


class TooLittleData(Conflict):
    title = "Too little data"


class AceInput(AceTotals):
    area: str
    source: str = Field("archive", description="`archive`, `ras1` or `ras1_and_archive`.")
    open_loop: OpenLoop | None = Field(default=None, description="Of a region. It sizes nothing.")


async def control_areas(work: Work) -> AreaNames[ControlArea]:
    return AreaNames(await work.neighbour(ServiceName.ACE).get_all("/v1/areas", ControlArea))


async def own_area(work: Work, name: str) -> ControlArea:
    """A state or a region."""
    known = await control_areas(work)
    area = known.find(name)
    if area is None or area.kind == AreaKind.STATION:
        raise NotFound(f"{area.name} is a station" if area else known.unknown(name))
    work.caller.check_owns(area.owner)
    return area


async def ace_samples(work: Work, area: str, window: Window) -> Frame:
    names = ["ace_mw", "quality"]
    content = await work.neighbour(ServiceName.ACE).get_bytes(
        f"/v1/areas/{area}/samples",
        start=window.start,
        end=window.end,
        format="arrow",
        column=names,
    )
    return from_arrow(content, [], names).get(()) or Frame.joined([], names)


async def ace_summary(
    work: Work,
    area: str,
    window: Window,
    rules: ReserveRules,
    *,
    by_block: bool = False,
    as_of: datetime | None = None,
    with_later_arrivals: bool = False,
    peak_demand_mw: float | None = None,
    with_open_loop: bool = False,
) -> AceSummary:
    return await work.neighbour(ServiceName.ACE).get(
        f"/v1/areas/{area}/ace-summary",
        AceSummary,
        start=window.start,
        end=window.end,
        percentile=rules.percentile,
        percentile_method=rules.percentile_method,
        by_block=by_block,
        as_of=as_of,
        with_later_arrivals=with_later_arrivals,
        outliers=rules.outliers,
        peak_demand_mw=peak_demand_mw,
        with_open_loop=with_open_loop,
    )


def coverage_fault(name: str, summary: AceSummary, rules: ReserveRules) -> Fault | None:
    """Why the area cannot be sized, as a whole or in any block that the summary has."""
    thin = _thinness(name, summary, rules.minimum_coverage_pct)
    return Fault(f"{thin}; at least {rules.minimum_coverage_pct:g}% is needed") if thin else None


def doubts(name: str, summary: AceSummary, rules: ReserveRules) -> list[str]:
    """Whatever may have made an area's percentiles too small, short of a refusal."""
    marked_pct, samples = rules.marked_below_coverage_pct, summary.samples
    thin = _thinness(name, summary, max(marked_pct, rules.minimum_coverage_pct))
    found = [f"{thin}."] if thin else []
    if 100 * summary.suspect_kept > (100 - marked_pct) * samples:
        share = f"{summary.suspect_kept / samples:.0%} of the samples of {name}"
        found.append(f"{share} have a suspect interchange, or no frequency.")
    # So many would have decided the percentile, had they been kept.
    usable = samples + summary.outliers_dropped
    if 100 * summary.outliers_dropped > (100 - rules.percentile) * usable:
        share = f"{summary.outliers_dropped / usable:.1%} of the samples of {name}"
        found.append(f"{share} were dropped as outliers.")
    found += [f"{w}." for w in coarseness_warnings(name, summary.step_s, summary.method.outliers)]
    if samples and not summary.p99_negative_mw and not summary.p99_positive_mw:
        found.append(f"The ACE of {name} is 0 throughout; is its schedule sent as its actual?")
    return found


def open_loop_warnings(name: str, ace: AceInput, rules: ReserveRules) -> list[str]:
    """Sizing from ACE under AGC is circular: the better AGC works, the less reserve is bought."""
    sides = (("Up", "p99_negative_mw"), ("Down", "p99_positive_mw"))
    far = [
        f"{open_mw:,.0f} MW {way} against {official_mw:,.0f}"
        for way, side in (sides if ace.open_loop else ())
        if (open_mw := getattr(ace.open_loop, side) or 0)
        > rules.open_loop_warning_ratio * (official_mw := getattr(ace, side) or 0)
    ]
    warning = (
        f"Without the SRAS and TRAS that served it, the ACE of {name} would need {', and '.join(far)}. "
        "The official figure leaves out the need that those reserves met."
    )
    return [warning] if far else []


async def peak_demands_mw(
    work: Work, areas: Sequence[ControlArea], window: Window
) -> dict[str, float]:
    """Where it is known. A region's is at most the sum of its states', if each has one."""
    records = defaultdict(list)
    for row in await work.session.scalars(current_peaks()):
        records[row.area].append(Peak.model_validate(row))
    peaks_mw = {area: peak_for(window, own)[0].peak_demand_mw for area, own in records.items()}
    for region in {area.region for area in areas}:
        states = [
            area.id
            for area in areas
            if area.region is region and area.kind == AreaKind.STATE and not area.merged_into
        ]
        if states and peaks_mw.keys() >= set(states):
            peaks_mw[region] = min(sum(peaks_mw[state] for state in states), MOST_MW)
    return peaks_mw


def _thinness(name: str, summary: AceSummary, least_pct: float) -> str | None:
    thin = [b for b in summary.blocks if b.coverage_pct < least_pct or not b.samples]
    if summary.coverage_pct < least_pct or not summary.samples:
        found = f"{summary.coverage_pct:.1f}% of the window"
    elif thin:
        worst = min(thin, key=lambda block: block.coverage_pct)
        found = f"{worst.coverage_pct:.1f}% of block {worst.block}"
        found += f", the worst of {len(thin)} thin blocks," if len(thin) > 1 else ""
    else:
        return None
    period = f"from {summary.start:%Y-%m-%d} up to {summary.end:%Y-%m-%d}"
    return f"{name} has usable ACE for {found} {period}"
