"""Archiving units' past telemetry from a centre's export, or from a plant's own log."""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, Field, ValidationError, model_validator

from sahayak_dispatch.workflows.sras.telemetry import Archived, take_unit_frames
from sahayak_shared.blocks import BLOCK_MS
from sahayak_shared.contracts.base import Day, Id, Name, Payload
from sahayak_shared.errors import BadInput
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.arrow import Key
from sahayak_shared.series.frames import Frame, Values
from sahayak_shared.tables.aside import Aside, unpacked
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.likelihood import OF_A_PLANT_MW
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.samples import (
    WITH_QUALITY,
    in_time_order,
    read_samples,
    resampled,
    warn_if_uneven,
)
from sahayak_shared.tables.signals import CB_CLOSED, read_cb, read_lr, read_switch
from sahayak_shared.tables.unit_files import UNIT_COLUMNS, check_blanks, unit_values
from sahayak_shared.toml_files import parse_toml

_COMBINED_CYCLE = "combined_cycle"


class UnitTags(Payload):
    """The heading of each of one unit's columns."""

    actual_mw: Name
    rulsp_mw: Name | None = None
    ulsp_mw: Name | None = None
    rgmo_mw: Name | None = None
    delta_p_mw: Name
    cb: Name
    lr: Name
    combined_cycle: Name | None = None

    @model_validator(mode="after")
    def _has_a_set_point(self) -> Self:
        if not (self.rulsp_mw or self.ulsp_mw):
            raise ValueError("name rulsp_mw, or ulsp_mw to stand in for it")
        return self


class LogMap(Payload):
    """A plant's own log, which has a row for each time and columns for each unit."""

    provider: Id | None = None
    units: Annotated[dict[Id, UnitTags], Field(min_length=1, max_length=100)]


class UnitImport(BaseModel):
    options: ReadOptions
    cb_closed: int
    log_map: LogMap | None
    correction_reason: str | None


@dataclass
class SampleFile:
    frames: dict[Key, Frame]
    warnings: list[str]

    def imported(self, archived: Archived) -> "SamplesImported":
        days: dict[str, set[date]] = {}
        for key, frame in self.frames.items():
            days.setdefault(key[0], set()).update(frame.by_day())
        found = {"days": {provider: sorted(own) for provider, own in days.items()}}
        warnings = {"warnings": [*self.warnings, *archived.warnings]}
        return SamplesImported.model_validate(
            archived.model_dump(exclude={"reading"}) | found | warnings
        )


class SamplesImported(Archived):
    days: dict[str, list[Day]] = Field(description="Those that the file has, for each provider.")


def _as_double_point(cb: Values, cb_closed: int) -> Values:
    """The archive holds 2 for closed and 1 for open."""
    return cb if cb_closed == CB_CLOSED else np.where(np.isnan(cb), cb, 1 + (cb == cb_closed))


def _read_export(sources: Sequence[Source], how: UnitImport) -> SampleFile:
    columns = (*UNIT_COLUMNS, Column(_COMBINED_CYCLE, required=False))
    table = read_table(sources, columns, how.options, expected=WITH_QUALITY)
    values = unit_values(table, how.cb_closed)
    values["cb"] = _as_double_point(values["cb"], how.cb_closed)
    values[_COMBINED_CYCLE] = read_switch(table, _COMBINED_CYCLE)
    return SampleFile(series_of(table, ["provider", "unit"], values), table.warnings)


def series_of(
    table: Table, labels: Sequence[str], values: Mapping[str, Values]
) -> dict[Key, Frame]:
    """Each in time order, and with only the columns that the file has."""
    values = {name: column for name, column in values.items() if table.has(name)}
    named = [table.labels(label) for label in labels]
    at_ms, length_ms = table.spans_ms()
    if length_ms is not None:
        table.refuse_lengths(length_ms, length_ms > BLOCK_MS, BLOCK_MS)
    rows = table.distinct([*(codes for _, codes in named), at_ms], values)
    changes = np.logical_or.reduce([np.diff(codes[rows]) != 0 for _, codes in named])
    samples, frames = Frame(at_ms, dict(values)), {}
    for own in np.split(rows, np.flatnonzero(changes) + 1):
        key, frame = tuple(names[codes[own[0]]] for names, codes in named), samples.take(own)
        frames[key] = resampled(table, frame) if table.options.resample_s else frame
        warn_if_uneven(table, frames[key].at_ms, f"{'/'.join(key)}'s")
    return frames


def _logged(table: Table, name: str, tag: str, cb_closed: int) -> Values:
    if name == "cb":
        return _as_double_point(read_cb(table, cb_closed, tag), cb_closed)
    if name == "lr":
        return read_lr(table, tag)
    if name == _COMBINED_CYCLE:
        return read_switch(table, tag)
    return read_samples(table, tag, "they count as missing, not as 0", usual=OF_A_PLANT_MW)


def _read_log(sources: Sequence[Source], how: UnitImport, log_map: LogMap) -> SampleFile:
    tags = {unit: own.model_dump(exclude_none=True) for unit, own in log_map.units.items()}
    names = {tag: name for own in tags.values() for name, tag in own.items()}
    wanted = [Column(t, tag_unit="MW" if n.endswith("_mw") else "") for t, n in names.items()]
    # The map picks a few tags from many.
    table = read_table(sources, [TIME, *wanted], how.options, expected=".*")
    at_ms = table.times_ms()
    values = {tag: _logged(table, name, tag, how.cb_closed) for tag, name in names.items()}
    check_blanks(table, values)
    samples = in_time_order(table, at_ms, values)
    frames: dict[Key, Frame] = {
        (str(log_map.provider), unit): Frame(samples.at_ms, {n: samples[t] for n, t in own.items()})
        for unit, own in tags.items()
    }
    return SampleFile(frames, table.warnings)


def read_unit_file(sources: Sequence[Source], how: UnitImport) -> SampleFile:
    return _read_log(sources, how, how.log_map) if how.log_map else _read_export(sources, how)


def read_map(source: Source, provider: str | None) -> LogMap:
    """`provider` is the upload's own parameter, for a map that several plants share."""
    try:
        found = parse_toml(source.content, source.name)
        log_map = LogMap.model_validate({"provider": provider} | found)
    except ValidationError as error:
        raise BadInput.from_validation(error, source.name) from error
    if log_map.provider is None or provider not in (None, log_map.provider):
        cause = "name one provider, in the map or as the parameter provider"
        raise BadInput(cause, file=source.name, field="provider")
    for name in ("actual_mw", "delta_p_mw"):
        if len({getattr(tags, name) for tags in log_map.units.values()}) < len(log_map.units):
            cause = f"two units have the same {name}, which would count it twice"
            raise BadInput(cause, file=source.name, field="units")
    return log_map


async def _import(work: Work, how: UnitImport, job: RunningJob) -> SamplesImported:
    sources = await asyncio.to_thread(unpacked, job.files)
    reading = Aside(lambda share, note: job.report(50 * share, note))
    file = await reading.read(read_unit_file, sources, how)
    del sources
    await job.report(50, f"archiving {len(file.frames)} units")
    return file.imported(await take_unit_frames(work, file.frames, how.correction_reason))


IMPORT_UNIT_SAMPLES = JobKind("import_unit_samples", UnitImport, _import)
