"""Requests that are files: tables as multipart uploads, and series as Arrow."""

import asyncio
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import Depends, File, Query, Request, UploadFile
from pydantic import Field

from sahayak_shared.contracts.base import Day, Name
from sahayak_shared.errors import BadInput, TooLarge
from sahayak_shared.limits import (
    MB,
    MOST_TOML_BYTES,
    MOST_TOML_DOTS,
    MOST_TOML_DOTS_IN_A_LINE,
    SERIES,
    TABLES,
    Allowance,
)
from sahayak_shared.rules.books import RuleBook, shipped_rules
from sahayak_shared.series import arrow
from sahayak_shared.series.arrow_limits import check_stream
from sahayak_shared.tables.aside import packed
from sahayak_shared.tables.inputs import OPTION_HELP, DecimalMark, ReadOptions, Source
from sahayak_shared.web.bodies import takes_series
from sahayak_shared.web.routing import CurrentWork

ARROW_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {arrow.MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}},
    }
}
"""The `openapi_extra` of a route that takes a `RawBody` of Arrow."""

_Parts = Annotated[
    list[UploadFile],
    File(description="CSV or Excel, or a zip or gzip of them: one table, in any parts."),
]


def _name(upload: UploadFile) -> str:
    return "".join(filter(str.isprintable, upload.filename or ""))[:200] or "upload"


async def as_tables(uploads: Sequence[UploadFile], allowance: Allowance = TABLES) -> list[Source]:
    # A route that also takes samples admits a larger body than its other tables may be.
    if sum(upload.size or 0 for upload in uploads) > allowance.most_bytes:
        cause = f"this upload takes at most {allowance.most_bytes // MB} MB"
        raise TooLarge(cause, file=_name(uploads[0]))
    return [Source(_name(upload), await upload.read(), allowance) for upload in uploads]


async def as_source(toml: UploadFile) -> Source:
    """A rule set or a column map. tomllib's cost is the square of a key's parts: 64 kB takes 4 GB."""
    # One byte more is enough for the parser to refuse it.
    name, content = _name(toml), await toml.read(MOST_TOML_BYTES + 1)
    dots = [line.count(b".") for line in content.splitlines()]
    if sum(dots) > MOST_TOML_DOTS or max(dots, default=0) > MOST_TOML_DOTS_IN_A_LINE:
        most = f"{MOST_TOML_DOTS:,} dots, and {MOST_TOML_DOTS_IN_A_LINE} in a line"
        raise BadInput(f"a TOML file may hold at most {most}", file=name)
    return Source(name, content)


async def _one(
    file: Annotated[UploadFile, File(description="CSV or Excel, or a zip or gzip.")],
) -> Source:
    return (await as_tables([file]))[0]


async def _several(file: _Parts) -> list[Source]:
    return await as_tables(file)


@takes_series
async def _one_series(
    file: Annotated[UploadFile, File(description="CSV or Excel, or a zip or gzip.")],
) -> Source:
    return (await as_tables([file], SERIES))[0]


@takes_series
async def _several_series(file: _Parts) -> list[Source]:
    return await as_tables(file, SERIES)


@takes_series
async def _packed(file: _Parts) -> list[Source]:
    return [await asyncio.to_thread(packed, _name(part), part.file) for part in file]


def _option(name: str, **more: Any) -> Any:
    return Query(alias=name, description=OPTION_HELP[name], **more)


_Texts = Annotated[list[Name] | None, Field(max_length=100)]


async def _read_options(
    month_first: Annotated[bool, Query(description="Numeric dates are month first.")] = False,
    block_end: Annotated[bool, Query(description="Times mark the end of each block.")] = False,
    day: Annotated[Day | None, Query(description="The day that the file must be for.")] = None,
    decimal_mark: Annotated[
        DecimalMark | None, Query(description="Needed only where the file cannot tell.")
    ] = None,
    time_column: Annotated[Name | None, _option("time_column")] = None,
    # Some routes have a provider in their path too.
    files_provider: Annotated[Name | None, _option("provider")] = None,
    column: Annotated[_Texts, _option("column")] = None,
    ignore_column: Annotated[_Texts, _option("ignore_column")] = None,
    only: Annotated[_Texts, _option("only")] = None,
    sheet: Annotated[_Texts, _option("sheet")] = None,
    time_zone: Annotated[str | None, _option("time_zone", max_length=20)] = None,
    convert_units: Annotated[bool, _option("convert_units")] = False,
    latest_revision: Annotated[bool, _option("latest_revision")] = False,
    resample_s: Annotated[int | None, _option("resample_s", ge=1, le=900)] = None,
) -> ReadOptions:
    lists = (tuple(given or ()) for given in (column, ignore_column, only, sheet))
    columns, ignored_columns, only_rows, sheets = lists
    return ReadOptions(
        *(month_first, block_end, day, decimal_mark, time_column, files_provider),
        *(columns, ignored_columns, only_rows, sheets),
        *(time_zone, convert_units, latest_revision, resample_s),
    )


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
