"""Who has sent RAS2, and how far each state falls short of its share (RES 9.8)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from enum import StrEnum
from math import fsum

from sahayak_reserves.domain.deadlines import ras2_due_at
from sahayak_reserves.domain.earmarks import Method, Shortfall, earmarked_mw, shortfall
from sahayak_reserves.domain.sizing import StateReserve
from sahayak_reserves.domain.windows import Horizon
from sahayak_reserves.store.queries import revision_of
from sahayak_reserves.store.tables import AssessmentRow
from sahayak_reserves.workflows import earmarks
from sahayak_reserves.workflows.archive import control_areas
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import DAY, days_from
from sahayak_shared.contracts.ace import AreaKind, ControlArea
from sahayak_shared.contracts.base import Day, Direction, Instant, Market, Reply
from sahayak_shared.contracts.common import Severity
from sahayak_shared.contracts.reserves import ShortfallAnnounced
from sahayak_shared.runtime.alarms import active_alarm_keys, clear_alarms, raise_alarm
from sahayak_shared.runtime.timetable import Timed, daily
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Cell, Statement

_ALARM = "shortfall."
_SEVERITIES = {Method.SECONDARY: Severity.MAJOR, Method.TERTIARY: Severity.WARNING}


class Receipt(StrEnum):
    AWAITED = "awaited"
    ON_TIME = "on_time"
    LATE = "late"
    MISSING = "missing"


class AreaAdvance(Reply):
    area: str
    name: str
    region: Region | None
    status: Receipt
    submitted_at: Instant | None
    secondary: Shortfall
    tertiary: Shortfall


class AdvanceSummary(Reply):
    date: Day
    due_at: Instant
    ras5_revision: int | None
    areas: list[AreaAdvance]
    warnings: list[str]
    simulated: bool


async def advance_summary(
    work: Work, day: date, known: Sequence[ControlArea] | None = None
) -> AdvanceSummary:
    known = known or (await control_areas(work)).areas
    query = revision_of(AssessmentRow, None, horizon=Horizon.THREE_DAY_AHEAD, date=day)
    ras5, rows = await work.session.scalar(query), await earmarks.submissions(work, day)
    shares = {s["area"]: StateReserve(**s) for s in ras5.content["states"]} if ras5 else {}
    counted = earmarks.that_count(rows, Market.DAY_AHEAD)
    sent_at = {row.area: row.submitted_at for row in rows if row.on_time or row.area not in counted}
    due_at = ras2_due_at(day, work.rules(day).reserves)
    listed: list[tuple[str, str, Region | None]] = [
        (area.id, area.name, area.region)
        for area in known
        if work.caller.owns(area.owner)
        if area.id in shares.keys() | sent_at.keys()
        or (not ras5 and area.kind == AreaKind.STATE and not area.merged_into)
    ]
    if earmarks.NLDC in sent_at and work.caller.owns(Owner()):
        listed.append((earmarks.NLDC, earmarks.NLDC, None))
    areas = []
    for area, name, region in listed:
        share, own = shares.get(area), counted.get(area, [])
        status = Receipt.MISSING if work.now >= due_at else Receipt.AWAITED
        if area in sent_at:
            status = Receipt.ON_TIME if area in counted else Receipt.LATE
        by_method = {
            str(method): shortfall(
                getattr(share, f"{method}_state_mw", None), earmarked_mw(own, Direction.UP, method)
            )
            for method in Method
        }
        heading = {"area": area, "name": name, "region": region, "status": status}
        areas.append(AreaAdvance(**heading, submitted_at=sent_at.get(area), **by_method))
    return AdvanceSummary(
        date=day,
        due_at=due_at,
        ras5_revision=ras5.revision if ras5 else None,
        areas=areas,
        warnings=[] if ras5 else [f"There is no RAS5 for {day}, so no shortfall can be told."],
        simulated=work.simulated,
    )


async def _announce(work: Work, due: datetime) -> None:
    """One alarm for each state and kind of reserve, which lists its short days that are not over."""
    day = due.date() + work.rules(due.date()).reserves.ras2_days_before * DAY
    short: dict[tuple[Method, str], list[str]] = defaultdict(list)
    known = await control_areas(work)
    for each in days_from(work.today, day):
        summary = await advance_summary(work, each, known.areas)
        today: dict[str, list[str]] = {str(method): [] for method in Method}
        for area, method in ((area, method) for area in summary.areas for method in Method):
            if mw := getattr(area, method).shortfall_mw:
                short[method, area.area].append(f"{mw:,.2f} MW on {each:%d %b}")
                today[method].append(area.area)
        if each == day and any(today.values()):
            work.emit(ShortfallAnnounced(date=day, **today))
    keys = set()
    for (method, area_id), days in short.items():
        state, key = known.require(area_id), f"{_ALARM}{method}/{area_id}"
        message = f"{state.name} is short of {method} reserve by {', '.join(days)}"
        await raise_alarm(work, key, _SEVERITIES[method], message, Owner(state.region, state.id))
        keys.add(key)
    await clear_alarms(work, *await active_alarm_keys(work, _ALARM) - keys)


ANNOUNCE_SHORTFALLS = Timed(
    "announce_shortfalls", daily(lambda r: r.reserves.ras2_due_at), _announce, pointless_after=DAY
)


def summary_statement(found: AdvanceSummary) -> Statement:
    def figures_mw(area: AreaAdvance) -> list[float | None]:
        both = area.tertiary, area.secondary
        held = [mw for each in both for mw in (each.share_mw, each.earmarked_mw)]
        return [*held, *(each.shortfall_mw for each in both)]

    rows: list[list[Cell]] = [
        [number, area.region, area.name, *figures_mw(area), area.status]
        for number, area in enumerate(found.areas, start=1)
    ]
    columns = list(zip(*map(figures_mw, found.areas), strict=True)) or [()] * 6
    totals = [fsum(filter(None, mw)) if any(x is not None for x in mw) else None for mw in columns]
    headings = [
        "S.no.",
        "Region",
        "State/Control Area",
        "Tertiary Reserves Requirement Share intimated on D-3",
        "Tertiary Reserves Earmarked on D-2",
        "Secondary Reserves Requirement Share intimated on D-3",
        "Secondary Reserves Earmarked on D-2",
        "Shortfall in Tertiary Reserve Capacity",
        "Shortfall in Secondary Reserve Capacity",
        "RAS2",
    ]
    title = f"Summary of Intra-State Advance Reserves for {found.date}"
    return Statement(title, headings, [*rows, [None, None, "Total", *totals, None]])
