"""What reserves asks of the ace service, and what it does when the answer is too thin."""

from pydantic import Field

from sahayak_reserves.domain.windows import Window
from sahayak_shared.areas import AreaNames
from sahayak_shared.contracts.ace import AceSummary, AceTotals, ControlArea
from sahayak_shared.errors import Conflict, Fault
from sahayak_shared.rules.models import ReserveRules
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName


class TooLittleData(Conflict):
    title = "Too little data"


class AceInput(AceTotals):
    area: str
    source: str = Field("archive", description="Where the samples came from.")


async def control_areas(work: Work) -> AreaNames[ControlArea]:
    return AreaNames(await work.neighbour(ServiceName.ACE).get_all("/v1/areas", ControlArea))


async def ace_summary(
    work: Work, area: str, window: Window, rules: ReserveRules, *, by_block: bool = False
) -> AceSummary:
    return await work.neighbour(ServiceName.ACE).get(
        f"/v1/areas/{area}/ace-summary",
        AceSummary,
        start=window.start,
        end=window.end,
        percentile=rules.percentile,
        percentile_method=rules.percentile_method,
        by_block=by_block,
    )


def coverage_fault(name: str, summary: AceSummary, rules: ReserveRules) -> Fault | None:
    """Why the area cannot be sized, as a whole or in any block that the summary has."""
    least_pct = rules.minimum_coverage_pct
    thin = [b for b in summary.blocks if b.coverage_pct < least_pct or not b.samples]
    if summary.coverage_pct < least_pct or not summary.samples:
        found = f"{summary.coverage_pct:.1f}% of the window"
    elif thin:
        worst = min(thin, key=lambda block: block.coverage_pct)
        found = f"{worst.coverage_pct:.1f}% of block {worst.block}"
        found += f", the worst of {len(thin)} thin blocks," if len(thin) > 1 else ""
    else:
        return None
    return Fault(
        f"{name} has usable ACE for {found} from {summary.start:%Y-%m-%d} up to "
        f"{summary.end:%Y-%m-%d}; at least {least_pct:g}% is needed"
    )
