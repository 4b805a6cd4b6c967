"""Whatever a file holds, the reader gives a table or a refusal that names the file."""

import io
import random
import zipfile
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sahayak_shared.blocks import to_ms
from sahayak_shared.errors import BadInput
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from tests.harness import ist
from tests.shared.test_long_files import long_file

START = ist("2021-01-13")
ROWS = [
    [START.replace(tzinfo=None) + timedelta(minutes=15 * n), f"p{n}", 1000.5 + n] for n in range(6)
]


def as_xlsx(rows, **cells):
    book = openpyxl.Workbook()
    for row in [["Time", "Name", "MW"], *rows]:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.save(content := io.BytesIO())
    return content.getvalue()


CSV = "".join(
    ["For 13-01-2021\r\nTime,Name,MW\r\n,,MW\r\n"]
    + [f"{at:%d-%m-%Y %H:%M},{name},{mw}\r\n" for at, name, mw in ROWS]
    + ["Total,,6018\r\n"]
).encode()
XLSX = as_xlsx(ROWS)
XLS = Path(__file__).with_name("table.xls").read_bytes()
"""The same rows, under a title and over two sheets, in the format of Excel 97."""
LONG = long_file().content

PIECES = [
    *(bytes([mark]) for mark in b",;\t|\"'\n\r\0 .:-/+eETZ()%\x1a\xff\xa0"),
    *(
        text.encode()
        for text in ["\ufeff", "\ue000", "\u2212", "१", "²", "24:00", "Total", "Date", "nan", "inf"]
    ),
    *(b"1e999", b"1e-999", b"9" * 30, b"99999", b"00", b"+99:99", b"Time,Name,MW\n"),
]
OPTIONS = st.builds(
    ReadOptions,
    st.booleans(),
    st.booleans(),
    st.sampled_from([None, START.date()]),
    st.sampled_from([None, "point", "comma"]),
)


@st.composite
def mangled(draw, content, *, in_place=False):
    """Pieces put in or written over, and perhaps the end cut off."""
    changed, chance = bytearray(content), draw(st.integers(0, 2**32).map(random.Random))
    # Most of an xls is padding.
    places = [n for n, byte in enumerate(content) if byte] if in_place else range(len(content))
    for piece in draw(st.lists(st.sampled_from(PIECES) | st.binary(max_size=3), max_size=5)):
        place = chance.choice(places)
        changed[place : place + (len(piece) if in_place else chance.choice([0, 1, 4, 20]))] = piece
    return bytes(changed[: chance.choice([None, None, None, chance.choice(places)])])


@st.composite
def mangled_inside(draw):
    """A sound archive, one of whose parts is not."""
    with zipfile.ZipFile(io.BytesIO(XLSX)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        part = draw(st.sampled_from(["worksheets/sheet1", "sharedStrings", "styles", "workbook"]))
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, draw(mangled(content)) if name == f"xl/{part}.xml" else content)
    return out.getvalue()


def read(content, options=None, others=False):
    columns = [TIME, Column("name", required=False), Column("mw")]
    return read_table(Source("given", content), columns, options, others=others)


def gives_a_table_or_a_refusal(content, options):
    def attempt(step):
        try:
            return step()
        except BadInput as refusal:
            if not str(refusal).startswith("given"):
                raise

    for others in (False, True):
        if table := attempt(lambda others=others: read(content, options, others)):
            for step in (
                table.times_ms,
                lambda table=table: table.floats("mw", blank=True),
                lambda table=table: table.decimals_or_none("mw", places=2),
                lambda table=table: table.labels("name")[1],
            ):
                column = attempt(step)
                assert column is None or len(column) == len(table)


@pytest.mark.parametrize("content", [CSV, XLSX, XLS], ids=["csv", "xlsx", "xls"])
def test_each_sound_file_gives_the_same_rows(content):
    table = read(content)
    assert table.times_ms().tolist() == [to_ms(START) + 900_000 * n for n in range(6)]
    assert table.floats("mw").tolist() == [1000.5 + n for n in range(6)]


CELL = st.lists(st.sampled_from([*PIECES, b"1", b"13-01-2021", b"00:15"]), max_size=4).map(b"".join)
EXCEL_CELL = st.one_of(
    st.none(),
    st.booleans(),
    st.floats(allow_nan=False, allow_infinity=False),
    st.datetimes(),
    st.times(),
    st.timedeltas(),
    st.text(st.characters(categories=["L", "N", "P", "Zs"]), max_size=6),
)
INPUTS = {
    "bytes": st.tuples(st.sampled_from([b"", XLSX[:4], XLS[:8], b"\xff\xfe"]), st.binary()).map(
        b"".join
    ),
    "csv": mangled(CSV),
    "semicolons": mangled(CSV.replace(b",", b";").replace(b".", b",")),
    "utf-16": mangled(CSV.decode().encode("utf-16")),
    "cells": st.lists(st.tuples(CELL, CELL, CELL).map(b",".join), max_size=3).map(
        lambda rows: b"\n".join([b"Time,Name,MW", *rows])
    ),
    "xlsx": mangled(XLSX, in_place=True),
    "xlsx-parts": mangled_inside(),
    "xlsx-cells": st.lists(st.lists(EXCEL_CELL, min_size=3, max_size=3), max_size=3).map(as_xlsx),
    "xls": mangled(XLS, in_place=True),
}


@pytest.mark.parametrize("examples", [40, pytest.param(600, marks=pytest.mark.soak)])
@pytest.mark.parametrize("kind", INPUTS)
def test_any_input_gives_a_table_or_a_refusal(kind, examples):
    # Each workbook is opened in a process of its own, and so takes far longer.
    @settings(max_examples=examples // 4 if kind.startswith("xls") else examples)
    @given(INPUTS[kind], OPTIONS)
    def check(content, options):
        gives_a_table_or_a_refusal(content, options)

    check()


@settings(max_examples=15)
@given(mangled(LONG), OPTIONS)
def test_so_does_a_long_file(content, options):
    gives_a_table_or_a_refusal(content, options)


@pytest.mark.parametrize(
    "content", [as_xlsx(ROWS, Z50000="x"), CSV + b"\n" * 9999 + b"," * 9999], ids=["xlsx", "csv"]
)
def test_a_stray_cell_far_from_the_table_is_named_before_it_fills_the_memory(content):
    with pytest.raises(BadInput, match="is nearly empty; delete stray cells"):
        read(content)
