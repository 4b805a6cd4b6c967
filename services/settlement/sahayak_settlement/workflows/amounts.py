"""Opening any amount of an account, down to its blocks. At every level the parts add up to it."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Literal
from urllib.parse import urlencode

from pydantic import Field

from sahayak_settlement.domain.accounts import ProviderWeek
from sahayak_settlement.domain.lines import SUMS, Column, Line, leaves_of, lines_of
from sahayak_settlement.domain.rounding import in_paise, total_rs
from sahayak_settlement.domain.rows import StatementName
from sahayak_settlement.store.accounts import AccountRow
from sahayak_settlement.workflows.accounts import (
    AccountHeading,
    frozen_book,
    own_inputs,
    own_weeks,
)
from sahayak_settlement.workflows.layouts import LAYOUTS
from sahayak_shared.blocks import day_start, week_days
from sahayak_shared.contracts.base import Amount, Day, Instant, Reply
from sahayak_shared.errors import BadInput, NotFound
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement
from sahayak_shared.units import round_half_up, to_paisa

_RATE_PLACES = 6


class Part(Reply):
    """A day and a block have all the fields, but for `starts_at` and `href` respectively."""

    label: str
    amount_rs: Amount = Field(description="Signed as it counts towards the whole.")
    href: str | None = Field(default=None, description="Where it opens in its turn.")
    statement: StatementName | None = None
    column: str | None = None
    date: Day | None = None
    block: int | None = None
    minutes: int | None = None
    starts_at: Instant | None = None
    quantity_mwh: float | None = Field(default=None, description="Ex-bus.")
    rate_rs_per_mwh: Amount | None = Field(default=None, description="Null if a day's differ.")
    basis: str | None = None
    clause: str | None = None
    rule_set: str | None = None


class OpenedAmount(AccountHeading):
    label: str
    provider: str | None
    amount_rs: Amount
    parts_are: Literal["providers", "columns", "days", "blocks"]
    parts: list[Part]


def _heading(column: Column) -> str:
    layout = LAYOUTS[column.statement]
    return f"{layout.title}: {layout.headings[column.name]}"


def _stated_rs(week: ProviderWeek, column: Column) -> Amount:
    return getattr(getattr(week, column.statement), column.name, to_paisa(0))


def _blocks(lines: Sequence[Line], column: Column, sign: int) -> list[Part]:
    own = [line for line in lines if line.column == column]
    parts = []
    for line, amount_rs in zip(own, in_paise(line.amount_rs for line in own), strict=True):
        starts_at = day_start(line.date) + timedelta(minutes=(line.block - 1) * line.minutes)
        rate = round_half_up(line.rate_rs_per_mwh, _RATE_PLACES)
        parts.append(
            Part(
                **{name: getattr(line, name) for name in ("date", "block", "minutes")},
                **{name: getattr(line, name) for name in ("basis", "clause", "rule_set")},
                label=f"{starts_at:%a %H:%M}",
                amount_rs=to_paisa(sign * amount_rs),
                statement=column.statement,
                column=column.name,
                starts_at=starts_at,
                quantity_mwh=float(line.quantity_mwh),
                rate_rs_per_mwh=to_paisa(rate) if rate == to_paisa(rate) else rate.normalize(),
            )
        )
    return parts


def _day(day: date, blocks: Sequence[Part], href: str) -> Part:
    common = {
        name: values.pop()
        for name in ("statement", "column", "rate_rs_per_mwh", "basis", "clause", "rule_set")
        if len(values := {getattr(block, name) for block in blocks}) == 1
    }
    return Part(
        label=f"{day:%A %d %B}",
        amount_rs=total_rs(block.amount_rs for block in blocks),
        href=href,
        date=day,
        quantity_mwh=round(sum(block.quantity_mwh or 0 for block in blocks), 9),
        **common,
    )


async def open_amount(
    work: Work,
    account: AccountRow,
    column: Column,
    provider: str | None,
    day: date | None,
    to_blocks: bool,
) -> OpenedAmount:
    """A total opens to providers, a sum to its columns, a column to days, and a day to blocks."""
    amounts = [name for name in LAYOUTS[column.statement].headings if name.endswith("_rs")]
    if column.name not in amounts:
        raise NotFound(f"{column.statement} has these amounts: {', '.join(amounts) or 'none'}")
    if day and day not in week_days(account.week_start):
        raise BadInput(f"is not in the week of {account.week_start}", field="date")
    if provider is None and (day or to_blocks):
        raise BadInput("days and blocks are opened for one provider", field="provider")

    def href(of: Column, **more: object) -> str:
        path = (
            f"/v1/accounts/{account.region}/{account.week_start}/amounts/{of.statement}/{of.name}"
        )
        return f"{path}?{urlencode({'revision': account.revision, 'provider': provider, **more})}"

    weeks = await own_weeks(work, account, provider)
    stated_rs = total_rs(_stated_rs(week, column) for week in weeks)
    if provider is None:
        level = "providers"
        parts = [
            Part(
                label=week.net.name,
                amount_rs=_stated_rs(week, column),
                href=href(column, provider=week.net.provider),
            )
            for week in weeks
            if getattr(week, column.statement)
        ]
    elif column in SUMS and not (day or to_blocks):
        level = "columns"
        parts = [
            Part(
                label=_heading(part),
                amount_rs=to_paisa(sign * _stated_rs(weeks[0], part)),
                href=href(part),
                statement=part.statement,
                column=part.name,
            )
            for part, sign in SUMS[column].items()
        ]
    else:
        (inputs,), book = await own_inputs(work, account, provider), frozen_book(work, account)

        def all_blocks() -> list[Part]:
            lines = lines_of(inputs, book)
            return [b for leaf in leaves_of(column).items() for b in _blocks(lines, *leaf)]

        level, parts = "blocks", await asyncio.to_thread(all_blocks)
    assert total_rs(part.amount_rs for part in parts) == stated_rs, "the parts must add up"
    if day:
        parts = [part for part in parts if part.date == day]
    elif level == "blocks" and not to_blocks:
        days: dict[date, list[Part]] = defaultdict(list)
        for part in parts:
            days[part.date or account.week_start].append(part)
        level, parts = "days", [_day(d, own, href(column, date=d)) for d, own in days.items()]
    whose = weeks[0].net.name if provider else "all providers"
    return OpenedAmount(
        **dict(AccountHeading.model_validate(account)),
        label=", ".join(map(str, filter(None, (_heading(column), whose, day)))),
        provider=provider,
        amount_rs=total_rs(part.amount_rs for part in parts),
        parts_are=level,
        parts=parts,
    )


def tabulate_amount(opened: OpenedAmount) -> Statement:
    names = [
        name
        for name in Part.model_fields
        if name != "href" and any(getattr(part, name) is not None for part in opened.parts)
    ]
    notes = [f"{opened.region}, week of {opened.week_start}, revision {opened.revision}."]
    if opened.parts_are in ("days", "blocks"):
        notes.append("Only the week is rounded, so a part may be a paisa from quantity x rate.")
    return Statement.of(
        opened.label,
        opened.parts,
        names or ["label", "amount_rs"],
        notes=notes,
        places={"quantity_mwh": 6},
    )
