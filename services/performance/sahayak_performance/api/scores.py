"""Reading the recorded scores, and asking for days to be scored."""

from typing import Annotated

from fastapi import Depends, Path, Query, Response
from pydantic import Field
from sqlmodel import col

from sahayak_performance.api.access import READERS, CbClosedQuery
from sahayak_performance.domain.points import CB_CLOSED
from sahayak_performance.domain.scores import Point, evaluate
from sahayak_performance.store.scores import ScoreRow, find_score, latest_scores
from sahayak_performance.workflows.cases import owner_of
from sahayak_performance.workflows.diagnoses import Diagnosis, diagnose_day
from sahayak_performance.workflows.occasions import ScoreRun, start_score_run
from sahayak_performance.workflows.recording import stored_points
from sahayak_performance.workflows.scatter_plots import scatter_svg
from sahayak_performance.workflows.score_files import FilterOver, filtering
from sahayak_performance.workflows.score_uploads import RecordedScores, record_file
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Day, Id, Page, Reason
from sahayak_shared.contracts.common import Job
from sahayak_shared.contracts.performance import AncillaryService, Score, ScoreFigures
from sahayak_shared.db.paging import own_only, paginate
from sahayak_shared.errors import BadInput, NotFound
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.downloads import attachment
from sahayak_shared.web.parameters import DayPath, PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, SeriesUpload

router = guarded_router("scores")

_SCORE = "/scores/{service}/{provider}/{date}"
_SVG = "image/svg+xml"
ProviderPath = Annotated[Id, Path(examples=["sim-wr-coal-1"])]


class ScoreWithPoints(Score):
    input_mwh: float = Field(description="Asked for, Up plus Down.")
    points: list[Point] = Field(description="The scatter plot: every block that has data.")


@router.get("/scores", summary="List the daily performance scores", dependencies=allow(*READERS))
async def list_scores(
    work: CurrentWork,
    paging: PagingQuery,
    service: AncillaryService | None = None,
    first: Annotated[Day | None, Query(examples=["2026-08-17"])] = None,
    last: Annotated[
        Day | None, Query(examples=["2026-08-23"], description="The last day, which is included.")
    ] = None,
    provider: Id | None = None,
    region: Region | None = None,
) -> Page[Score]:
    """It gives the latest revision of each. A provider, a state or a region sees only its own."""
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


async def _own_score(
    work: CurrentWork,
    service: AncillaryService,
    provider: ProviderPath,
    date: DayPath,
    revision: Annotated[
        int | None, Query(ge=1, le=1_000_000, description="The latest by default.")
    ] = None,
) -> ScoreRow:
    row = await find_score(work.session, service, provider, date, revision)
    if row is None:
        which = f"revision {revision} of its " if revision else ""
        raise NotFound(f"{provider} has no {which}{service.upper()} score for {date}")
    work.caller.check_owns(owner_of(row))
    return row


OwnScore = Annotated[ScoreRow, Depends(_own_score)]


@router.get(_SCORE, summary="Read a day's score, with its points", dependencies=allow(*READERS))
async def get_score(score: OwnScore) -> ScoreWithPoints:
    return ScoreWithPoints.model_validate(score)


@router.get(
    f"{_SCORE}/plot",
    summary="Draw a score's scatter plot and trend line, as SVG",
    response_class=Response,
    responses={200: {"content": {_SVG: {}}}},
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_plot(work: CurrentWork, score: OwnScore) -> Response:
    title = f"{score.service} {score.provider} {score.date}"
    return attachment(work, scatter_svg(score), title, "svg", _SVG)


@router.get(
    f"{_SCORE}/what-if",
    summary="Work a day's score out under another outlier filter",
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_what_if(
    work: CurrentWork,
    score: OwnScore,
    filter_over: FilterOver | None = None,
    outlier_sigmas: Annotated[float | None, Query(gt=0, allow_inf_nan=False)] = None,
) -> ScoreFigures:
    """Nothing is stored. A parameter that you leave out is taken from that day's rules."""
    if score.performance_pct is None:
        return ScoreFigures.model_validate(score)
    rules = filtering(work.rules(score.date), filter_over, outlier_sigmas)
    return evaluate(stored_points(score), rules).figures


@router.get(
    "/diagnoses/{provider}/{date}",
    summary="See why a plant's SRAS scored as it did",
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_diagnosis(work: CurrentWork, provider: ProviderPath, date: DayPath) -> Diagnosis:
    """It finds the plant's delay, lag, gains and clipping from the 4 s archive, and what the next band
    would have paid. It is worked out when asked for, in about a second.
    """
    return await diagnose_day(work, await _own_score(work, AncillaryService.SRAS, provider, date))


@router.post(
    "/score-files/{service}",
    summary="Record scores from a file",
    dependencies=allow(Role.OPERATOR, Role.RLDC),
)
async def upload_scores(
    work: CurrentWork,
    service: AncillaryService,
    source: SeriesUpload,
    options: ReadOptionsQuery,
    reason: Annotated[Reason, Query(examples=["The link was down, and the plant sent its log"])],
    cb_closed: CbClosedQuery = CB_CLOSED,
) -> RecordedScores:
    """The columns are those of `sahayak score`, and providers go by their id or name. Such a score
    stands until the archive of that day changes, and covers as much of it without the provider's own
    late data.
    """
    return await record_file(work, service, source, options, cb_closed, reason)


@router.post(
    "/score-runs",
    summary="Score days that have closed",
    status_code=202,
    dependencies=allow(Role.OPERATOR),
)
async def run_scoring(work: CurrentWork, run: ScoreRun) -> Job:
    """Each day is scored automatically. Use this for days before the service's first start, and for a
    change of rules. A score that comes out the same makes no new revision.
    """
    return await start_score_run(work, run)
