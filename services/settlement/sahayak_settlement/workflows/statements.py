"""An account's statements, under the headings and in the order of the published formats."""

import math
from dataclasses import replace
from datetime import date

from pydantic import Field

from sahayak_settlement.domain.gaps import Gap
from sahayak_settlement.domain.rows import (
    DeviationRow,
    MarketRow,
    NetRow,
    OutsideMarketRow,
    Row,
    SrasRow,
    StatementName,
)
from sahayak_settlement.workflows.accounts import Account, AccountHeading
from sahayak_settlement.workflows.layouts import DAILY, LAYOUTS
from sahayak_shared.blocks import week_days
from sahayak_shared.contracts.base import Amount
from sahayak_shared.tables.statements import Cell, Statement
from sahayak_shared.units import to_paisa


class AccountStatement(AccountHeading):
    statement: StatementName
    title: str
    remarks: list[str]
    missing: list[Gap]
    rows: (
        list[SrasRow] | list[MarketRow] | list[OutsideMarketRow] | list[NetRow] | list[DeviationRow]
    )
    total: dict[str, Amount | float] = Field(description="The sum of each column of MWh or rupees.")


def statement_of(account: Account, name: StatementName) -> AccountStatement:
    layout, rows = LAYOUTS[name], getattr(account, name)
    total: dict[str, Amount | float] = {}
    for column in layout.headings:
        if column.endswith("_rs"):
            total[column] = sum((getattr(row, column) for row in rows), to_paisa(0))
        elif column.endswith("_mwh"):
            total[column] = math.fsum(getattr(row, column) for row in rows)
    return AccountStatement(
        **{field: getattr(account, field) for field in AccountHeading.model_fields},
        statement=name,
        title=f"{layout.title}, {account.region}, week of {account.week_start} ({account.status})",
        remarks=account.remarks,
        missing=account.missing,
        rows=rows,
        total=total,
    )


def _cell(row: Row, column: str, day: date | None) -> Cell:
    holder: object = row
    if day and isinstance(row, SrasRow):
        holder = next((each for each in row.days if each.date == day), None)
    cell: Cell = getattr(holder, column) if holder else None
    return cell


def signs_note(name: StatementName) -> str:
    if name is StatementName.DEVIATION:
        return "Deviation is priced under the DSM Regulations, and not in this account."
    if name.startswith("tras"):
        return "The pool pays for Up, the provider pays for Down, and the net is Up less Down."
    return "A positive amount is paid by the pool to the provider, and a negative one to the pool."


def table_of(statement: AccountStatement, *, daily: bool) -> Statement:
    layout, days = LAYOUTS[statement.statement], week_days(statement.week_start)
    columns: list[tuple[str, date | None]] = []
    for column in layout.headings:
        columns += [(column, day) for day in days if daily] if column in DAILY else [(column, None)]
    headings = [f"{layout.headings[column]} {day or ''}".strip() for column, day in columns]
    providers: list[Row] = list(statement.rows)
    rows: list[list[Cell]] = [
        [number, row.name, *(_cell(row, column, day) for column, day in columns), row.provider]
        for number, row in enumerate(providers, start=1)
    ]
    rows.append([None, "Total", *(statement.total.get(column) for column, _ in columns), None])
    return Statement(statement.title, ["Sl No", layout.party, *headings, "Provider id"], rows)


def tabulate(statement: AccountStatement) -> Statement:
    notes = [signs_note(statement.statement), f"Rule set: {', '.join(statement.rule_sets)}."]
    if statement.issued_at:
        notes.append(
            f"Revision {statement.revision}, issued on {statement.issued_at:%d %B %Y} "
            f"by {statement.issued_by}."
        )
    notes += [*statement.remarks, *(f"Missing: {gap}." for gap in statement.missing)]
    return replace(table_of(statement, daily=True), notes=notes)
