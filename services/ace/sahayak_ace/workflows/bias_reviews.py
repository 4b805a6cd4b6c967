"""The quarterly review of biases (RES Annexure I, 4), and Format RAS7."""

from datetime import date, datetime
from statistics import median

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_ace.domain.response import bias_mw_per_tenth_hz
from sahayak_ace.store.tables import BiasReviewRow, BiasRow
from sahayak_ace.workflows.areas import ALL_INDIA, known_areas
from sahayak_ace.workflows.frc_events import frcs_by_area
from sahayak_ace.workflows.settings import NewBias, set_bias
from sahayak_shared.blocks import day_start, in_ist
from sahayak_shared.contracts.ace import AreaBias, AreaKind, BiasCoefficients
from sahayak_shared.contracts.base import Instant, Payload, Reason, Reply
from sahayak_shared.contracts.common import Severity
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.runtime.alarms import clear_alarms, raise_alarm
from sahayak_shared.runtime.previews import undone_if
from sahayak_shared.runtime.timetable import Timed
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement

_ALARM = "bias.review"


class ReviewRequest(Payload):
    least_events: int | None = Field(
        None, ge=1, le=1000, examples=[None], description="To adopt a median of fewer than 20."
    )
    reason: Reason = Field(examples=["Three events were revised"])


class ReviewedBias(Reply):
    area: str
    events: int
    median_frc_mw_per_hz: float
    previous_mw_per_tenth_hz: float | None
    proposed_mw_per_tenth_hz: float | None = Field(
        description="Null unless the median is positive."
    )
    adopted: bool


class BiasReview(Reply):
    effective_from: Instant
    reviewed_by: str
    reason: str
    rule_set: str
    areas: list[ReviewedBias]


async def _in_force(work: Work, at: datetime) -> dict[str, AreaBias]:
    starts = col(BiasRow.effective_from)
    rows = await work.session.scalars(select(BiasRow).where(starts <= at).order_by(starts))
    biases = {row.area: AreaBias(**row.model_dump(), name=row.area) for row in rows}
    starts = col(BiasReviewRow.effective_from)
    reviews = select(BiasReviewRow).where(starts <= at).order_by(starts, col(BiasReviewRow.id))
    for review in map(BiasReview.model_validate, await work.session.scalars(reviews)):
        for each in review.areas:
            if each.area == ALL_INDIA.id and each.adopted:
                biases[each.area] = AreaBias(
                    area=each.area,
                    name=each.area,
                    bias_mw_per_tenth_hz=each.proposed_mw_per_tenth_hz,
                    effective_from=review.effective_from,
                )
    return biases


async def review_biases(
    work: Work, at: datetime, request: ReviewRequest, preview: bool = False
) -> BiasReview:
    rule_set, known = work.rules(at.date()), await known_areas(work)
    await work.lock("bias review")
    in_force, frcs = await _in_force(work, at), await frcs_by_area(work, None, at)
    least = min(request.least_events or rule_set.ace.bias_events, rule_set.ace.bias_events)
    areas = []
    async with undone_if(work, preview):
        # A station's bias follows its capacity on bar instead.
        for area in (*(a for a in known.areas if a.kind != AreaKind.STATION), ALL_INDIA):
            if not (last := frcs.get(area.id, [])[-rule_set.ace.bias_events :]):
                continue
            bias, before = bias_mw_per_tenth_hz(last), in_force.get(area.id)
            previous = before.bias_mw_per_tenth_hz if before else None
            # A bias that someone has set for this very time stands.
            taken = bool(before and before.effective_from == at and previous != bias)
            adopted = bias is not None and bias >= -100_000 and len(last) >= least and not taken
            if bias and adopted and bias != previous and area is not ALL_INDIA:
                new = NewBias(effective_from=at, bias_mw_per_tenth_hz=bias, reason=request.reason)
                await set_bias(work, area, new)
            areas.append(
                ReviewedBias(
                    area=area.id,
                    events=len(last),
                    median_frc_mw_per_hz=median(last),
                    previous_mw_per_tenth_hz=previous,
                    proposed_mw_per_tenth_hz=bias,
                    adopted=adopted,
                )
            )
        review = BiasReview(
            effective_from=at,
            reviewed_by=str(work.caller),
            reason=request.reason,
            rule_set=rule_set.label,
            areas=areas,
        )
        work.session.add(BiasReviewRow(**review.model_dump()))
        if kept := [area.area for area in areas if not area.adopted]:
            message = f"The review of {at:%d %b %Y} could set no bias for {', '.join(kept)}"
            await raise_alarm(work, _ALARM, Severity.WARNING, message)
        else:
            await clear_alarms(work, _ALARM)
    return review


def _next_review(after: datetime, book: RuleBook) -> datetime:
    day = book.on(after.date()).ace.bias_review_day
    dues = (day_start(date(after.year + n, m, day)) for n in (0, 1) for m in (1, 4, 7, 10))
    return next(due for due in dues if due > after)


async def _review_quarterly(work: Work, due: datetime) -> None:
    await review_biases(work, due, ReviewRequest(reason="The quarterly review"))


REVIEW_BIASES = Timed("review_biases", _next_review, _review_quarterly)


async def bias_coefficients(work: Work, at: datetime) -> BiasCoefficients:
    in_force, known = await _in_force(work, at), (await known_areas(work)).areas
    listed = [a for kind in (AreaKind.STATE, AreaKind.REGION) for a in known if a.kind == kind]
    unset = {"bias_mw_per_tenth_hz": None, "effective_from": None}
    areas = [
        AreaBias(**dict(in_force.get(area.id, unset)) | {"area": area.id, "name": area.name})
        for area in (*listed, ALL_INDIA)
    ]
    return BiasCoefficients(at=at, areas=areas, simulated=work.simulated)


def ras7_statement(found: BiasCoefficients) -> Statement:
    updated = max(
        (area.effective_from for area in found.areas if area.effective_from), default=None
    )
    return Statement(
        "Format RAS7: Frequency Bias Coefficients",
        ["State/Region/All India", "Frequency Bias Coefficient (MW/0.1 Hz)"],
        [[area.name, area.bias_mw_per_tenth_hz] for area in found.areas],
        [f"Updated as on: {in_ist(updated):%d/%b/%Y}"] if updated else [],
    )
