"""Loading an export of tie-line flows, one column for each line, as a job."""

import asyncio
from collections.abc import Mapping, Sequence

import numpy as np

from sahayak_ace.domain.equation import Measured, ace_samples
from sahayak_ace.domain.samples import PRIMARY
from sahayak_ace.store.archive import TIE_LINE_SAMPLES
from sahayak_ace.store.settings import load_settings
from sahayak_ace.workflows.ace_inputs import frequency_at
from sahayak_ace.workflows.archiving import Archived, Archiver, refuse_future
from sahayak_ace.workflows.areas import own_area
from sahayak_ace.workflows.batches import unset_warnings
from sahayak_ace.workflows.imports import Import, file_names, reading
from sahayak_ace.workflows.scada_map import Sign
from sahayak_ace.workflows.tie_lines import NewTieLine, all_lines, border_of, register_lines
from sahayak_shared.blocks import day_of_ms
from sahayak_shared.contracts.ace import AreaKind, ControlArea
from sahayak_shared.errors import BadInput
from sahayak_shared.names import did_you_mean, name_key
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import BAD, GOOD
from sahayak_shared.series.frames import Frame, Values
from sahayak_shared.tables.aside import unpacked
from sahayak_shared.tables.components import figure_columns, without_total_columns
from sahayak_shared.tables.inputs import TIME, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.samples import frozen_in, in_time_order, read_samples, warn_if_uneven


class TieLineImport(Import):
    area: str
    sign: Sign | None
    with_ace: bool


class TieLinesArchived(Archived):
    registered: list[str]
    ace: Archived | None


def read_flows(sources: Sequence[Source], options: ReadOptions) -> tuple[Frame, list[str]]:
    table = read_table(sources, [TIME], options, others=True)
    at_ms, names = table.times_ms(), figure_columns(table, "tie_line")
    if not names:
        raise table.refusal(0, None, "there is no column of flows")
    flows_mw = {name: read_samples(table, name, "they are marked bad") for name in names}
    totals = without_total_columns(table, flows_mw)
    for name in (name for name in names if name not in totals.components):
        table.warn_of_column(name, "is a total, and is not taken for a line")
    # SCADA does not scan a total and its lines at one instant, so they need not agree exactly.
    for name, wrong in totals.wrong.items():
        if wrong.mean() > 0.5:
            table.warn(int(wrong.argmax()), name, "{} is not the lines' sum; a line may be missing")
    flows = in_time_order(table, at_ms, {name: flows_mw[name] for name in totals.components})
    warn_if_uneven(table, flows.at_ms)
    return flows, table.warnings


async def _lines_of(
    work: Work, area: ControlArea, headings: Sequence[str], sign: Sign | None, files: str
) -> tuple[dict[str, str], list[str]]:
    """The line of each heading, and those of them that are new."""
    ids = {name_key(line.id): line.id for line in await all_lines(work)}
    new = []
    for heading in headings:
        if name_key(heading) in ids:
            continue
        if sign is None:
            hint = did_you_mean(heading, ids.values(), 0.8) or "; register it, or state its sign"
            raise BadInput(f"is not a known tie line{hint}", file=files, column=heading)
        beyond = None if area.kind == AreaKind.REGION else str(area.region)
        try:
            line = NewTieLine(id="_".join(heading.split()), from_area=area.id, to_area=beyond)
        except ValueError as error:
            cause = (
                "cannot be a tie line's id, which starts with a letter or a digit and has at most "
                "64 of those, spaces and _ . & ( ) -; a unit may go in the row below the headings"
            )
            raise BadInput(cause, file=files, column=heading) from error
        new.append(line)
    await register_lines(work, new, f"Found in {files}")
    ids |= {name_key(line.id): line.id for line in new}
    lines = {heading: ids[name_key(heading)] for heading in headings}
    if len(set(lines.values())) < len(lines):
        raise BadInput("two headings are the same tie line", file=files)
    return lines, [line.id for line in new]


async def _import(work: Work, params: TieLineImport, job: RunningJob) -> TieLinesArchived:
    area, files = await own_area(work, params.area), file_names(job)
    sources = await asyncio.to_thread(unpacked, job.files)
    table, warnings = await reading(job).read(read_flows, sources, params.options)
    at_ms, rules = table.at_ms, work.rules(day_of_ms(int(table.at_ms[0]))).ace
    refuse_future(work, int(at_ms[-1]), field="time", file=files)
    archiver = Archiver(work, params.reason, TIE_LINE_SAMPLES)
    lines, new = await _lines_of(work, area, list(table.columns), params.sign, files)
    signs, flows_mw = await border_of(work, area), {}
    for done, (heading, line) in enumerate(sorted(lines.items(), key=lambda pair: pair[1])):
        await job.report(50 + 50 * done / len(lines), f"archiving {line}")
        if line not in signs:
            cause = f"is not in service across the border of {area.name}"
            raise BadInput(cause, file=files, column=heading)
        stated = {None: signs[line], "export-positive": 1, "import-positive": -1}[params.sign]
        mw = flows_mw[line] = table[heading] * stated * signs[line]
        known = ~np.isnan(mw)
        source, quality = np.where(known, PRIMARY, np.nan), np.where(known, GOOD, float(BAD))
        columns = {"flow_mw": mw, "source": source, "quality": quality}
        await archiver.write(f"{area.id}/{line}", Frame(at_ms, columns))
        if frozen := int(frozen_in(table, heading, rules).sum()):
            warnings.append(f"{line} is frozen in {frozen} of {len(mw)} rows, which are kept")
    ace = await _ace(work, area, Frame(at_ms, flows_mw), signs, params) if params.with_ace else None
    result = archiver.imported(files, warnings, params.preview)
    return TieLinesArchived(**dict(result), registered=new, ace=ace)


async def _ace(
    work: Work, area: ControlArea, flows: Frame, signs: Mapping[str, int], params: TieLineImport
) -> Archived:
    if absent := sorted(signs.keys() - flows.columns.keys()):
        raise BadInput(f"ACE needs every line, and these are absent: {', '.join(absent)}")
    at_ms = flows.at_ms
    first, last = day_of_ms(int(at_ms[0])), day_of_ms(int(at_ms[-1]))
    actual_mw: Values = np.sum([sign * flows[line] for line, sign in signs.items()], axis=0)
    frequency_hz = await frequency_at(work, area, at_ms)
    settings = (await load_settings(work.session, [area.id], first, last))[area.id]
    measured = Measured(at_ms, actual_mw, frequency_hz, interchange_source=PRIMARY)
    samples = await asyncio.to_thread(
        lambda: ace_samples(measured, settings.at(at_ms), work.rules(first).ace)
    )
    archiver, warnings = Archiver(work, params.reason), unset_warnings(area, samples)
    await archiver.write(area.id, samples)
    if unknown := int(np.isnan(frequency_hz).sum()):
        warnings.append(f"no frequency is archived for {unknown} samples, so they are suspect")
    return archiver.loaded(warnings).model_copy(update={"preview": params.preview, "reading": []})


IMPORT_TIE_LINES = JobKind("import_tie_lines", TieLineImport, _import)
