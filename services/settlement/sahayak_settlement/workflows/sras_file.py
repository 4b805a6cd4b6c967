"""Settling a file of DeltaP, for `sahayak settle sras` and its upload route. Nothing is stored."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sahayak_settlement.domain.sras import (
    SrasAmounts,
    SrasBlock,
    SrasDayAmounts,
    settle_day,
    settle_weeks,
)
from sahayak_settlement.workflows.block_files import (
    PROVIDER,
    block_starts_ms,
    notes_for,
    rule_sets_of,
)
from sahayak_shared.blocks import (
    BLOCK_MS,
    DAY_MS,
    FIVE_MINUTE_BLOCKS_PER_DAY,
    FIVE_MINUTES_MS,
    day_of_ms,
    ms_into_day,
    week_start,
)
from sahayak_shared.contracts.base import MOST_MW, Calculated, Reply
from sahayak_shared.names import name_key
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.likelihood import OF_A_SIGNAL_MW
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.signals import CB_CLOSED, DIRECTION, read_cb, read_lr, signs_of
from sahayak_shared.tables.statements import Report, Statement

_CHARGE, _PERFORMANCE = "charge_paise_per_kwh", "performance_pct"
_COLUMNS = (
    TIME,
    PROVIDER,
    *map(Column, ("delta_p_mw", "aux_pct", _CHARGE, _PERFORMANCE)),
    *(Column(name, required=False) for name in ("unit", "cb", "lr")),
    DIRECTION,
)
_MOST_PAISE_PER_KWH = 100_000
_ROWS_THAT_SHOW_A_RHYTHM = 9


class _Who(Reply):
    provider: str


class SrasBill(SrasAmounts, _Who):
    coverage_pct: float


class SettledSrasFile(Calculated):
    providers: list[SrasBill]
    rule_sets: list[str]


def settle_sras_file(
    source: Source, options: ReadOptions, book: RuleBook, cb_closed: int = CB_CLOSED
) -> Report[SettledSrasFile]:
    table = read_table(source, _COLUMNS, options, block_ms=FIVE_MINUTES_MS)
    names, provider = table.labels("provider")
    at_ms = block_starts_ms(table, FIVE_MINUTES_MS)
    delta_p_mw = _counted_delta_p_mw(table, cb_closed)
    aux_pct = table.decimals("aux_pct", within=(0, 100))
    table.refuse_where([pct == 100 for pct in aux_pct], "aux_pct", "{} would leave nothing ex-bus")
    charges = table.decimals(_CHARGE, within=(0, _MOST_PAISE_PER_KWH))
    scores_pct = table.decimals_or_none(_PERFORMANCE, within=(0, 100), usual=(0, 100))
    if 0 < max(score or 0 for score in scores_pct) <= 1:
        cause = "is never above 1; it is read as per cent, so write 95 for 95%"
        table.warnings.append(f"{source.name}: {_PERFORMANCE} {cause}")
    terms: dict[str, Sequence[Decimal | None]] = {
        "aux_pct": aux_pct,
        _CHARGE: charges,
        _PERFORMANCE: scores_pct,
    }
    rows = _summed_over_units(table, provider, at_ms, delta_p_mw, terms)
    midnights_ms = at_ms - ms_into_day(at_ms)
    bills, days_seen = [], set()
    for name, own_rows in zip(names, _runs(rows, provider), strict=True):
        _check_step(table, own_rows, at_ms)
        _check_charges(table, own_rows, at_ms, charges)
        weeks: dict[date, list[SrasDayAmounts]] = {}
        days = [run.tolist() for run in _runs(own_rows, midnights_ms)]
        for day_rows in days:
            day = day_of_ms(at_ms[day_rows[0]])
            blocks = [SrasBlock(delta_p_mw[row], aux_pct[row], charges[row]) for row in day_rows]
            regulated = any(block.gross_delta_p_mw for block in blocks)
            score_pct = _days_score_pct(table, day_rows, scores_pct, regulated)
            amounts = settle_day(blocks, score_pct, book.on(day).settlement)
            weeks.setdefault(week_start(day), []).append(amounts)
            days_seen.add(day)
        span_ms = int(midnights_ms[own_rows[-1]] - midnights_ms[own_rows[0]])
        expected = (span_ms // DAY_MS + 1) * FIVE_MINUTE_BLOCKS_PER_DAY
        if len(own_rows) < expected:
            table.warnings.append(
                f"{name}: the file has {len(own_rows)} of its days' {expected} five-minute blocks, "
                "and only those are settled"
            )
        total = settle_weeks(list(weeks.values()))
        coverage_pct = round(100 * len(own_rows) / expected, 2)
        bills.append(SrasBill(provider=name, **dict(total), coverage_pct=coverage_pct))
    rule_sets = rule_sets_of(days_seen, book)
    return Report(
        SettledSrasFile(providers=bills, rule_sets=rule_sets, warnings=table.warnings),
        Statement.of("SRAS bill", bills, list(SrasBill.model_fields), notes=notes_for(rule_sets)),
        table.warnings,
    )


def _counted_delta_p_mw(table: Table, cb_closed: int) -> list[Decimal]:
    """Signed, and 0 where the file says that the unit was off bar or in Local (SRAS 17.2)."""
    stated_mw = table.decimals("delta_p_mw", within=(-MOST_MW, MOST_MW), usual=OF_A_SIGNAL_MW)
    factors = signs_of(table, "delta_p_mw", np.array(stated_mw, float))
    for column, status, counts in (
        ("cb", read_cb(table, cb_closed), cb_closed),
        ("lr", read_lr(table), 1),
    ):
        if table.has(column):
            asked = np.array(stated_mw, bool)
            table.refuse_where(
                np.isnan(status) & asked, column, "a value is needed beside a DeltaP"
            )
            state = "off bar" if column == "cb" else "in Local"
            table.warn_where(
                (status != counts) & asked,
                column,
                f"the unit is {state}, so its DeltaP is not paid",
            )
            factors[status != counts] = 0
    return [mw * int(factor) for mw, factor in zip(stated_mw, factors.tolist(), strict=True)]


def _summed_over_units(
    table: Table,
    provider: NDArray[np.int64],
    at_ms: NDArray[np.int64],
    delta_p_mw: list[Decimal],
    terms: Mapping[str, Sequence[Decimal | None]],
) -> NDArray[np.intp]:
    """One row for each plant's five minutes, whose `delta_p_mw` becomes the sum of all its rows."""
    apart = [table.texts(c, blank=True) for c in ("unit", DIRECTION.name) if table.has(c)]
    keys = [np.unique(list(map(name_key, texts)), return_inverse=True)[1] for texts in apart]
    rows = table.distinct([provider, at_ms, *keys], {"delta_p_mw": delta_p_mw, **terms})
    firsts: list[int] = []
    for row in rows.tolist():
        if not firsts or (provider[row], at_ms[row]) != (provider[firsts[-1]], at_ms[firsts[-1]]):
            firsts.append(row)
            continue
        for column, values in terms.items():
            if values[row] != values[firsts[-1]]:
                cause = "differs from another unit's at this time, and a plant is settled as one"
                raise table.refusal(row, column, cause)
        delta_p_mw[firsts[-1]] += delta_p_mw[row]
    return np.array(firsts)


def _runs(rows: NDArray[np.intp], key: NDArray[np.int64]) -> list[NDArray[np.intp]]:
    return np.split(rows, np.flatnonzero(np.diff(key[rows])) + 1)


def _check_step(table: Table, rows: NDArray[np.intp], at_ms: NDArray[np.int64]) -> None:
    """A file of quarter hours, taken for five-minute blocks, would be paid a third of its due."""
    if len(rows) >= _ROWS_THAT_SHOW_A_RHYTHM and np.diff(at_ms[rows]).min() == BLOCK_MS:
        cause = "the rows are 15 minutes apart, and SRAS is settled on a row for each 5 minutes"
        raise table.refusal(int(rows[1]), TIME.name, cause)


def _check_charges(
    table: Table, rows: NDArray[np.intp], at_ms: NDArray[np.int64], charges: Sequence[Decimal]
) -> None:
    for before, row in pairwise(rows.tolist()):
        if charges[row] != charges[before] and at_ms[row] // BLOCK_MS == at_ms[before] // BLOCK_MS:
            cause = (
                f"changes from {charges[before]:f} to {charges[row]:f} inside a 15-minute block, "
                "whose net energy is paid at one charge"
            )
            raise table.refusal(row, _CHARGE, cause)


def _days_score_pct(
    table: Table, rows: Sequence[int], scores_pct: Sequence[Decimal | None], regulated: bool
) -> Decimal | None:
    first_pct = next((scores_pct[row] for row in rows if scores_pct[row] is not None), None)
    for row in rows:
        if scores_pct[row] is None and regulated:
            cause = "performance may be blank only on a day with no DeltaP"
            raise table.refusal(row, _PERFORMANCE, cause)
        if scores_pct[row] not in (None, first_pct):
            cause = (
                f"performance must be the same all day, but {first_pct} becomes {scores_pct[row]}"
            )
            raise table.refusal(row, _PERFORMANCE, cause)
    return first_pct
