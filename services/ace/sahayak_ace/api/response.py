"""Frequency response. The procedure has these figures published, so every role may read them."""

from typing import Annotated

from fastapi import Body, Path, Query, Response
from sqlalchemy import select

from sahayak_ace.api.parameters import PreviewQuery, RevisionQuery
from sahayak_ace.store.tables import BiasReviewRow, FrcEventRow
from sahayak_ace.workflows import bias_reviews, frc_events, obligations
from sahayak_ace.workflows.bias_reviews import BiasReview, ReviewRequest
from sahayak_ace.workflows.frc_events import EventFigures, FrcEvent, NewEvent
from sahayak_ace.workflows.frc_proposals import Proposals, proposals
from sahayak_ace.workflows.obligations import NewObligations, Obligations
from sahayak_shared.auth.callers import EVERYONE, OVERSEERS, Role
from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.ace import BiasCoefficients
from sahayak_shared.contracts.base import Id, Instant, Page
from sahayak_shared.db.paging import paginate
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import PagingQuery, PeriodQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("frequency response")

_EXAMPLE = {
    "description": "Loss of wind and solar generation in the Northern Region",
    "before_at": "2021-06-11T16:02:30+05:30",
    "after_at": "2021-06-11T16:03:50+05:30",
    "frequency_before_hz": 50.09,
    "frequency_after_hz": 50.0,
    "generation_loss_mw": 1500,
    "areas": [
        {
            "area": "NR",
            "import_before_mw": 11313,
            "import_after_mw": 12241,
            "generation_loss_mw": 1500,
            "demand_met_mw": 57737,
        }
    ],
}
_EventBody = Annotated[NewEvent, Body(examples=[_EXAMPLE])]
_EventPath = Annotated[Id, Path(examples=["2021-06-11-1602"])]
_YearPath = Annotated[
    int,
    Path(ge=1990, le=2098, examples=[2026], description="The year in which it starts, on 1 April."),
]


@router.put(
    "/frc-events/{event_id}",
    summary="Record a frequency response event",
    dependencies=allow(Role.OPERATOR),
)
async def put_frc_event(work: CurrentWork, event_id: _EventPath, event: _EventBody) -> FrcEvent:
    """Import is positive here, as in NLDC's template. A change makes a revision."""
    return await frc_events.put_event(work, event_id, event)


@router.get(
    "/frc-events", summary="List the frequency response events", dependencies=allow(*EVERYONE)
)
async def list_frc_events(work: CurrentWork, paging: PagingQuery) -> Page[FrcEvent]:
    return await paginate(
        work.session,
        frc_events.current_events(),
        [FrcEventRow.before_at, FrcEventRow.id],
        paging,
        lambda row: frc_events.as_event(work, row),
        newest_first=True,
    )


@router.get(
    "/frc-event-proposals",
    summary="Find frequency response events in the archive, ready to confirm",
    dependencies=allow(*OVERSEERS),
)
async def propose_frc_events(work: CurrentWork, period: PeriodQuery) -> Proposals:
    """The period may be up to 31 days. Nothing is stored: to confirm one, check its `event` and PUT
    that.
    """
    period.at_most(31 * DAY)
    return await proposals(work, period.start, period.end)


@router.get(
    "/frc-events/{event_id}",
    summary="Read a frequency response event",
    dependencies=allow(*EVERYONE),
    response_model=FrcEvent,
    responses=STATEMENT_RESPONSES,
)
async def get_frc_event(
    work: CurrentWork,
    event_id: _EventPath,
    revision: RevisionQuery = None,
    form: FormatQuery = Format.JSON,
) -> FrcEvent | Response:
    event = await frc_events.find_event(work, event_id, revision)
    return download(work, form, event, frc_events.event_statement)


@router.post(
    "/calculations/frc",
    summary="Work out an event's frequency response, and store nothing",
    dependencies=allow(Role.OPERATOR, Role.RLDC, Role.SLDC),
    response_model=EventFigures,
    responses=STATEMENT_RESPONSES,
)
async def calculate_frc(
    work: CurrentWork, event: _EventBody, form: FormatQuery = Format.JSON
) -> EventFigures | Response:
    """A state can use it for the frequency response characteristics that its Format RAS1 needs."""
    return download(work, form, await frc_events.work_out(work, event), frc_events.event_statement)


@router.post(
    "/bias-reviews",
    summary="Review every area's frequency bias now",
    dependencies=allow(Role.OPERATOR, lane=Lane.HEAVY),
)
async def review_biases(
    work: CurrentWork, request: ReviewRequest, preview: PreviewQuery = False
) -> BiasReview:
    """The timetable does this on the 24th after each quarter. Adopted biases apply at once."""
    return await bias_reviews.review_biases(work, work.now, request, preview)


@router.get(
    "/bias-reviews", summary="List the reviews of frequency bias", dependencies=allow(*EVERYONE)
)
async def list_bias_reviews(work: CurrentWork, paging: PagingQuery) -> Page[BiasReview]:
    query, keys, convert = select(BiasReviewRow), [BiasReviewRow.id], BiasReview.model_validate
    return await paginate(work.session, query, keys, paging, convert, newest_first=True)


@router.get(
    "/bias-coefficients",
    summary="Read every area's frequency bias (Format RAS7)",
    dependencies=allow(*EVERYONE),
    response_model=BiasCoefficients,
    responses=STATEMENT_RESPONSES,
)
async def get_bias_coefficients(
    work: CurrentWork,
    at: Annotated[Instant | None, Query(description="Now, by default.")] = None,
    form: FormatQuery = Format.JSON,
) -> BiasCoefficients | Response:
    found = await bias_reviews.bias_coefficients(work, at or work.now)
    return download(work, form, found, bias_reviews.ras7_statement)


@router.put(
    "/response-obligations/{financial_year}",
    summary="Share out a year's frequency response obligation",
    dependencies=allow(Role.OPERATOR),
)
async def put_response_obligations(
    work: CurrentWork, financial_year: _YearPath, new: NewObligations
) -> Obligations:
    return await obligations.put_obligations(work, financial_year, new)


@router.get(
    "/response-obligations/{financial_year}",
    summary="Read each area's frequency response obligation and performance",
    dependencies=allow(*EVERYONE),
    response_model=Obligations,
    responses=STATEMENT_RESPONSES,
)
async def get_response_obligations(
    work: CurrentWork, financial_year: _YearPath, form: FormatQuery = Format.JSON
) -> Obligations | Response:
    found = await obligations.obligations(work, financial_year)
    return download(work, form, found, obligations.obligations_statement)
