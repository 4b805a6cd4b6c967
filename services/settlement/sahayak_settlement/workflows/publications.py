"""The weekly publication and the monthly report to the Commission (SRAS 4.1.11).

Both are made from the latest issued accounts, and say which are still to be issued.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from statistics import fmean

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_settlement.domain.ledger.pools import Position, positions
from sahayak_settlement.domain.volumes import Costs, ProviderDay, Volumes, added, costs_of
from sahayak_settlement.store.accounts import AccountStatus, ProviderWeekRow, find_account, key_of
from sahayak_settlement.store.ledger import load_books
from sahayak_shared.areas import Region
from sahayak_shared.blocks import DAY, day_of, days_from, week_start
from sahayak_shared.contracts.base import Day, Reply
from sahayak_shared.contracts.performance import Disqualification
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.pdf import Document, printable
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName
from sahayak_shared.tables.statements import Cell, Statement
from sahayak_shared.units import exact

ALL_INDIA = "All India"

_WORDS = {
    **{word: word.upper() for word in ("sras", "tras", "agc")},
    **{"dam": "day-ahead", "rtm": "real-time", "up": "Up", "down": "Down"},
    **{"mwh": "(MWh)", "mw": "(MW)", "rs": "(Rs)", "pct": "(%)", "r": "R"},
}
_Days = dict[Region, list[tuple[str, ProviderDay]]]


class AreaVolumes(Volumes):
    area: str = Field(description=f"A region, or `{ALL_INDIA}`.")
    date: Day | None = Field(description="Null for the whole period.")
    sras_providers: int
    capacity_under_agc_mw: float = Field(
        description="What was procured: installed, on the top day."
    )


class AccountUsed(Reply):
    region: Region
    week_start: Day
    revision: int | None = Field(description="Null if it is not issued, and so is left out.")


class Publication(Reply):
    title: str
    first: Day
    last: Day
    complete: bool
    accounts: list[AccountUsed]
    totals: list[AreaVolumes]
    days: list[AreaVolumes]
    simulated: bool


class AreaPerformance(Reply):
    area: str
    days_evaluated: int
    mean_performance_pct: float | None
    days_of_low_r_squared: int
    days_by_category: dict[str, int]


class MonthlyReport(Publication):
    costs: dict[str, Costs] = Field(default_factory=dict, description="By area.")
    performance: list[AreaPerformance] = Field(description="Of SRAS, as the accounts paid on it.")
    disqualifications: list[Disqualification] = Field(description="In force during the month.")
    pools: list[Position] = Field(description="At the month's end, or today if that is sooner.")


async def _issued_days(work: Work, first: date, last: date) -> tuple[list[AccountUsed], _Days]:
    if first > work.today:
        raise Conflict(f"{first} is still to come")
    used: list[AccountUsed] = []
    days: _Days = defaultdict(list)
    for region in Region:
        for monday in days_from(week_start(first), last)[::7]:
            account = await find_account(work.session, region, monday)
            if account and account.status == AccountStatus.DRAFT:
                account = None
            revision = account.revision if account else None
            used.append(AccountUsed(region=region, week_start=monday, revision=revision))
            if account:
                query = select(col(ProviderWeekRow.provider), ProviderWeekRow.result["days"])
                found = await work.session.execute(query.filter_by(**key_of(account)))
                own = [(provider, ProviderDay(**day)) for provider, week in found for day in week]
                days[region] += [(p, day) for p, day in own if first <= day.date <= last]
    return used, days


def _areas(days: _Days) -> dict[str, list[tuple[str, ProviderDay]]]:
    whole = [each for own in days.values() for each in own]
    return {**{region.value: own for region, own in days.items()}, ALL_INDIA: whole}


def _volumes(area: str, day: date | None, own: Sequence[tuple[str, ProviderDay]]) -> AreaVolumes:
    own = [(provider, each) for provider, each in own if day in (None, each.date)]
    capacity_mw: dict[date, float] = defaultdict(float)
    for _, each in own:
        capacity_mw[each.date] += each.under_agc_mw
    return AreaVolumes(
        **added([each for _, each in own]),
        area=area,
        date=day,
        sras_providers=len({provider for provider, each in own if each.under_agc_mw}),
        capacity_under_agc_mw=max(capacity_mw.values(), default=0),
    )


def _publication(
    work: Work, title: str, first: date, last: date, used: list[AccountUsed], days: _Days
) -> Publication:
    areas = _areas(days)
    return Publication(
        title=title,
        first=first,
        last=last,
        complete=all(account.revision for account in used),
        accounts=used,
        totals=[_volumes(area, None, own) for area, own in areas.items()],
        days=[
            _volumes(area, day, own)
            for area, own in areas.items()
            for day in sorted({each.date for _, each in own})
        ],
        simulated=work.simulated,
    )


async def weekly_publication(work: Work, monday: date) -> Publication:
    title = f"Ancillary services procured, scheduled and despatched, week of {monday}"
    sunday = monday + 6 * DAY
    return _publication(work, title, monday, sunday, *await _issued_days(work, monday, sunday))


def _performance(work: Work, area: str, own: Sequence[tuple[str, ProviderDay]]) -> AreaPerformance:
    scores = [(day.date, day.performance_pct) for _, day in own if day.performance_pct is not None]
    named = Counter(work.rules(day).performance.category(exact(pct)) for day, pct in scores)
    return AreaPerformance(
        area=area,
        days_evaluated=len(scores),
        mean_performance_pct=round(fmean(pct for _, pct in scores), 2) if scores else None,
        days_of_low_r_squared=sum(day.low_r_squared for _, day in own),
        days_by_category={band.name: 0 for band in work.rules().performance.categories} | named,
    )


async def monthly_report(work: Work, first: date) -> MonthlyReport:
    if first.day != 1:
        raise BadInput("give the first day of the month", field="month_start")
    last = (first + 31 * DAY).replace(day=1) - DAY
    used, days = await _issued_days(work, first, last)
    title = f"Ancillary services: report to the Commission for {first:%B %Y}"
    performance = work.neighbour(ServiceName.PERFORMANCE)
    cases = await performance.get_all("/v1/disqualifications", Disqualification)
    await work.lock("ledger", shared=True)
    pools = positions(await load_books(work.session, last), min(last, work.today))
    publication = _publication(work, title, first, last, used, days)
    return MonthlyReport(
        **dict(publication),
        costs={each.area: costs_of(each) for each in publication.totals},
        performance=[_performance(work, area, own) for area, own in _areas(days).items()],
        disqualifications=[
            case
            for case in reversed(cases)
            if case.starts_at and case.starts_at != case.ends_at and day_of(case.starts_at) <= last
            if case.ends_at is None or day_of(case.ends_at) >= first
        ],
        pools=list(pools.values()),
    )


def _label(name: str) -> str:
    words = " ".join(_WORDS.get(word, word) for word in name.split("_"))
    return words[0].upper() + words[1:]


def _across(title: str, columns: dict[str, dict[str, Cell]]) -> Statement:
    """A row for each figure, and a column for each area or day."""
    names = dict.fromkeys(name for figures in columns.values() for name in figures)
    rows = [[_label(name), *(figures.get(name) for figures in columns.values())] for name in names]
    return Statement(title, ["Item", *columns], rows)


def _figures(volumes: AreaVolumes) -> dict[str, Cell]:
    names = ("sras_providers", "capacity_under_agc_mw", *Volumes.model_fields)
    return {name: getattr(volumes, name) for name in names}


def _notes(found: Publication) -> list[str]:
    notes = [
        "MWh are ex-bus. SRAS is despatched in 5-minute blocks, and scheduled as the net of each "
        "15 minutes. TRAS is scheduled as it is despatched. Rupees are positive if the pool pays."
    ]
    for region in Region:
        weeks = [str(a.week_start) for a in found.accounts if a.region is region and not a.revision]
        if weeks:
            notes.append(f"Not yet issued, and left out: {region}, week of {', '.join(weeks)}.")
    return notes


def _report_tables(report: MonthlyReport) -> list[Statement]:
    scores = {
        area.area: area.model_dump(exclude={"area", "days_by_category"})
        | {f"days_rated_{name}": count for name, count in area.days_by_category.items()}
        for area in report.performance
    }
    pools = {pool.region.value: pool.model_dump(exclude={"region"}) for pool in report.pools}
    costs = _across("Energy and cost", {area: dict(each) for area, each in report.costs.items()})
    return [_across("SRAS performance", scores), _across("The pools", pools), costs]


def tabulate_publication(found: Publication) -> Statement:
    names = ["area", "date", *_figures(found.totals[0])]
    return Statement.of(found.title, [*found.days, *found.totals], names, notes=_notes(found))


def tabulate_report(report: MonthlyReport) -> Statement:
    """One table, with a row for each figure and a column for each area."""
    areas = [*map(str, Region), ALL_INDIA]
    volumes = _across("Volumes and charges", {each.area: _figures(each) for each in report.totals})
    rows: list[list[Cell]] = [
        [table.title, row[0], *map(dict(zip(table.headings, row, strict=True)).get, areas)]
        for table in (volumes, *_report_tables(report))
        for row in table.rows
    ]
    banned = Counter(str(case.region) for case in report.disqualifications)
    rows.append(["Disqualifications", "In force", *(banned[a] for a in areas[:-1]), banned.total()])
    return Statement(report.title, ["Section", "Item", *areas], rows, _notes(report))


def compose_publication(found: Publication) -> Document:
    tables = [_across("Volumes and charges", {each.area: _figures(each) for each in found.totals})]
    if isinstance(found, MonthlyReport):
        rows: list[list[Cell]] = [
            [
                printable(c.provider_name, c.provider),
                c.region,
                c.service.upper(),
                c.starts_at,
                c.ends_at,
            ]
            for c in found.disqualifications
        ]
        headings = ["Provider", "Region", "Service", "From", "To"]
        tables += [*_report_tables(found), Statement("Disqualifications", headings, rows)]
    else:
        whole = [each for each in found.days if each.area == ALL_INDIA]
        tables.append(
            _across("All India, by day", {f"{e.date:%a %d %b}": _figures(e) for e in whole})
        )
    facts = [f"{found.first:%d %B %Y} to {found.last:%d %B %Y}, from the issued weekly accounts."]
    return Document(found.title, tables, facts, _notes(found), [] if found.complete else ["draft"])
