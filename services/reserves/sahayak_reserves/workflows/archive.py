"""What reserves asks of the ace service, and what it does when the answer is too thin."""

from datetime import datetime

from pydantic import Field

from sahayak_reserves.domain.windows import Window
from sahayak_shared.areas import AreaNames
from sahayak_shared.contracts.ace import AceSummary, AceTotals, AreaKind, ControlArea
from sahayak_shared.errors import Conflict, Fault, NotFound
from sahayak_shared.rules.models import ReserveRules
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.arrow import from_arrow
from sahayak_shared.series.frames import Frame
from sahayak_shared.suite import ServiceName


class TooLittleData(Conflict):
    title = "Too little data"


class AceInput(AceTotals):
    area: str
    source: str = Field("archive", description="`archive`, `ras1` or `ras1_and_archive`.")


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
    if samples and not summary.p99_negative_mw and not summary.p99_positive_mw:
        found.append(f"The ACE of {name} is 0 throughout; is its schedule sent as its actual?")
    return found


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
