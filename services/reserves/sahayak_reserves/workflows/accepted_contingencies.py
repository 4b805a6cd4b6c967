"""Entering into RAS3 a credible contingency that an operator has accepted in dispatch (RES 9.3)."""

from datetime import date

from sqlalchemy import select
from sqlmodel import col

from sahayak_reserves.store.tables import ContingencyRow
from sahayak_reserves.workflows import publishing
from sahayak_reserves.workflows.contingencies import (
    NewContingency,
    Variation,
    contingency_on,
    declare,
    row_in_effect,
)
from sahayak_shared.block_runs import runs_of
from sahayak_shared.blocks import financial_year_start
from sahayak_shared.contracts.dispatch import ContingencyAccepted
from sahayak_shared.runtime.subscriptions import Subscription
from sahayak_shared.runtime.work import Work


def _raising(event: ContingencyAccepted, now_mw: list[float]) -> list[Variation]:
    """Only where it is still the higher, so that an acceptance never lowers a block."""
    return [
        Variation(
            first_day=event.date,
            last_day=event.date,
            first_block=first,
            last_block=last,
            generation_loss_mw=run.generation_loss_mw,
        )
        for run in event.runs
        for first, last in runs_of(
            block
            for block in range(run.first_block, run.last_block + 1)
            if run.generation_loss_mw > now_mw[block - 1]
        )
    ]


def _still_to_come(row: ContingencyRow | None, day: date) -> list[Variation]:
    return [
        v for v in map(Variation.model_validate, row.variations if row else ()) if v.last_day >= day
    ]


async def _enter(work: Work, event: ContingencyAccepted) -> None:
    day, year = event.date, financial_year_start(event.date).year
    await work.lock("contingency", year)
    found, row = await contingency_on(work, day), await row_in_effect(work, day)
    if not (variations := _raising(event, found.generation_loss_mw)):
        return
    later = select(ContingencyRow).filter_by(financial_year=year)
    later = later.where(col(ContingencyRow.effective_from) > day).order_by(
        col(ContingencyRow.revision)
    )
    to_come = [
        r
        for r in await work.session.scalars(later)
        if not row or r.financial_year > row.financial_year or r.revision > row.revision
    ]
    reason = f"The credible contingency, accepted by {event.accepted_by}: {event.reason}"[:2000]
    new = NewContingency(
        **dict(found.declared),
        effective_from=day,
        variations=[*_still_to_come(row, day), *variations][-2000:],
        reason=reason,
    )
    await declare(work, year, new)
    # The last revision stands, so those that were declared for later days must follow this one.
    for each in to_come:
        await work.session.flush()
        await declare(work, year, NewContingency.model_validate(each))
    await publishing.refresh(work, day, reason=reason)


FOLLOW_CONTINGENCIES = Subscription(ContingencyAccepted, _enter)
