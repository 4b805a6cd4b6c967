"""Requests that are files: tables as multipart uploads, and series as Arrow."""

import asyncio
from typing import Annotated, Any

from fastapi import Depends, File, Query, Request, UploadFile

from sahayak_shared.contracts.base import Day
from sahayak_shared.limits import SERIES, TABLES, Allowance
from sahayak_shared.rules.books import RuleBook, shipped_rules
from sahayak_shared.series import arrow
from sahayak_shared.series.arrow_limits import check_stream
from sahayak_shared.tables.aside import packed
from sahayak_shared.tables.inputs import DecimalMark, ReadOptions, Source
from sahayak_shared.web.bodies import takes_series
from sahayak_shared.web.routing import CurrentWork

ARROW_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {arrow.MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}},
    }
}
"""The `openapi_extra` of a route that takes a `RawBody` of Arrow."""

_Parts = Annotated[list[UploadFile], File(description="CSV or Excel: one table, in any parts.")]


def _name(upload: UploadFile) -> str:
    return "".join(filter(str.isprintable, upload.filename or ""))[:200] or "upload"


async def as_source(upload: UploadFile, allowance: Allowance = TABLES) -> Source:
    return Source(_name(upload), await upload.read(), allowance)


async def _one(file: Annotated[UploadFile, File(description="CSV or Excel.")]) -> Source:
    return await as_source(file)


async def _several(file: _Parts) -> list[Source]:
    return [await as_source(part) for part in file]


@takes_series
async def _one_series(file: Annotated[UploadFile, File(description="CSV or Excel.")]) -> Source:
    return await as_source(file, SERIES)


@takes_series
async def _several_series(file: _Parts) -> list[Source]:
    return [await as_source(part, SERIES) for part in file]


@takes_series
async def _packed(file: _Parts) -> list[Source]:
    return [await asyncio.to_thread(packed, _name(part), part.file) for part in file]


async def _read_options(
    month_first: Annotated[bool, Query(description="Numeric dates are month first.")] = False,
    block_end: Annotated[bool, Query(description="Times mark the end of each block.")] = False,
    day: Annotated[Day | None, Query(description="The day that the file must be for.")] = None,
    decimal_mark: Annotated[
        DecimalMark | None, Query(description="Needed only where the file cannot tell.")
    ] = None,
) -> ReadOptions:
    return ReadOptions(month_first, block_end, day, decimal_mark)


async def _rule_book(
    work: CurrentWork,
    rules: Annotated[
        str | None, Query(description="`cerc-2022` or `draft-2021`; the service's own by default.")
    ] = None,
) -> RuleBook:
    # Never a path: a caller must not make the service open its own files.
    own = work.runtime.rule_book
    return own if rules in (None, own.name) else shipped_rules(rules)


@takes_series
async def _raw_body(request: Request) -> bytes:
    content = await request.body()
    await asyncio.to_thread(check_stream, content)
    return content


Upload = Annotated[Source, Depends(_one)]
Uploads = Annotated[list[Source], Depends(_several)]
SeriesUpload = Annotated[Source, Depends(_one_series)]
SeriesUploads = Annotated[list[Source], Depends(_several_series)]
PackedUploads = Annotated[list[Source], Depends(_packed)]
"""For a job, which reads them through `tables.aside.unpacked`."""
ReadOptionsQuery = Annotated[ReadOptions, Depends(_read_options)]
RuleBookQuery = Annotated[RuleBook, Depends(_rule_book)]
RawBody = Annotated[bytes, Depends(_raw_body)]
