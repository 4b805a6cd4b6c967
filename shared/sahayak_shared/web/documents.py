"""Statements that are issued on paper too: JSON, CSV, xlsx and PDF."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from typing import Annotated, Any, TypeVar

from fastapi import Query, Response
from pydantic import BaseModel

from sahayak_shared.pdf import Document, to_pdf
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement
from sahayak_shared.web.downloads import (
    SIMULATED_NOTE,
    STATEMENT_RESPONSES,
    Format,
    attachment,
    download,
)

_Model = TypeVar("_Model", bound=BaseModel)

PDF = "application/pdf"
DOCUMENT_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {**STATEMENT_RESPONSES[200], "content": {**STATEMENT_RESPONSES[200]["content"], PDF: {}}}
}


class DocumentFormat(StrEnum):
    JSON = "json"
    CSV = "csv"
    XLSX = "xlsx"
    PDF = "pdf"


DocumentFormatQuery = Annotated[DocumentFormat, Query(alias="format")]


async def download_document(
    work: Work,
    form: DocumentFormat,
    result: _Model,
    tabulate: Callable[[_Model], Statement],
    compose: Callable[[_Model], Document] | None = None,
) -> _Model | Response:
    """As `download`. `compose` lays the PDF out, where the one table will not do."""
    if form is not DocumentFormat.PDF:
        return await asyncio.to_thread(download, work, Format(form), result, tabulate)
    if compose:
        document = compose(result)
    else:
        statement = tabulate(result)
        document = Document(statement.title, [statement])
    warnings = [f"Warning: {warning}" for warning in getattr(result, "warnings", ())]
    document = replace(document, notes=[*document.notes, *warnings])
    if work.simulated:
        facts, marks = [*document.facts, SIMULATED_NOTE], ["simulated", *document.marks]
        document = replace(document, facts=facts, marks=marks)
    return attachment(work, await asyncio.to_thread(to_pdf, document), document.title, form, PDF)
