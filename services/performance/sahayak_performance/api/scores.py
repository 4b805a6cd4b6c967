"""Reading the recorded scores, and asking for days to be scored."""

from typing import Annotated

from fastapi import Path, Query
from pydantic import Field
from sqlmodel import col

from sahayak_performance.domain.scores import Point
from sahayak_performance.store.scores import ScoreRow, find_score, latest_scores
from sahayak_performance.workflows.occasions import ScoreRun, start_score_run
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import OVERSEERS, Owner, Role
from sahayak_shared.contracts.base import Day, Id, Page
from sahayak_shared.contracts.common import Job
from sahayak_shared.contracts.performance import AncillaryService, Score
from sahayak_shared.db.paging import own_only, paginate
from sahayak_shared.errors import BadInput, NotFound
from sahayak_shared.web.parameters import DayPath, PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("scores")

_READERS = (*OVERSEERS, Role.RLDC, Role.RPC, Role.SLDC, Role.PROVIDER)


class ScoreWithPoints(Score):
    points: list[Point] = Field(description="The scatter plot: every block that has data.")


@router.get("/scores", summary="Daily scores, oldest day first", dependencies=allow(*_READERS))
async def list_scores(
    work: CurrentWork,
    paging: PagingQuery,
    service: AncillaryService | None = None,
    first: Annotated[Day | None, Query(examples=["2026-08-17"])] = None,
    last: Annotated[Day | None, Query(examples=["2026-08-23"], description="Included.")] = None,
    provider: Id | None = None,
    region: Region | None = None,
) -> Page[Score]:
    """The latest revision of each. A provider, a state or a region sees only its own."""
    if first and last and last < first:
        raise BadInput("must not be before first", field="last")
    wanted = {"service": service, "provider": provider, "region": region}
    query = latest_scores().filter_by(**{name: value for name, value in wanted.items() if value})
    if first:
        query = query.where(col(ScoreRow.date) >= first)
    if last:
        query = query.where(col(ScoreRow.date) <= last)
    query = own_only(
        query, work.caller, region=ScoreRow.region, state=ScoreRow.state, provider=ScoreRow.provider
    )
    keys = [ScoreRow.date, ScoreRow.service, ScoreRow.provider]
    return await paginate(work.session, query, keys, paging, Score.model_validate)


@router.get(
    "/scores/{service}/{provider}/{date}",
    summary="One score with its points",
    dependencies=allow(*_READERS),
)
async def get_score(
    work: CurrentWork,
    service: AncillaryService,
    provider: Annotated[Id, Path(examples=["sim-wr-coal-1"])],
    date: DayPath,
    revision: Annotated[
        int | None, Query(ge=1, le=1_000_000, description="The latest by default.")
    ] = None,
) -> ScoreWithPoints:
    row = await find_score(work.session, service, provider, date, revision)
    if row is None:
        which = f"revision {revision} of its " if revision else ""
        raise NotFound(f"{provider} has no {which}{service.upper()} score for {date}")
    work.caller.check_owns(Owner(region=row.region, state=row.state, provider=row.provider))
    return ScoreWithPoints.model_validate(row)


@router.post(
    "/score-runs", summary="Score closed days", status_code=202, dependencies=allow(Role.OPERATOR)
)
async def run_scoring(work: CurrentWork, run: ScoreRun) -> Job:
    """Scores are made without asking. This is for days before the service's first start, and for a
    change of rules. A score that comes out the same makes no new revision.
    """
    return await start_score_run(work, run)
