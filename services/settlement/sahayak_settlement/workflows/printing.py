"""Laying an account out on paper."""

from dataclasses import replace

from sahayak_settlement.domain.lines import NET, Column
from sahayak_settlement.domain.rows import SrasRow, StatementName
from sahayak_settlement.store.accounts import AccountStatus
from sahayak_settlement.workflows.accounts import Account, AccountHeading
from sahayak_settlement.workflows.layouts import LAYOUTS
from sahayak_settlement.workflows.statements import (
    AccountStatement,
    signs_note,
    statement_of,
    table_of,
)
from sahayak_shared.areas import Region
from sahayak_shared.blocks import in_ist, week_days
from sahayak_shared.pdf import Document, printable
from sahayak_shared.tables.statements import Cell, Statement
from sahayak_shared.units import indian_grouping

_MOST_GAPS_PRINTED = 30
_REGIONS = dict(
    zip(Region, ("Northern", "Western", "Southern", "Eastern", "North Eastern"), strict=True)
)


def marks_of(account: AccountHeading) -> list[str]:
    return ["draft"] if account.status is AccountStatus.DRAFT else []


def facts_of(account: AccountHeading) -> list[str]:
    days = week_days(account.week_start)
    facts = [
        f"Deviation and Ancillary Service Pool Account, {_REGIONS[account.region]} Region. "
        f"Week of {days[0]:%d %B %Y} to {days[-1]:%d %B %Y}. Rule set: {', '.join(account.rule_sets)}."
    ]
    if account.issued_at is None:
        return [
            *facts,
            f"A draft of {in_ist(account.calculated_at):%d %B %Y %H:%M}. Nothing is payable on it.",
        ]
    issued = f"Revision {account.revision}, issued on {account.issued_at:%d %B %Y} by {account.issued_by}."
    if account.revision > 1:
        issued += f" It replaces revision {account.revision - 1}. Reason: {account.reason}"
    return [*facts, issued]


def _daily_table(statement: AccountStatement) -> Statement:
    """SRAS-1's seven scores and rates would not fit beside its amounts."""
    days, rows = week_days(statement.week_start), []
    for number, row in enumerate(statement.rows, start=1):
        assert isinstance(row, SrasRow)
        own = {day.date: day for day in row.days}
        cells: list[Cell] = [number, printable(row.name, row.provider)]
        for found in map(own.get, days):
            cells += [found.performance_pct, found.incentive_paise_per_kwh] if found else [None] * 2
        rows.append(cells)
    headings = [f"{day:%d %b} {unit}" for day in days for unit in ("(%)", "rate")]
    whole = all(
        day.incentive_paise_per_kwh is None or day.incentive_paise_per_kwh % 1 == 0
        for row in statement.rows
        for day in getattr(row, "days", ())
    )
    return Statement(
        "SRAS performance (%) and incentive rate (paise/kWh)",
        ["Sl No", "SRAS provider", *headings],
        rows,
        ["A day without a figure was not evaluated."],
        dict.fromkeys(headings[1::2], 0) if whole else {},
    )


def _tables(statement: AccountStatement) -> list[Statement]:
    table = table_of(statement, daily=False)
    rows = [[row[0], printable(str(row[1]), str(row[-1])), *row[2:-1]] for row in table.rows]
    printed = replace(
        table,
        title=LAYOUTS[statement.statement].title,
        headings=table.headings[:-1],
        rows=rows if statement.rows else [],
        notes=[signs_note(statement.statement)] if statement.rows else [],
    )
    is_sras = statement.statement is StatementName.SRAS and statement.rows
    return [printed, _daily_table(statement)] if is_sras else [printed]


def _document(
    title: str, account: Account | AccountStatement, tables: list[Statement], notes: list[str]
) -> Document:
    gaps = [f"Missing: {gap}." for gap in account.missing[:_MOST_GAPS_PRINTED]]
    if left := len(account.missing) - len(gaps):
        gaps.append(f"{left} more things are missing.")
    committee = f"the {_REGIONS[account.region]} Regional Power Committee"
    return Document(
        title,
        tables,
        facts_of(account),
        [*notes, *account.remarks, *gaps],
        marks_of(account),
        signed_for=committee if account.issued_at else None,
    )


def compose_statement(statement: AccountStatement) -> Document:
    tables = _tables(statement)
    tables[0] = replace(tables[0], title=statement.title)
    return _document(statement.title, statement, tables, [])


def tabulate_differences(account: Account) -> Statement:
    rows: list[list[Cell]] = [
        [
            printable(found.name, found.provider),
            LAYOUTS[found.statement].title,
            LAYOUTS[found.statement].headings[found.column],
            found.before,
            found.after,
            found.change,
        ]
        for found in account.differences
    ]
    return Statement(
        f"Differences from revision {account.revision - 1}",
        ["Provider", "Statement", "Column", "Before", "After", "Change"],
        rows,
        [f"Only the changes are payable. They net to Rs {indian_grouping(account.posted_rs)}."],
    )


def _payable_on_revision(account: Account) -> Statement:
    """It comes first, so that nobody pays the week's net a second time."""
    rows: list[list[Cell]] = [
        [printable(found.name, found.provider), found.before, found.after, found.change]
        for found in account.differences
        if Column(found.statement, found.column) == NET
    ]
    return Statement(
        f"Payable on revision {account.revision}",
        ["Provider", "Net before (Rs)", "Net now (Rs)", "Payable (Rs)"],
        [*rows, ["Total", None, None, account.posted_rs]] if rows else [],
        [signs_note(StatementName.NET), "The statements that follow restate the whole week."],
    )


def compose_account(account: Account) -> Document:
    """Every statement in one document, with what is payable first."""
    names = [StatementName.NET, *(name for name in StatementName if name is not StatementName.NET)]
    if not account.deviation:
        names.remove(StatementName.DEVIATION)
    tables = [table for name in names for table in _tables(statement_of(account, name))]
    if account.revision > 1:
        tables = [_payable_on_revision(account), tabulate_differences(account), *tables]
    notes = []
    if terms := account.payment_terms:
        notes.append(
            f"Payment is net. The pool pays by {terms.pool_pays_by:%d %B %Y}, and a provider by "
            f"{terms.provider_pays_by:%d %B %Y}. After that, simple interest runs at "
            f"{(100 * terms.interest_share_per_day).normalize():f}% a day (SRAS 18.11 to 18.14)."
        )
        if account.revision > 1:
            notes.append("These dates are for the changes alone. Earlier dues keep their own.")
    title = f"Ancillary services account, {account.region}, week of {account.week_start}"
    return _document(f"{title} ({account.status})", account, tables, notes)
