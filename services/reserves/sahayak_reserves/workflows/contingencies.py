"""The reference contingency (RES 8.1, 9.3 and 10.1; Format RAS3)."""

from datetime import date, datetime
from typing import Self

from pydantic import Field, model_validator
from sqlalchemy import select
from sqlmodel import col

from sahayak_reserves.domain.earmarks import BlockRun
from sahayak_reserves.domain.sizing import Contingency, default_contingency
from sahayak_reserves.store.queries import revision_of
from sahayak_reserves.store.tables import ContingencyRow
from sahayak_shared.blocks import BLOCKS_PER_DAY, financial_year_start
from sahayak_shared.contracts.base import Day, Instant, Magnitude, Payload, Reason, Reply
from sahayak_shared.errors import BadInput, NotFound
from sahayak_shared.revisions import next_revision
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Cell, Statement


class Variation(BlockRun):
    """Other figures for these blocks of each of these days. Of two that overlap, the later stands."""

    first_day: Day
    last_day: Day
    generation_loss_mw: Magnitude
    load_loss_mw: Magnitude | None = None

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError("last_day is before first_day")
        return self


class NewContingency(Payload):
    generation_loss_mw: Magnitude = Field(examples=[4500])
    load_loss_mw: Magnitude = Field(examples=[4500])
    effective_from: Day | None = Field(
        None, examples=[None], description="By default today, or 1 April for another year."
    )
    variations: list[Variation] = Field([], max_length=2000, examples=[[]])
    reason: Reason = Field(examples=["The outage of the largest generation complex"])


class Declaration(Reply):
    financial_year: int
    revision: int
    effective_from: Day
    generation_loss_mw: float
    load_loss_mw: float
    variations: list[Variation]
    reason: str
    declared_by: str
    declared_at: Instant


class DaysContingency(Reply):
    date: Day
    source: str = Field(description="The RAS3 that it is from, or the rule set.")
    declared: Contingency = Field(description="Before any variation.")
    generation_loss_mw: list[float] = Field(description="In each block.")
    load_loss_mw: list[float]

    @property
    def highest(self) -> Contingency:
        generation_mw, load_mw = max(self.generation_loss_mw), max(self.load_loss_mw)
        return Contingency(generation_loss_mw=generation_mw, load_loss_mw=load_mw)


async def row_in_effect(
    work: Work, day: date, as_of: datetime | None = None
) -> ContingencyRow | None:
    """The last revision that is in effect. A year without one carries on with the year before's."""
    query = select(ContingencyRow).where(col(ContingencyRow.effective_from) <= day)
    query = query.where(col(ContingencyRow.declared_at) <= as_of) if as_of else query
    order = col(ContingencyRow.financial_year).desc(), col(ContingencyRow.revision).desc()
    return await work.session.scalar(query.order_by(*order).limit(1))


async def contingency_on(work: Work, day: date, as_of: datetime | None = None) -> DaysContingency:
    row, rules = await row_in_effect(work, day, as_of), work.rules(day)
    base = Contingency.model_validate(row) if row else default_contingency(rules.reserves)
    found = DaysContingency(
        date=day,
        source=f"RAS3 for {_named(row.financial_year)}, revision {row.revision}"
        if row
        else rules.label,
        declared=base,
        generation_loss_mw=[base.generation_loss_mw] * BLOCKS_PER_DAY,
        load_loss_mw=[base.load_loss_mw] * BLOCKS_PER_DAY,
    )
    for variation in map(Variation.model_validate, row.variations if row else ()):
        for block in variation.blocks if variation.first_day <= day <= variation.last_day else ():
            found.generation_loss_mw[block - 1] = variation.generation_loss_mw
            if variation.load_loss_mw is not None:
                found.load_loss_mw[block - 1] = variation.load_loss_mw
    return found


def _named(year: int) -> str:
    return f"FY {year}-{(year + 1) % 100:02}"


async def declare(work: Work, year: int, new: NewContingency) -> Declaration:
    days = {"effective_from": new.effective_from} | {
        f"variations.{place}.{name}": getattr(variation, name)
        for place, variation in enumerate(new.variations)
        for name in ("first_day", "last_day")
    }
    for field, day in days.items():
        if day and financial_year_start(day).year != year:
            raise BadInput(f"{day} is not in {_named(year)}", field=field)
    await work.lock("contingency", year)
    last = await work.session.scalar(revision_of(ContingencyRow, None, financial_year=year))
    figures = new.model_dump(mode="json", exclude={"reason", "effective_from"})
    before = last.model_dump(include=set(figures)) if last else None
    if last and before == figures and new.effective_from in (None, last.effective_from):
        return Declaration.model_validate(last)
    current_year = financial_year_start(work.today).year == year
    row = ContingencyRow(
        **figures,
        financial_year=year,
        revision=next_revision(last),
        effective_from=new.effective_from or (work.today if current_year else date(year, 4, 1)),
        reason=new.reason,
        declared_by=str(work.caller),
        declared_at=work.now,
    )
    work.session.add(row)
    work.audit("contingency.declare", _named(year), new.reason, before=before, after=figures)
    return Declaration.model_validate(row)


async def carry_forward(work: Work, first_day: date) -> None:
    """So that RAS3 is out on its day, even if nobody has declared new figures."""
    await work.lock("contingency", first_day.year)
    if not await work.session.scalar(
        revision_of(ContingencyRow, None, financial_year=first_day.year)
    ):
        found = await contingency_on(work, first_day)
        new = NewContingency(**dict(found.declared), reason=f"Carried forward from {found.source}")
        await declare(work, first_day.year, new)


async def find_declaration(work: Work, year: int, revision: int | None) -> Declaration:
    row = await work.session.scalar(revision_of(ContingencyRow, revision, financial_year=year))
    if row is None:
        which = f"revision {revision} of " if revision else ""
        raise NotFound(f"no {which}RAS3 is declared for {_named(year)}")
    return Declaration.model_validate(row)


def ras3_statement(found: Declaration) -> Statement:
    rows: list[list[Cell]] = [
        ["Date", found.declared_at.date()],
        ["Revision No.", found.revision],
        ["Applicable for", f"{_named(found.financial_year)}, from {found.effective_from}"],
        ["Reference Contingency for generation loss (MW)", found.generation_loss_mw],
        ["Reference Contingency for load loss (MW)", found.load_loss_mw],
    ]
    for each in found.variations:
        when = f"{each.first_day} to {each.last_day}, blocks {each.first_block}-{each.last_block}"
        losses = {"Generation": each.generation_loss_mw, "Load": each.load_loss_mw}
        rows += [[f"{of} loss, {when} (MW)", mw] for of, mw in losses.items() if mw is not None]
    title = f"Format RAS3: Reference contingency for {_named(found.financial_year)}"
    return Statement(title, ["Particulars", "Value"], rows, [found.reason])
