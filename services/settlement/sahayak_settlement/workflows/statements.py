"""An account's statements, under the headings and in the order of the published formats."""

import math
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from pydantic import Field

from sahayak_settlement.domain.gaps import Gap
from sahayak_settlement.domain.rows import MarketRow, NetRow, OutsideMarketRow, Row, SrasRow
from sahayak_settlement.workflows.accounts import Account, AccountHeading
from sahayak_settlement.workflows.block_files import notes_for
from sahayak_shared.blocks import week_days
from sahayak_shared.contracts.base import Amount
from sahayak_shared.tables.statements import Cell, Statement
from sahayak_shared.units import to_paisa


class StatementName(StrEnum):
    SRAS = "sras"
    TRAS_MARKET = "tras_market"
    TRAS_SHORTFALL = "tras_shortfall"
    TRAS_EMERGENCY = "tras_emergency"
    NET = "net"


class AccountStatement(AccountHeading):
    statement: StatementName
    title: str
    missing: list[Gap]
    rows: list[SrasRow] | list[MarketRow] | list[OutsideMarketRow] | list[NetRow]
    total: dict[str, Amount | float] = Field(description="The sum of each column of MWh or rupees.")


@dataclass(frozen=True)
class _Layout:
    title: str
    party: str
    headings: dict[str, str]


# SRAS-1 dates from weekly scores. They are daily now, so each of these is seven columns.
_DAILY = ("performance_pct", "incentive_paise_per_kwh")
_TRAS_III = {
    "up_mwh": "Up scheduled (MWh) (A)",
    "up_rs": "Up charges (Rs) (B)",
    "down_mwh": "Down scheduled (MWh) (C)",
    "down_rs": "Down charges (Rs) (D)",
    "net_rs": "Net charges (Rs) (E=B-D)",
}
_LAYOUTS = {
    StatementName.SRAS: _Layout(
        "SRAS-1 settlement account",
        "SRAS provider",
        {
            "up_mwh": "SRAS-Up (MWh) (A)",
            "down_mwh": "SRAS-Down (MWh) (B)",
            "net_mwh": "Net energy (MWh) (C=A-B)",
            "energy_rs": "Energy or compensation charges (Rs) (D)",
            "performance_pct": "Performance (%)",
            "incentive_paise_per_kwh": "Incentive rate (paise/kWh)",
            "incentive_rs": "Incentive (Rs) (E)",
            "total_rs": "Total charges (Rs) (F=D+E)",
        },
    ),
    StatementName.TRAS_MARKET: _Layout(
        "TRAS-II market account",
        "TRAS provider",
        {
            "dam_up_cleared_mwh": "Day-ahead Up cleared (MWh) (A)",
            "dam_up_scheduled_mwh": "Day-ahead Up scheduled (MWh) (B)",
            "dam_up_energy_rs": "Day-ahead Up energy charges (Rs) (C)",
            "dam_up_commitment_rs": "Day-ahead Up commitment charges (Rs) (D)",
            "rtm_up_cleared_mwh": "Real-time Up cleared (MWh) (E)",
            "rtm_up_scheduled_mwh": "Real-time Up scheduled (MWh) (F)",
            "rtm_up_energy_rs": "Real-time Up energy charges (Rs) (G)",
            "rtm_up_commitment_rs": "Real-time Up commitment charges (Rs) (H)",
            "up_total_rs": "Total Up charges (Rs) (I=C+D+G+H)",
            "dam_down_mwh": "Day-ahead Down scheduled (MWh) (J)",
            "dam_down_rs": "Day-ahead Down charges (Rs) (K)",
            "rtm_down_mwh": "Real-time Down scheduled (MWh) (L)",
            "rtm_down_rs": "Real-time Down charges (Rs) (M)",
            "net_rs": "Net charges (Rs) (N=I-K-M)",
        },
    ),
    StatementName.TRAS_SHORTFALL: _Layout("TRAS-III shortfall account", "TRAS provider", _TRAS_III),
    StatementName.TRAS_EMERGENCY: _Layout("TRAS-III emergency account", "TRAS provider", _TRAS_III),
    StatementName.NET: _Layout(
        "Net ancillary services account",
        "Provider",
        {
            "sras_rs": "SRAS (Rs)",
            "tras_market_rs": "TRAS market (Rs)",
            "tras_shortfall_rs": "TRAS shortfall (Rs)",
            "tras_emergency_rs": "TRAS emergency (Rs)",
            "net_rs": "Net (Rs)",
        },
    ),
}


def statement_of(account: Account, name: StatementName) -> AccountStatement:
    layout, rows = _LAYOUTS[name], getattr(account, name)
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


def tabulate(statement: AccountStatement) -> Statement:
    layout, days = _LAYOUTS[statement.statement], week_days(statement.week_start)
    columns: list[tuple[str, date | None]] = []
    for column in layout.headings:
        columns += [(column, day) for day in days] if column in _DAILY else [(column, None)]
    headings = [f"{layout.headings[column]} {day or ''}".strip() for column, day in columns]
    providers: list[Row] = list(statement.rows)
    rows: list[list[Cell]] = [
        [number, row.name, *(_cell(row, column, day) for column, day in columns), row.provider]
        for number, row in enumerate(providers, start=1)
    ]
    rows.append([None, "Total", *(statement.total.get(column) for column, _ in columns), None])
    notes = notes_for(statement.rule_sets)
    if statement.statement.startswith("tras"):
        notes[0] = "The pool pays for Up, the provider pays for Down, and the net is Up less Down."
    if statement.issued_at:
        notes.append(
            f"Revision {statement.revision}, issued on {statement.issued_at:%d %B %Y} "
            f"by {statement.issued_by}."
        )
    notes += [f"Missing: {gap}." for gap in statement.missing]
    return Statement(
        statement.title, ["Sl No", layout.party, *headings, "Provider id"], rows, notes
    )
