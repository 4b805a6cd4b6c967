"""Loading a SCADA export into the archive, as a job."""

import asyncio
from collections.abc import Sequence

from pydantic import BaseModel

from sahayak_ace.workflows.archiving import Archived, Archiver, refuse_future
from sahayak_ace.workflows.areas import own_areas
from sahayak_ace.workflows.scada_file import read_export
from sahayak_ace.workflows.scada_map import ScadaMap, read_map
from sahayak_shared.contracts.common import Job
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.inputs import ReadOptions, Source


class ScadaImport(BaseModel):
    column_map: ScadaMap
    names: dict[str, str]
    """The map's name for each area, by the area's id."""
    options: ReadOptions
    reason: str | None


async def queue_import(
    work: Work,
    sources: Sequence[Source],
    map_source: Source,
    options: ReadOptions,
    reason: str | None,
) -> Job:
    column_map = read_map(map_source)
    areas = await own_areas(work, column_map.areas, field="areas", file=map_source.name)
    names = {area.id: name for area, name in zip(areas, column_map.areas, strict=True)}
    params = ScadaImport(column_map=column_map, names=names, options=options, reason=reason)
    return await IMPORT_SCADA.enqueue(work, params, sources)


async def _import(work: Work, params: ScadaImport, job: RunningJob) -> Archived:
    await job.report(0, "reading")
    export = await asyncio.to_thread(
        read_export, job.files, params.column_map, params.options, work.runtime.rule_book
    )
    files = ", ".join(file.name for file in job.files)
    refuse_future(work, int(export.at_ms[-1]), field="time", file=files)
    archiver = Archiver(work, params.reason)
    for done, (area, name) in enumerate(sorted(params.names.items())):
        await job.report(50 + 50 * done / len(params.names), f"archiving {name}")
        await archiver.write(area, await asyncio.to_thread(export.samples_of, name))
    result = archiver.result(export.warnings)
    if result.added or result.corrected:
        work.audit("archive.import", files, params.reason, after=result)
    return result


IMPORT_SCADA = JobKind("import_scada", ScadaImport, _import)
