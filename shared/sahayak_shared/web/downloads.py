"""Replies that are files: statements as CSV and xlsx, and series as Arrow."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import Annotated, Any, Literal, TypeVar

from fastapi import Query, Response
from pydantic import BaseModel

from sahayak_shared.runtime.work import Work
from sahayak_shared.series import arrow
from sahayak_shared.tables.readings import reading_lines
from sahayak_shared.tables.statements import Statement, to_csv, to_xlsx

_Model = TypeVar("_Model", bound=BaseModel)

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
SIMULATED_NOTE = "Simulated data: no real plant or payment."
WARNINGS_HEADER = "Sahayak-Warnings"

# Proxies refuse a reply whose headers pass 4 kB.
_MOST_HEADER_BYTES = 3000

STATEMENT_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {CSV: {}, XLSX: {}},
        "headers": {
            WARNINGS_HEADER: {
                "description": "With CSV and xlsx: the `warnings` of the JSON, if any, as an array.",
                "schema": {"type": "string"},
            }
        },
    }
}
SERIES_RESPONSES: dict[int | str, dict[str, Any]] = {200: {"content": {arrow.MEDIA_TYPE: {}}}}


class Format(StrEnum):
    JSON = "json"
    CSV = "csv"
    XLSX = "xlsx"


FormatQuery = Annotated[Format, Query(alias="format")]
SeriesFormatQuery = Annotated[Literal["json", "arrow"], Query(alias="format")]


def attachment(work: Work, content: bytes, title: str, suffix: str, media_type: str) -> Response:
    title = f"simulated {title}" if work.simulated else title
    name = re.sub(r"[^a-z0-9]+", "-", title.casefold()).strip("-")[:100]
    headers = {"Content-Disposition": f'attachment; filename="{name}.{suffix}"'}
    return Response(content, headers=headers, media_type=media_type)


def download(
    work: Work, form: Format, result: _Model, tabulate: Callable[[_Model], Statement]
) -> _Model | Response:
    """The result itself for JSON, else its statement as a file.

    Give the route `response_model=` and `responses=STATEMENT_RESPONSES`.
    The result's `warnings` go with a file in a header, and on a workbook's About sheet.
    """
    if form is Format.JSON:
        return result
    statement = tabulate(result)
    if work.simulated:
        statement = replace(statement, notes=[SIMULATED_NOTE, *statement.notes])
    warnings: Sequence[str] = getattr(result, "warnings", ())
    reading = [f"Read: {line.strip()}" for line in reading_lines(getattr(result, "reading", ()))]
    notes = [*statement.notes, *(f"Warning: {w}" for w in warnings), *reading]
    statement = replace(statement, notes=notes)
    write, media_type = (to_csv, CSV) if form is Format.CSV else (to_xlsx, XLSX)
    reply = attachment(work, write(statement), statement.title, form, media_type)
    if warnings:
        reply.headers[WARNINGS_HEADER] = _as_header(warnings)
    return reply


def _as_header(warnings: Sequence[str]) -> str:
    shown: list[str] = []
    for warning in warnings:
        if len(json.dumps([*shown, warning])) > _MOST_HEADER_BYTES:
            shown.append(f"and {len(warnings) - len(shown)} more; ask for JSON to see them all")
            break
        shown.append(warning)
    return json.dumps(shown)
