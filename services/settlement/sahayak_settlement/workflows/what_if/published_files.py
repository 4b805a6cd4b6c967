"""Reading a committee's weekly SRAS and TRAS statements."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from sahayak_settlement.domain.comparison import PublishedLine
from sahayak_settlement.domain.rows import StatementName
from sahayak_shared.blocks import week_days
from sahayak_shared.contracts.readings import noting_readings
from sahayak_shared.errors import BadInput
from sahayak_shared.limits import Tally
from sahayak_shared.tables.containers import files_in
from sahayak_shared.tables.inputs import PROVIDER, Column, ReadOptions, Source
from sahayak_shared.tables.reader import Table, read_table

_WEEK = Column("week_start", ("week", "week of"), required=False)
_USUAL_IN_A_WEEK = (0, 1e12)
"""The reader's usual MWh are those of one block."""
_A_SCORE = re.compile(r"(?i)perf\D{0,9}\d{4}")


def _columns(optional: Sequence[str], **published: str) -> list[Column]:
    return [Column(name, (own,), required=name not in optional) for name, own in published.items()]


# Each of our columns, with WRPC's heading for it.
_LAYOUTS = {
    StatementName.SRAS: _columns(
        ["total_rs"],
        up_mwh="up_mwh_5min",
        down_mwh="down_mwh_5min",
        net_mwh="net_mwh_15min",
        energy_rs="energy_charges_rs",
        incentive_rs="incentive_rs",
        total_rs="total_charges_rs",
    ),
    StatementName.TRAS_MARKET: _columns(
        ["up_total_rs", "net_rs"],
        dam_up_cleared_mwh="A_da_up_cleared_mwh",
        dam_up_scheduled_mwh="B_da_up_scheduled_mwh",
        dam_up_energy_rs="C_da_up_energy_rs",
        dam_up_commitment_rs="D_da_up_commitment_rs",
        rtm_up_cleared_mwh="E_rt_up_cleared_mwh",
        rtm_up_scheduled_mwh="F_rt_up_scheduled_mwh",
        rtm_up_energy_rs="G_rt_up_energy_rs",
        rtm_up_commitment_rs="H_rt_up_commitment_rs",
        up_total_rs="I_up_total_rs",
        dam_down_mwh="J_da_down_mwh",
        dam_down_rs="K_da_down_rs",
        rtm_down_mwh="L_rt_down_mwh",
        rtm_down_rs="M_rt_down_rs",
        net_rs="N_net_rs",
    ),
    StatementName.TRAS_SHORTFALL: _columns(
        ["net_rs"],
        up_mwh="up_energy_mwh",
        up_rs="up_charges_rs",
        down_mwh="down_energy_mwh",
        down_rs="down_charges_rs",
        net_rs="net_charges_rs",
    ),
}
_MARKS = {
    StatementName.SRAS: ("incentive_rs", "net_mwh"),
    StatementName.TRAS_MARKET: ("dam_up_cleared_mwh", "rtm_down_rs"),
    StatementName.TRAS_SHORTFALL: ("up_rs", "down_rs"),
}


@dataclass(frozen=True)
class Published:
    file: str
    statement: StatementName
    lines: list[PublishedLine]


def statement_in(source: Source, options: ReadOptions | None = None) -> StatementName | None:
    """By either of two columns, so that a mistake in the other is refused by its name."""
    plain = ReadOptions(sheets=options.sheets if options else ())
    for name, marks in _MARKS.items():
        for column in (column for column in _LAYOUTS[name] if column.name in marks):
            try:
                with noting_readings():
                    read_table(source, [column], plain, expected=".*")
            except BadInput as error:
                if "column" not in str(error):
                    raise
            else:
                return name
    return None


def _of_the_week(table: Table, monday: date) -> Table:
    for part in table.parts:
        for heading in filter(_A_SCORE.fullmatch, part.spare):
            cause = (
                f"is the score of no day in the week of {monday}; is it another week's statement?"
            )
            raise BadInput.of([part.heading_fault(heading, cause)])
    if not table.has(_WEEK.name):
        return table
    weeks = table.dates(_WEEK.name)
    table.refuse_where([week is None for week in weeks], _WEEK.name, "a date is needed here")
    if monday not in weeks:
        raise table.refusal(0, _WEEK.name, f"no row is of the week of {monday}")
    return table.keeping(np.array([week == monday for week in weeks]), "they are of another week")


def _read(
    source: Source, options: ReadOptions, name: StatementName, monday: date
) -> tuple[list[PublishedLine], list[str]]:
    days = week_days(monday) if name is StatementName.SRAS else []
    scores = {day: Column(f"perf_{day:%m%d}", required=False) for day in days}
    columns = [PROVIDER, _WEEK, *_LAYOUTS[name], *scores.values()]
    table = _of_the_week(read_table(source, columns, options, expected="status"), monday)
    figures = {
        c.name: table.decimals_or_none(c.name, usual=_USUAL_IN_A_WEEK)
        for c in _LAYOUTS[name]
        if table.has(c.name)
    }
    has_none = [set(row) == {None} for row in zip(*figures.values(), strict=True)]
    table.refuse_where(has_none, PROVIDER.name, "{} has no figures")
    for column, values in figures.items():
        table.warn_where(
            [value is None for value in values], column, "is blank, and is not compared"
        )
        # Down is printed with either sign, and ours is a magnitude.
        if "down" in column:
            figures[column] = [value and abs(value) for value in values]
    pct = {d: table.decimals_or_none(c.name, within=(0, 100)) for d, c in scores.items()}
    names, provider = table.labels(PROVIDER.name)
    lines = [
        PublishedLine(
            names[provider[row]],
            {column: value for column, own in figures.items() if (value := own[row]) is not None},
            {day: value for day, own in pct.items() if (value := own[row]) is not None},
        )
        for row in table.distinct([provider], figures).tolist()
    ]
    return lines, table.warnings


def read_published(
    sources: Sequence[Source], options: ReadOptions, monday: date, emergency: bool
) -> tuple[list[Published], list[str]]:
    """Each file is one statement. Shortfall and emergency share a layout, so the caller says which."""
    found, warnings = [], []
    for file in (f for source in sources for f in files_in(source, Tally(source.allowance))):
        if (name := statement_in(file, options)) is None:
            cause = (
                "is not an SRAS or TRAS statement: it has none of the columns incentive_rs, "
                "A_da_up_cleared_mwh and up_charges_rs"
            )
            raise BadInput(cause, file=file.name)
        lines, said = _read(file, options, name, monday)
        found.append(Published(file.name, name, lines))
        warnings += said
        is_emergency = emergency or "emergency" in file.name.lower().rpartition("/")[2]
        if name is StatementName.TRAS_SHORTFALL and is_emergency:
            found[-1] = replace(found[-1], statement=StatementName.TRAS_EMERGENCY)
    return found, warnings
