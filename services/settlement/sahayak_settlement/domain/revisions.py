"""How a revision differs from the one before it."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from pydantic import Field

from sahayak_settlement.domain.accounts import ProviderWeek
from sahayak_settlement.domain.rows import Row, StatementName
from sahayak_shared.contracts.base import Amount
from sahayak_shared.units import exact, round_half_up, to_paisa

_MWH_PLACES = 6


class Difference(Row):
    statement: StatementName
    column: str
    before: Amount = Field(description="In the column's unit; 0 if there was no such row.")
    after: Amount
    change: Amount


def _figures(week: ProviderWeek | None) -> Iterator[tuple[tuple[StatementName, str], Decimal]]:
    for statement in StatementName:
        for column, value in getattr(week, statement, None) or ():
            if column.endswith("_rs"):
                yield (statement, column), value
            elif column.endswith("_mwh"):
                yield (statement, column), round_half_up(exact(value), _MWH_PLACES)


def differences(before: Sequence[ProviderWeek], after: Sequence[ProviderWeek]) -> list[Difference]:
    earlier, later = ({week.net.provider: week for week in weeks} for weeks in (before, after))
    found = []
    for provider, week in sorted((earlier | later).items()):
        was, now = dict(_figures(earlier.get(provider))), dict(_figures(later.get(provider)))
        for statement, column in now | was:
            old, new = (figures.get((statement, column), to_paisa(0)) for figures in (was, now))
            if old != new:
                found.append(
                    Difference(
                        provider=provider,
                        name=week.net.name,
                        statement=statement,
                        column=column,
                        before=old,
                        after=new,
                        change=new - old,
                    )
                )
    return found
