"""Each region's need of SRAS on a day, which dispatch compares with what it has (SRAS 4.1.2)."""

from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import defer
from sqlmodel import col

from sahayak_reserves.domain.deadlines import covers
from sahayak_reserves.domain.sizing import regional_down_mw
from sahayak_reserves.domain.windows import Horizon
from sahayak_reserves.store.tables import AssessmentRow
from sahayak_reserves.workflows.assessments import find_assessment
from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.reserves import NeedBasis, RegionNeed, SrasNeeds
from sahayak_shared.runtime.work import Work


async def sras_needs(work: Work, day: date) -> SrasNeeds:
    """From that day's RAS5, or else from the latest longer assessment that covers the day."""
    first, is_daily = col(AssessmentRow.date), col(AssessmentRow.horizon) == Horizon.THREE_DAY_AHEAD
    query = select(AssessmentRow).options(defer(AssessmentRow.content))  # type: ignore[arg-type]
    query = query.where(first.between(day - 366 * DAY, day), ~is_daily | (first == day))
    rows = [r for r in await work.session.scalars(query) if covers(Horizon(r.horizon), r.date, day)]
    if not rows:
        return SrasNeeds(date=day, basis=None, regions=[])

    def rank(row: AssessmentRow) -> tuple[object, ...]:
        shortness = list(Horizon).index(Horizon(row.horizon))
        return row.horizon == Horizon.THREE_DAY_AHEAD, row.assessed_at, shortness, row.revision

    basis = NeedBasis.model_validate(max(rows, key=rank))
    work.session.expunge_all()
    found = await find_assessment(work, Horizon(basis.horizon), basis.date, basis.revision)
    regions = [
        RegionNeed(
            region=each.region,
            up_mw=round(each.secondary_isgs_mw, 2),
            down_mw=round(regional_down_mw(each, found.states), 2),
        )
        for each in found.regions
    ]
    return SrasNeeds(date=day, basis=basis, regions=regions)
