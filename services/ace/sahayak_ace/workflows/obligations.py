"""Frequency response obligation and performance, FRO and FRP (IEGC)."""

from datetime import date
from statistics import median
from typing import Annotated

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_ace.domain.response import grade, obligation_mw_per_hz
from sahayak_ace.store.tables import ObligationRow
from sahayak_ace.workflows.areas import own_areas
from sahayak_ace.workflows.frc_events import frcs_by_area
from sahayak_shared.blocks import day_start
from sahayak_shared.contracts.base import MOST_MW, Magnitude, Name, Payload, Reason, Reply
from sahayak_shared.errors import BadInput, NotFound
from sahayak_shared.revisions import revision_if_changed
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement

_Total = Annotated[float, Field(ge=1, le=MOST_MW, examples=[180_000])]


class Averages(Payload):
    area: Name = Field(examples=["Maharashtra"])
    average_demand_mw: Magnitude = Field(examples=[22_000])
    average_generation_mw: Magnitude = Field(examples=[14_000])


class NewObligations(Payload):
    all_india_demand_mw: _Total
    all_india_generation_mw: _Total
    areas: list[Averages] = Field(min_length=1, max_length=1000)
    reason: Reason = Field(examples=["The averages of the last calendar year"])


class AreaObligation(Reply):
    area: str
    average_demand_mw: float
    average_generation_mw: float
    fro_mw_per_hz: float
    events: int
    frp: float | None = Field(description="The median of FRC/FRO over the year's events so far.")
    grade: str | None = Field(description="Null with fewer than 10 events.")


class Obligations(Reply):
    financial_year: int
    revision: int
    rule_set: str
    simulated: bool
    areas: list[AreaObligation]


async def _latest(work: Work, year: int) -> ObligationRow | None:
    query = select(ObligationRow).filter_by(financial_year=year)
    row: ObligationRow | None = await work.session.scalar(
        query.order_by(col(ObligationRow.revision).desc()).limit(1)
    )
    return row


async def put_obligations(work: Work, year: int, new: NewObligations) -> Obligations:
    areas = await own_areas(work, (each.area for each in new.areas), field="areas.{}.area")
    content = new.model_dump(exclude={"reason"})
    for place, (area, given) in enumerate(zip(areas, content["areas"], strict=True)):
        given["area"] = area.id
        own_mw = given["average_demand_mw"] + given["average_generation_mw"]
        if not 1 <= own_mw <= new.all_india_demand_mw + new.all_india_generation_mw:
            cause = "demand and generation must add up to at least 1 MW, and at most all India's"
            raise BadInput(cause, field=f"areas.{place}")
    await work.lock("obligations", year)
    last = await _latest(work, year)
    if revision := revision_if_changed(last, content=content):
        work.session.add(ObligationRow(financial_year=year, revision=revision, content=content))
        before = last and last.content
        work.audit("obligations.put", str(year), new.reason, before=before, after=content)
    return await obligations(work, year)


async def obligations(work: Work, year: int) -> Obligations:
    row = await _latest(work, year)
    if row is None:
        raise NotFound(f"no averages are recorded for the year from April {year}")
    first, rule_set = date(year, 4, 1), work.rules(date(year, 4, 1))
    frcs = await frcs_by_area(work, day_start(first), day_start(first.replace(year + 1)))
    total_mw = row.content["all_india_demand_mw"] + row.content["all_india_generation_mw"]
    areas = []
    for given in map(Averages.model_validate, row.content["areas"]):
        own_mw = given.average_demand_mw + given.average_generation_mw
        fro, own = obligation_mw_per_hz(own_mw, total_mw, rule_set.ace), frcs.get(given.area, [])
        frp = median(own) / fro if own else None
        graded = None if frp is None else grade(frp, len(own), rule_set.ace)
        areas.append(
            AreaObligation(**dict(given), fro_mw_per_hz=fro, events=len(own), frp=frp, grade=graded)
        )
    heading = {"financial_year": year, "revision": row.revision, "rule_set": rule_set.label}
    return Obligations(**heading, simulated=work.simulated, areas=areas)


def obligations_statement(found: Obligations) -> Statement:
    title = f"Frequency response obligation and performance from April {found.financial_year}"
    notes = [f"Rules: {found.rule_set}."]
    return Statement.of(title, found.areas, list(AreaObligation.model_fields), notes=notes)
