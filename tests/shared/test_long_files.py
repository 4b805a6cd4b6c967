"""A long file takes the reader's quick paths, and must read as a short one does."""

import asyncio
import io
import os
from datetime import timedelta

import numpy as np
import pytest

from sahayak_shared.blocks import to_ms
from sahayak_shared.errors import BadInput
from sahayak_shared.limits import SERIES, TABLES
from sahayak_shared.tables.aside import Aside, packed, unpacked
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from tests.harness import ist

START, ROWS = ist("2021-01-12T20:00"), 20_000


def long_file(form="%d-%b-%Y %H:%M:%S", end="\r\n", changed=None):
    lines = [f"{START + timedelta(seconds=10 * n):{form}},{n}" for n in range(ROWS)]
    for row, line in (changed or {}).items():
        lines[row] = line.format(*lines[row].split(","))
    return Source("long.csv", end.join(["A title", "Time,MW", *lines, "Total,1", ""]).encode())


def read(source, **options):
    table = read_table(source, [TIME, Column("mw")], ReadOptions(**options))
    return table.times_ms(), table.floats("mw", blank=True)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (long_file(), {}),
        (long_file("%Y-%m-%dT%H:%M:%S", "\n"), {}),
        (long_file("%m/%d/%y %H:%M:%S", "\r"), {"month_first": True}),
        (long_file(end="\r\r\n"), {}),
        (long_file(changed={9000: " {} ,\t{} ", 9001: '"{}","{}"'}), {}),
        (long_file(changed={9000: "{},{},"}), {}),
    ],
)
def test_every_form_of_a_long_file_gives_the_same_rows(source, options):
    at_ms, mw = read(source, **options)
    np.testing.assert_array_equal(at_ms, to_ms(START) + 10_000 * np.arange(ROWS))
    np.testing.assert_array_equal(mw, np.arange(ROWS))


@pytest.mark.parametrize("end", ["\r\n", "\n"])
def test_the_empty_rows_that_excel_saves_below_a_table_do_not_count_against_it(end):
    content = end.join(["Time;MW;Note", "2021-01-12 20:00;7;", *[";;"] * 1_048_574, ""])
    assert read(Source("excel.csv", content.encode(), TABLES))[1].tolist() == [7]


def test_a_gap_in_a_long_file_is_missing_and_not_zero():
    _, mw = read(long_file(changed={9000: "{},", 9001: "{},-"}))
    assert np.flatnonzero(np.isnan(mw)).tolist() == [9000, 9001]


@pytest.mark.parametrize("stamp", ["13-Jan-2021 25:00:00", "32-Jan-2021 10:00:00", "x" * 20])
def test_a_bad_stamp_deep_in_a_long_file_is_named(stamp):
    with pytest.raises(BadInput, match="row 9003, column 'Time'"):
        read(long_file(changed={9000: stamp + ",1"}))


def test_only_a_file_that_would_hold_the_interpreter_goes_to_another_process():
    def aside(source):
        return asyncio.run(Aside().read(read_table, [source], [TIME, Column("mw")]))

    before = os.times().children_user
    assert len(aside(long_file())) == ROWS
    assert os.times().children_user == before
    with pytest.raises(BadInput, match="row 9003: has more values"):
        aside(long_file(changed={9000: "{},1,234"}))
    assert os.times().children_user > before


def test_an_upload_comes_back_whole_from_its_packing():
    sources = [Source("empty", b"", SERIES), Source("long", bytes(range(256)) * 70_000, SERIES)]
    assert unpacked([packed(s.name, io.BytesIO(s.content)) for s in sources]) == sources
