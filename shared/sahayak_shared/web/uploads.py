"""Requests that are files: tables as multipart uploads, and series as Arrow."""

import asyncio
from typing import Annotated, Any

from fastapi import Depends, File, Query, Request, UploadFile

from sahayak_shared.contracts.base import Day
from sahayak_shared.rules.books import RuleBook, shipped_rules
from sahayak_shared.series import arrow
from sahayak_shared.tables.aside import packed
from sahayak_shared.tables.inputs import DecimalMark, ReadOptions, Source
from sahayak_shared.web.routing import CurrentWork

ARROW_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {arrow.MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}},
    }
}
"""The `openapi_extra` of a route that takes a `RawBody` of Arrow."""


def _name(upload: UploadFile) -> str:
    return "".join(filter(str.isprintable, upload.filename or ""))[:200] or "upload"


async def as_source(upload: UploadFile) -> Source:
    return Source(_name(upload), await upload.read())


async def _one(file: Annotated[UploadFile, File(description="CSV or Excel.")]) -> Source:
    return await as_source(file)


async def _several(
    file: Annotated[list[UploadFile], File(description="CSV or Excel: one table, in any parts.")],
) -> list[Source]:
    return [await as_source(part) for part in file]


async def _packed(
    file: Annotated[list[UploadFile], File(description="CSV or Excel: one table, in any parts.")],
) -> list[Source]:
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


async def _raw_body(request: Request) -> bytes:
    return await request.body()


Upload = Annotated[Source, Depends(_one)]
Uploads = Annotated[list[Source], Depends(_several)]
PackedUploads = Annotated[list[Source], Depends(_packed)]
"""For a job, which reads them through `tables.aside.unpacked`."""
ReadOptionsQuery = Annotated[ReadOptions, Depends(_read_options)]
RuleBookQuery = Annotated[RuleBook, Depends(_rule_book)]
RawBody = Annotated[bytes, Depends(_raw_body)]
