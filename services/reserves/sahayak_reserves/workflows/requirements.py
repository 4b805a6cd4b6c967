"""Reading a published TRAS requirement, and its working."""

from datetime import date

from pydantic import Field
from sqlalchemy.orm import defer

from sahayak_reserves.domain.requirement import BlockWorking, Working
from sahayak_reserves.domain.windows import Window
from sahayak_reserves.store.queries import revision_of
from sahayak_reserves.store.tables import RequirementRow
from sahayak_reserves.workflows.advice import Advice
from sahayak_reserves.workflows.archive import AceInput
from sahayak_reserves.workflows.decisions import Override
from sahayak_shared.contracts.ace import AceMethod
from sahayak_shared.contracts.base import BlockQuantity, Day, Instant, Market, Reply
from sahayak_shared.contracts.reserves import Requirement
from sahayak_shared.errors import NotFound
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.dropped_runs import runs_statement
from sahayak_shared.tables.statements import Cell, Statement


class PublishedRequirement(Requirement):
    rule_set: str
    warnings: list[str] = Field(description="Each region whose ACE was thin or doubtful, and how.")
    simulated: bool


class AceBasis(Reply):
    window: Window
    method: AceMethod
    ace: list[AceInput]
    coverage_warnings: list[str]
    advice: Advice | None = Field(default=None, description="It never changes the requirement.")


class Calculation(AceBasis):
    contingency: str = Field(description="Where the reference contingency is from.")
    overrides: list[Override]
    warnings: list[str]
    blocks: list[BlockWorking]


class _Publication(Reply):
    date: Day
    market: Market
    revision: int
    published_at: Instant
    published_by: str
    reason: str | None = Field(description="Null unless an operator caused it.")
    rule_set: str


class RequirementWorking(Calculation, _Publication):
    simulated: bool


def as_published(work: Work, row: RequirementRow) -> PublishedRequirement:
    requirement = Requirement.model_validate(row)
    return PublishedRequirement(
        **dict(requirement), rule_set=row.rule_set, warnings=row.warnings, simulated=work.simulated
    )


def not_published(day: date, market: Market, revision: int | None = None) -> NotFound:
    which = f"revision {revision} of the " if revision else ""
    return NotFound(f"no {which}{market} requirement is published for {day}")


async def _find(
    work: Work, day: date, market: Market, revision: int | None, *, with_working: bool
) -> RequirementRow:
    query = revision_of(RequirementRow, revision, date=day, market=market)
    if not with_working:
        query = query.options(defer(RequirementRow.working))  # type: ignore[arg-type]
    row = await work.session.scalar(query)
    if row is None:
        raise not_published(day, market, revision)
    return row


async def find_requirement(
    work: Work, day: date, market: Market, revision: int | None
) -> PublishedRequirement:
    return as_published(work, await _find(work, day, market, revision, with_working=False))


async def find_working(
    work: Work, day: date, market: Market, revision: int | None
) -> RequirementWorking:
    row = await _find(work, day, market, revision, with_working=True)
    publication = _Publication.model_validate(row)
    return RequirementWorking(**dict(publication), **row.working, simulated=work.simulated)


def _title(found: PublishedRequirement | RequirementWorking) -> str:
    return f"TRAS requirement ({found.market}) for {found.date}, revision {found.revision}"


def requirement_statement(found: PublishedRequirement) -> Statement:
    columns, notes = list(BlockQuantity.model_fields), [f"Rules: {found.rule_set}."]
    return Statement.of(_title(found), found.blocks, columns, notes=notes)


def _cells(working: Working) -> dict[str, Cell]:
    regions = {f"{region.lower()}_mw": mw for region, mw in sorted(working.regions_mw.items())}
    return regions | working.model_dump(exclude={"regions_mw"})


def working_statement(found: RequirementWorking) -> Statement:
    return calculation_statement(f"Working of the {_title(found)}", found, found.rule_set)


def calculation_statement(title: str, found: Calculation, rule_set: str) -> Statement:
    advised = (found.advice.open_loop, found.advice.calibrated) if found.advice else (None, None)
    return Statement(
        title,
        ["block", "direction", *_cells(found.blocks[0].up), "open_loop_mw", "calibrated_mw"],
        [
            [each.block, direction, *_cells(working).values()]
            + [getattr(own, f"{direction}_mw")[each.block - 1] if own else None for own in advised]
            for each in found.blocks
            for direction, working in (("up", each.up), ("down", each.down))
        ],
        [f"ACE of {found.window}: {found.method}.", f"Rules: {rule_set}."]
        + [f"Override {each.id}, by {each.set_by}: {each.reason}" for each in found.overrides],
        annexes=runs_statement({ace.area: ace.dropped_runs for ace in found.ace}),
    )
