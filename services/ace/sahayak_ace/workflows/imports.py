"""Loading a SCADA export or a frequency file into the archive, as a job."""

import asyncio
from collections.abc import Sequence

from pydantic import BaseModel

from sahayak_ace.store.archive import FREQUENCY_SAMPLES
from sahayak_ace.workflows.archiving import Archived, Archiver, refuse_future, source_key
from sahayak_ace.workflows.areas import own_areas
from sahayak_ace.workflows.frequency_file import read_frequency
from sahayak_ace.workflows.scada_file import read_export
from sahayak_ace.workflows.scada_map import ScadaMap, read_map
from sahayak_shared.contracts.common import Job
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.aside import Aside, unpacked
from sahayak_shared.tables.inputs import ReadOptions, Source

_SAMPLES_AT_ONCE = 2**19


class Import(BaseModel):
    options: ReadOptions
    reason: str | None
    preview: bool


class ScadaImport(Import):
    column_map: ScadaMap
    names: dict[str, str]
    """The map's name for each area, by the area's id."""


class FrequencyImport(Import):
    source: str


def reading(job: RunningJob) -> Aside:
    """Reading is the first half of an import's progress."""
    return Aside(lambda share, note: job.report(50 * share, note))


def file_names(job: RunningJob) -> str:
    return ", ".join(file.name for file in job.files)


async def queue_export(work: Work, files: Sequence[Source], map_source: Source, how: Import) -> Job:
    column_map = read_map(map_source)
    areas = await own_areas(work, column_map.areas, field="areas", file=map_source.name)
    names = {area.id: name for area, name in zip(areas, column_map.areas, strict=True)}
    params = ScadaImport(**dict(how), column_map=column_map, names=names)
    return await IMPORT_SCADA.enqueue(work, params, files)


async def _import_export(work: Work, params: ScadaImport, job: RunningJob) -> Archived:
    sources, book = await asyncio.to_thread(unpacked, job.files), work.runtime.rule_book
    export = await reading(job).read(read_export, sources, params.column_map, params.options, book)
    del sources
    refuse_future(work, int(export.at_ms[-1]), field="time", file=file_names(job))
    archiver = Archiver(work, params.reason)
    # In pieces, so that a year needs little memory and shows its progress.
    starts = range(0, len(export.at_ms), _SAMPLES_AT_ONCE)
    pieces = [
        (area, name, start) for area, name in sorted(params.names.items()) for start in starts
    ]
    for done, (area, name, start) in enumerate(pieces):
        await job.report(50 + 50 * done / len(pieces), f"archiving {name}")
        rows = slice(start, start + _SAMPLES_AT_ONCE)
        await archiver.write(area, await asyncio.to_thread(export.samples_of, name, rows))
    return archiver.imported(file_names(job), export.warnings, params.preview)


async def _import_frequency(work: Work, params: FrequencyImport, job: RunningJob) -> Archived:
    sources, book = await asyncio.to_thread(unpacked, job.files), work.runtime.rule_book
    samples, warnings = await reading(job).read(read_frequency, sources, params.options, book)
    refuse_future(work, int(samples.at_ms[-1]), field="time", file=file_names(job))
    await job.report(50, "archiving")
    archiver = Archiver(work, params.reason, FREQUENCY_SAMPLES)
    await archiver.write(source_key(work, params.source), samples)
    return archiver.imported(file_names(job), warnings, params.preview)


IMPORT_SCADA = JobKind("import_scada", ScadaImport, _import_export)
IMPORT_FREQUENCY = JobKind("import_frequency", FrequencyImport, _import_frequency)
