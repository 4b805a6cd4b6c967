"""Reading a plant's own telemetry from a file."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from sahayak_performance.domain.points import CB_CLOSED
from sahayak_shared.blocks import BLOCK_MS, DAY_MS, FIVE_MINUTES_MS, day_start_ms
from sahayak_shared.rules.books import load_rules
from sahayak_shared.series.frames import Frame, Values
from sahayak_shared.tables.inputs import PROVIDER, TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.samples import (
    WITH_QUALITY,
    frozen_in,
    resampled,
    warn_if_frozen,
    warn_if_mirrored,
    warn_if_uneven,
)
from sahayak_shared.tables.signals import DIRECTION, signs_of
from sahayak_shared.tables.unit_files import (
    RGMO,
    UNIT_COLUMNS,
    check_blanks,
    megawatts,
    unit_values,
)

_TRAS_COLUMNS = (
    TIME,
    PROVIDER,
    Column("actual_mw"),
    Column("schedule_mw"),
    Column("tras_mw"),
    Column("agc_mw", required=False),
    RGMO,
    DIRECTION,
)
_STEPS_THAT_SHOW_A_RHYTHM = 8


@dataclass(frozen=True)
class ProviderDay:
    provider: str
    day: date
    units: list[Frame]
    """A TRAS file has one series for the whole provider."""
    unit_count: int

    @property
    def is_a_closing_midnight(self) -> bool:
        """Exports often end with the first instant of the next day."""
        return all(unit.at_ms[-1] == day_start_ms(self.day) for unit in self.units)


def read_sras_samples(
    source: Source, options: ReadOptions, cb_closed: int = CB_CLOSED
) -> tuple[list[ProviderDay], list[str]]:
    """Each provider's days, and the warnings."""
    table = read_table(source, UNIT_COLUMNS, options, expected=WITH_QUALITY)
    values = unit_values(table, cb_closed)
    days = _provider_days(table, table.labels("unit")[1], values, FIVE_MINUTES_MS)
    return list(days), table.warnings


def read_tras_samples(source: Source, options: ReadOptions) -> tuple[list[ProviderDay], list[str]]:
    table = read_table(source, _TRAS_COLUMNS, options, expected=WITH_QUALITY)
    values = megawatts(table, _TRAS_COLUMNS)
    values["tras_mw"] *= signs_of(table, "tras_mw", values["tras_mw"])
    check_blanks(table, {name: values[name] for name in ("actual_mw", "schedule_mw", "tras_mw")})
    days = _provider_days(table, np.zeros(len(table), np.int64), values, BLOCK_MS)
    return list(days), table.warnings


def _provider_days(
    table: Table, unit: NDArray[np.int64], values: dict[str, Values], block_ms: int
) -> Iterator[ProviderDay]:
    names, provider = table.labels("provider")
    at_ms, length_ms = table.spans_ms()
    if length_ms is not None:
        table.refuse_lengths(length_ms, length_ms > block_ms, block_ms)
    rows = table.distinct([provider, unit, at_ms], values)
    samples = Frame(at_ms, values)
    for name, own_rows in zip(names, _runs(rows, provider), strict=True):
        units = _runs(own_rows, unit)
        by_day: dict[date, list[Frame]] = {}
        for unit_rows in units:
            _check_step(table, unit_rows, at_ms, block_ms)
            for day, frame in _checked(table, name, samples.take(unit_rows)).by_day().items():
                by_day.setdefault(day, []).append(frame)
        yield from (ProviderDay(name, day, by_day[day], len(units)) for day in sorted(by_day))


def _checked(table: Table, provider: str, samples: Frame) -> Frame:
    """One unit's series, or one plant's."""
    whose = f"{provider}'s "
    if table.options.resample_s:
        samples = resampled(table, samples)
    warn_if_uneven(table, samples.at_ms, whose.strip())
    for base in samples.columns.keys() & {"schedule_mw", "rulsp_mw", "ulsp_mw"}:
        warn_if_mirrored(table, samples.columns, "actual_mw", base, f"{whose}figure ")
    # A flat output is suspect only while the plant is being asked to move.
    asked_mw = samples["tras_mw" if "tras_mw" in samples.columns else "delta_p_mw"]
    rules = load_rules().latest.ace
    frozen = frozen_in(samples, "actual_mw", rules)
    if (
        frozen[1:]
        & frozen[:-1]
        & (np.diff(samples["actual_mw"]) == 0)
        & (np.abs(np.diff(asked_mw)) > 0)
    ).any():
        warn_if_frozen(table, samples, "actual_mw", rules, f"{whose}figure ")
    return samples


def _runs(rows: NDArray[np.intp], key: NDArray[np.int64]) -> list[NDArray[np.intp]]:
    return np.split(rows, np.flatnonzero(np.diff(key[rows])) + 1)


def _check_step(
    table: Table, rows: NDArray[np.intp], at_ms: NDArray[np.int64], block_ms: int
) -> None:
    """A few scattered samples are only poor coverage; a steady coarse step is the wrong export."""
    steps_ms = np.diff(at_ms[rows])
    if len(steps_ms) >= _STEPS_THAT_SHOW_A_RHYTHM and block_ms < steps_ms.min() < DAY_MS:
        cause = (
            f"the samples are {steps_ms.min() / 60_000:g} minutes apart, and this score needs a "
            f"step of at most {block_ms // 60_000} minutes"
        )
        raise table.refusal(int(rows[steps_ms.argmin() + 1]), TIME.name, cause)
