"""Statements on paper: A4 landscape, with Indian digit grouping."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    KeepTogether,
    LongTable,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
)

from sahayak_shared.blocks import in_ist
from sahayak_shared.tables.statements import Cell, Statement

_WIDTH_PT, _HEIGHT_PT = landscape(A4)
_MARGIN_PT, _FRAME_PADDING_PT, _CELL_PADDING_PT = 30, 6, 3
_ROOM_PT = _WIDTH_PT - 2 * (_MARGIN_PT + _FRAME_PADDING_PT)
_FONT_PT = 8.5
_WIDEST_TEXT_PT = 150
_PLAIN, _BOLD = "Helvetica", "Helvetica-Bold"
_INK, _RULE, _BAND = (colors.HexColor(code) for code in ("#1f3350", "#9aa5b4", "#e9edf3"))


@dataclass(frozen=True)
class Document:
    title: str
    statements: Sequence[Statement]
    facts: Sequence[str] = ()
    """Lines under the title."""
    notes: Sequence[str] = ()
    marks: Sequence[str] = ()
    """Words such as "draft", which cross every page."""
    signed_for: str | None = None
    figures: Sequence[Flowable] = ()
    """Drawings, under the facts."""


def printable(name: str, otherwise: str) -> str:
    """The fonts that every PDF reader has hold Latin letters alone."""
    return name if name.encode("cp1252", "replace").decode("cp1252") == name else otherwise


def _text(text: str, size_pt: float = _FONT_PT, font: str = _PLAIN, **style: Any) -> Paragraph:
    look = ParagraphStyle("text", fontName=font, fontSize=size_pt, leading=1.25 * size_pt, **style)
    return Paragraph(escape(text.encode("cp1252", "replace").decode("cp1252")), look)


def _shown(statement: Statement, heading: str, cell: Cell) -> str:
    if isinstance(cell, datetime):
        return f"{in_ist(cell):%d %b %Y %H:%M}"
    return f"{cell:%d %b %Y}" if isinstance(cell, date) else statement.shown(heading, cell)


def _widths_pt(headings: Sequence[str], rows: list[list[str]], figures: list[bool]) -> list[float]:
    """A figure is never broken, and words are."""
    widths_pt = []
    for position, heading in enumerate(headings):
        cells_pt = max(stringWidth(row[position], _BOLD, _FONT_PT) for row in rows)
        word_pt = max(stringWidth(word, _BOLD, _FONT_PT) for word in heading.split() or [""])
        cells_pt = cells_pt if figures[position] else min(cells_pt, _WIDEST_TEXT_PT)
        widths_pt.append(max(cells_pt, word_pt) + 2 * _CELL_PADDING_PT + 1)
    return widths_pt


def _table(statement: Statement) -> Flowable:
    headings = statement.headings
    has_total = any(str(cell).startswith("Total") for cell in statement.rows[-1][:2])
    rows = [
        [_shown(statement, heading, cell) for heading, cell in zip(headings, row, strict=True)]
        for row in statement.rows
    ]
    if has_total:
        rows[-1] = ["" if text == "-" else text for text in rows[-1]]
    figures = [
        all(isinstance(row[n], int | float | Decimal | None) for row in statement.rows)
        for n in range(len(headings))
    ]
    widths_pt = _widths_pt(headings, rows, figures)
    scale = _ROOM_PT / sum(widths_pt)
    size_pt, padding_pt = _FONT_PT * min(scale, 1), _CELL_PADDING_PT * min(scale, 1)
    cells: list[list[Any]] = [
        [
            _text(heading, size_pt, _BOLD, alignment=TA_RIGHT if figure else TA_LEFT)
            for heading, figure in zip(headings, figures, strict=True)
        ]
    ]
    for row in rows:
        font = _BOLD if has_total and row is rows[-1] else _PLAIN
        pairs = zip(row, figures, strict=True)
        cells.append([text if figure else _text(text, size_pt, font) for text, figure in pairs])
    style: list[Any] = [
        ("FONT", (0, 0), (-1, -1), _PLAIN, size_pt),
        ("ALIGN", (0, 0), (-1, -1), "RIGHT"),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), padding_pt),
        ("RIGHTPADDING", (0, 0), (-1, -1), padding_pt),
        ("GRID", (0, 0), (-1, -1), 0.4, _RULE),
        ("BACKGROUND", (0, 0), (-1, 0), _BAND),
    ]
    if has_total:
        style += [
            ("FONT", (0, len(rows)), (-1, len(rows)), _BOLD, size_pt),
            ("BACKGROUND", (0, len(rows)), (-1, len(rows)), _BAND),
        ]
    return LongTable(cells, [width * scale for width in widths_pt], style=style, repeatRows=1)


def _story(document: Document) -> list[Flowable]:
    story: list[Flowable] = [_text(document.title, 15, _BOLD, textColor=_INK, spaceAfter=4)]
    story += [_text(fact, 9.5) for fact in document.facts]
    story += document.figures
    for statement in document.statements:
        story += [CondPageBreak(130), Spacer(0, 12)]
        if statement.title != document.title:
            story.append(_text(statement.title, 11, _BOLD, textColor=_INK, spaceAfter=4))
        story += [_table(statement) if statement.rows else _text("Nil."), Spacer(0, 3)]
        story += [_text(note, 8) for note in statement.notes]
    closing: list[Flowable] = [Spacer(0, 12), *(_text(note, 8) for note in document.notes)]
    if document.signed_for:
        closing += [Spacer(0, 36), _text(f"For {document.signed_for}", 9.5, alignment=TA_RIGHT)]
    return [*story, KeepTogether(closing)]


def to_pdf(document: Document) -> bytes:
    """The same document always gives the same bytes."""
    mark = ", ".join(document.marks).upper()

    def draw(pages: int) -> tuple[bytes, int]:
        def furnish(canvas: Canvas, _: object) -> None:
            canvas.saveState()
            canvas.setFont(_PLAIN, 7.5)
            edge_pt = _MARGIN_PT + _FRAME_PADDING_PT
            canvas.drawString(edge_pt, 20, " | ".join(filter(None, (mark, document.title))))
            canvas.drawRightString(
                _WIDTH_PT - edge_pt, 20, f"Page {canvas.getPageNumber()} of {pages}"
            )
            canvas.translate(_WIDTH_PT / 2, _HEIGHT_PT / 2)
            canvas.rotate(25)
            canvas.setFont(_BOLD, 64)
            canvas.setFillColor(colors.red, alpha=0.12)
            canvas.drawCentredString(0, -20, mark)
            canvas.restoreState()

        out = io.BytesIO()
        template = SimpleDocTemplate(
            out,
            pagesize=(_WIDTH_PT, _HEIGHT_PT),
            leftMargin=_MARGIN_PT,
            rightMargin=_MARGIN_PT,
            topMargin=_MARGIN_PT,
            bottomMargin=_MARGIN_PT,
            title=document.title,
            author=document.signed_for or "Sahayak",
            invariant=True,
        )
        template.build(_story(document), onFirstPage=furnish, onLaterPages=furnish)
        return out.getvalue(), template.page

    # The number of pages is known only once they have been laid out.
    content, pages = draw(1)
    return content if pages == 1 else draw(pages)[0]
