"""One table, saved in every way that people save it, reads the same."""

import io
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pytest

from sahayak_shared.blocks import to_ms
from sahayak_shared.errors import BadInput
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from tests.harness import ist

COLUMNS = [TIME, Column("plant"), Column("actual_mw")]
CLEAN = (
    "time,plant,actual_mw\n"
    "2019-07-22 00:00,Café I & II,123456.5\n"
    "2019-07-22 00:15,B,-7.25\n"
    "2019-07-23 00:00,B,1000\n"
)
TIMES = [to_ms(ist(t)) for t in ("2019-07-22T00:00", "2019-07-22T00:15", "2019-07-23T00:00")]
EXPECTED = (TIMES, ["Café I & II", "B", "B"], [123456.5, -7.25, 1000.0])


def table_of(content, columns=COLUMNS, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(Source("f", content), columns, ReadOptions(**options))


def read(content, **options):
    table = table_of(content, **options)
    return table.times_ms().tolist(), table.texts("plant"), table.floats("actual_mw").tolist()


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def with_times(*stamps):
    lines = CLEAN.splitlines()
    rows = [stamp + line[16:] for stamp, line in zip(stamps, lines[1:], strict=True)]
    return "\n".join([lines[0], *rows])


HEADINGS = ["time", "plant", "actual_mw"]
ROWS = [
    [datetime.fromisoformat("2019-07-22T00:00"), "Café I & II", 123456.5],
    [datetime.fromisoformat("2019-07-22T00:15"), "B", "-7.25"],
    ["22-07-2019 24:00", "B", "1,000.00"],
]
FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "indian grouping": CLEAN.replace("123456.5", '"1,23,456.5"').replace("1000", '"1,000"'),
    "western grouping": CLEAN.replace(",", ";").replace("123456.5", "123,456.5"),
    "trailing minus": CLEAN.replace("-7.25", "7.25-"),
    "spaces as grouping": CLEAN.replace("123456", "1 23 456").replace("1000", "1\u00a0000"),
    "units": CLEAN.replace("_mw\n", "_mw\ndd-mm-yyyy hh:mm,-,(in MW)\n"),
    "typeset minus": CLEAN.replace("-7", "\u22127"),
    "headings": CLEAN.replace("time,plant,actual_mw", " Date & Time , PLANT,Actual (MW)"),
    "titles": "WRLDC\nREPORT FROM 22-07-2019 TO 22-07-2019,,\nGenerated on 01-01-2020\n\n" + CLEAN,
    "footers": CLEAN + "\nMinimum,,1\nTotal,,2\nTimestamp,x,y\nREPORT - Generated on 09-04-2018\n",
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "joined exports": CLEAN.replace("\n2019-07-23", "\n\ntime,plant,actual_mw\n2019-07-23"),
    "a day's total": CLEAN.replace("\n2019-07-23", "\nTotal,,5\n2019-07-23"),
    "named months": with_times("22-jul-2019 00:00:00", "22-Jul-19 00:15", "23 July 2019 12:00 AM"),
    "day first": with_times("22/07/19", "22-07-2019 0:15", "22.07.2019 24:00"),
    "offsets": with_times(
        "2019-07-21T18:30:00Z", "2019-07-22T00:15+05:30", "2019-07-22T13:30-05:00"
    ),
    "serial dates": with_times("43668", "43668.0104166667", "43669"),
    "date apart": "date,"
    + with_times("22-07-2019,00:00-00:15", "22-07-2019,00:15", "23-07-2019,0:00"),
    "xlsx": workbook([["Title"], [], HEADINGS, *ROWS, ["Sum", None, 1]], []),
    "sheets": workbook(
        [["Read me"]], [HEADINGS, ROWS[0]], [HEADINGS[::-1], ROWS[1][::-1], ROWS[2][::-1]]
    ),
    "a sheet without headings": workbook([HEADINGS, ROWS[0]], ROWS[1:]),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_gives_the_same_table_however_it_was_saved(form):
    assert read(FORMS[form]) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("-7.25", "7.2x"), "row 3, column 'actual_mw': '7.2x' is not a number"),
        (CLEAN.replace("-7.25", ""), "row 3, column 'actual_mw': a number is needed"),
        (CLEAN.replace("-7.25", "inf"), "row 3, column 'actual_mw': 'inf' is not a"),
        (CLEAN.replace("-7.25", "1,234.5"), "row 3: has more values than there are headings"),
        (CLEAN.replace("-7.25", '"7,25"'), "does not use the same decimal mark"),
        (CLEAN.replace(",B,-", ',"B,-'), "row 3: a quote is opened and never closed"),
        (
            CLEAN.replace("actual_mw", "actul_mw"),
            "row 1, column 'actual_mw'.*did you mean 'actul_mw'",
        ),
        (CLEAN.replace("2019-07-23", "07/23/2019"), "row 4, column 'time'.*looks month first"),
        (CLEAN.replace("2019-07-23", "31-06-2019"), "row 4.*not a possible date"),
        (CLEAN.replace("00:15", "24:15"), "row 3.*not a possible time"),
        ("From 22-08-2019 to 23-08-2019\n" + CLEAN, "row 3.*but the title gives 22 August 2019"),
        (CLEAN + "Totl,,5\n2019-07-24 00:00,B,1\n", "row 5, column 'time'"),
        (CLEAN + "2019-07-24 00:00", "row 5, column 'plant'"),
        ("time,plant,actual_mw,Actual MW,ACTUAL_MW\n".replace("actual_mw,", ""), "keep one"),
        ("time,plant,actual_mw\n", "no rows"),
        ("", "is empty"),
        (CLEAN.replace("-7.25", "7 25"), "row 3, column 'actual_mw': '7 25' is not a number"),
        (CLEAN.replace("-7.25", "-7-"), "row 3, column 'actual_mw': '-7-' is not a number"),
        (CLEAN.replace("_mw\n", "_mw\n,,MWh\n"), "row 2, column 'actual_mw': the unit 'MWh'"),
        (CLEAN.encode() + b"2019-07-24,Caf\xe9 I & II,1\n", "row 5: the file is UTF-8 but"),
        (CLEAN.encode("utf-8-sig").replace(b"B,-", b"\xe9,-"), "row 3: the file is UTF-8 but"),
        (CLEAN.encode("cp1252") + "2019-07-24,Café,1".encode(), "row 2: the file is UTF-8 but"),
        (b"PK\x03\x04 not really", "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor|not UTF-8"),
    ],
)
def test_what_is_wrong_is_refused_with_its_place_and_cause(content, message):
    with pytest.raises(BadInput, match=message):
        read(content)


@pytest.mark.parametrize(
    ("separator", "cells", "values"),
    [
        (",", ['"1,234"', "5"], [1234, 5]),
        (";", ["1,234", "5"], [1.234, 5]),
        (";", ["1,234", "5.5"], [1234, 5.5]),
        ("\t", ["1,234", "5,5"], [1.234, 5.5]),
        ("\t", ["1,234", "1,23,456"], [1234, 123456]),
        ("\t", ["1,234", "0,125"], [1.234, 0.125]),
        (";", ["1.234", "1.234,5"], [1234, 1234.5]),
        (";", ["1.234", "5"], [1.234, 5]),
    ],
)
def test_a_comma_is_decided_by_the_whole_column_and_then_the_separator(separator, cells, values):
    content = "\n".join(f"{cell}{separator}x" for cell in ["mw", *cells])
    assert table_of(content, [Column("mw"), Column("x")]).floats("mw").tolist() == values


def test_a_comma_that_nothing_decides_is_refused_until_the_option_does():
    content, columns = "a\tmw\nx\t1,234\n", [Column("a"), Column("mw")]
    with pytest.raises(BadInput, match="row 2, column 'mw': cannot tell"):
        table_of(content, columns).floats("mw")
    assert table_of(content, columns, decimal_mark="comma").decimals("mw") == [Decimal("1.234")]


def test_swapped_excel_dates_are_refused_with_a_hint_and_swapped_back_by_the_option():
    content = workbook([HEADINGS, [datetime.fromisoformat("2018-08-04T00:01"), "A", 1]])
    with pytest.raises(BadInput, match="day and month look swapped"):
        read(content, day=date(2018, 4, 8))
    assert read(content, day=date(2018, 4, 8), month_first=True)[0] == [
        to_ms(ist("2018-04-08T00:01"))
    ]


def test_block_end_stamps_move_back_one_step_only_when_asked():
    content = with_times("22-07-2019 23:30", "22-07-2019 23:45", "22-07-2019 24:00")
    assert read(content, block_end=True)[0][-1] == to_ms(ist("2019-07-22T23:45"))


def test_a_repeated_row_counts_once_and_a_conflicting_one_is_refused():
    def distinct(extra):
        table = table_of(CLEAN + extra)
        return table.distinct([table.times_ms()], {"actual_mw": table.floats("actual_mw")}), table

    rows, table = distinct("2019-07-22 00:15,B,-7.25\n")
    assert rows.tolist() == [0, 1, 2]
    assert "row 5: repeats" in table.warnings[-1]
    with pytest.raises(BadInput, match=r"row 5, column 'actual_mw'.*duplicate of row 3"):
        distinct("2019-07-22 00:15,B,8\n")


def test_a_misspelt_optional_column_is_warned_of():
    table = table_of("a,rgmo_mv\n1,2\n", [Column("a"), Column("rgmo_mw", required=False)])
    assert "did you mean 'rgmo_mv'" in table.warnings[0]


@pytest.mark.parametrize("middle", ["", "\n", "ragged"])
def test_a_big_file_reads_like_a_small_one_and_keeps_its_row_numbers(middle):
    rows = [
        f"{1 + n // 8640:02}-jan-2021 {n // 360 % 24:02}:{n // 6 % 60:02}:{n % 6}0,A,{n}"
        for n in range(30_000)
    ]
    rows[15_000] += ",," if middle == "ragged" else middle
    content = "Title\n" + "\n".join(["time,plant,actual_mw", *rows, "", "Total,,1"])
    times, _, values = read(content)
    assert values == list(range(30_000))
    assert times == (to_ms(ist("2021-01-01")) + 10_000 * np.arange(30_000)).tolist()
    with pytest.raises(BadInput, match=f"row {20_003 + (middle == chr(10))},"):
        read(content.replace(",A,20000\n", ",A,x\n"))


def test_an_accent_typed_either_way_names_one_plant():
    table = table_of(CLEAN.replace(",B,-", ",Cafe\u0301 I & II,-"))
    assert table.labels("plant")[0] == ["Café I & II", "B"]


@pytest.mark.parametrize("unit", ["kWh", "paise", "p/kWh", "Paisa/unit", "Rs/kWh", "Rs/MWh"])
def test_a_row_of_units_is_skipped_unless_it_changes_what_a_charge_means(unit):
    content = f"aux_pct,charge_paise_per_kwh\n%,{unit}\n6.5,251.3\n"
    columns = [Column("aux_pct"), Column("charge_paise_per_kwh")]
    if unit.startswith("Rs"):
        with pytest.raises(BadInput, match="row 2, column 'charge_paise_per_kwh': the unit"):
            table_of(content, columns)
    else:
        assert table_of(content, columns).decimals("charge_paise_per_kwh") == [Decimal("251.3")]


def test_points_that_may_be_thousands_are_never_read_as_decimals_in_silence():
    columns, prices = [Column("bid"), Column("price")], "bid;price\na;4.500\nb;900\n"
    with pytest.raises(BadInput, match="row 2, column 'price': cannot tell"):
        table_of(prices, columns).floats("price")
    assert table_of(prices, columns, decimal_mark="comma").floats("price").tolist() == [4500, 900]
    padded = table_of("bid;price\na;49.950\nb;50.000\n", columns)
    assert padded.floats("price").tolist() == [49.95, 50]
    assert "if they mark thousands" in padded.warnings[0]
    for content, within in (("a;49.950\n", (45, 55)), ("1.5;49.950\n", (0, 10**6))):
        table = table_of(f"bid;price\n{content}", columns)
        assert (table.floats("price", within=within).tolist(), table.warnings) == ([49.95], [])


def test_a_totals_label_may_stand_in_any_column():
    table = table_of("mw,plant,state\n30,Max,Goa\n30,,Total\n", [Column("mw"), Column("plant")])
    assert table.texts("plant") == ["Max"]


def test_a_ramp_may_have_its_unit_below_it():
    for unit in ("MW/min", "min"):
        table = table_of(f"ramp_mw_per_min\n{unit}\n4\n", [Column("ramp_mw_per_min")])
        assert table.floats("ramp_mw_per_min").tolist() == [4]
