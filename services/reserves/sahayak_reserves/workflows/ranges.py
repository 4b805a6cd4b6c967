"""The range of each day's day-ahead requirement (RES 10.4; Format RAS6)."""

from datetime import date

from sqlalchemy.orm import defer
from sqlmodel import col

from sahayak_reserves.store.queries import current
from sahayak_reserves.store.tables import RequirementRow
from sahayak_shared.contracts.base import Day, Direction, Instant, Market, Reply
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement


class DaysRange(Reply):
    """The least and the most of its 96 blocks."""

    date: Day
    revision: int
    published_at: Instant
    up_from_mw: float
    up_to_mw: float
    down_from_mw: float
    down_to_mw: float


class Ranges(Reply):
    days: list[DaysRange]
    simulated: bool


async def ranges(work: Work, first: date, last: date) -> Ranges:
    day = col(RequirementRow.date)
    query = current(RequirementRow, "date", "market").filter_by(market=Market.DAY_AHEAD)
    query = query.options(defer(RequirementRow.working))  # type: ignore[arg-type]
    days = []
    for row in await work.session.scalars(query.where(day.between(first, last)).order_by(day)):
        ends = {
            f"{direction}_{end}_mw": pick(block[f"{direction}_mw"] for block in row.blocks)
            for direction in Direction
            for end, pick in (("from", min), ("to", max))
        }
        days.append(
            DaysRange(date=row.date, revision=row.revision, published_at=row.published_at, **ends)
        )
    return Ranges(days=days, simulated=work.simulated)


def _span(from_mw: float, to_mw: float) -> str:
    """
    >>> _span(0, 3800), _span(0, 0)
    ('0 to 3800 MW', '0 MW')
    """
    return f"{from_mw:.10g} MW" if from_mw == to_mw else f"{from_mw:.10g} to {to_mw:.10g} MW"


def ras6_statement(found: Ranges) -> Statement:
    return Statement(
        "Format RAS6: Range of Reserve Requirement from the Day-ahead AS Market",
        ["Date", "TRAS Regulation Up", "TRAS Regulation Down"],
        [
            [
                f"{d.date:%d-%B-%Y}",
                _span(d.up_from_mw, d.up_to_mw),
                _span(d.down_from_mw, d.down_to_mw),
            ]
            for d in found.days
        ],
    )
