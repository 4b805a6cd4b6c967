"""A unit is honoured when it is a multiple, and when only Excel's number format shows it."""

import io
import zipfile

import pytest

from tests.misread.test_kinds import TRAS, refusal_of, run, warnings_of, workbook  # noqa: F401
from tests.misread.test_what_a_file_says import AWARD, METER

# ruff: noqa: F811


def actual_mwh(ran):
    return [block["actual_mwh"] for block in ran.json["blocks"]]


MULTIPLES = [
    ("thousand MWh", 2_000),
    ("'000 MWh", 2_000),
    ("000 MWh", 2_000),
    ("1000 MWh", 2_000),
    ("lakh kWh", 200),
    ("Lakhs of kWh", 200),
    ("million kWh", 2_000),
    ("crore kWh", 20_000),
]


@pytest.mark.parametrize(("unit", "mwh"), MULTIPLES)
@pytest.mark.parametrize("place", ["title", "heading"])
def test_a_multiple_is_refused_by_name_and_converted_on_request(run, place, unit, mwh):
    headed = METER.replace("Actual", f"Actual (in {unit})")
    content = f"All figures in {unit}\n{METER}" if place == "title" else headed
    assert repr(unit.replace("1000", "thousand")) in refusal_of(run("settle deviation", content))
    assert actual_mwh(run("settle deviation", content, "--convert-units")) == [mwh]


@pytest.mark.parametrize("unit", ["1000 kWh", "'000 kWh", "thousand kWh", "kWh in thousands"])
def test_a_thousand_kwh_is_a_mwh(run, unit):
    for content in (f"Energy ({unit})\n{METER}", METER.replace("Actual", f"Actual ({unit})")):
        ran = run("settle deviation", content, "--convert-units")
        assert (actual_mwh(ran), warnings_of(ran)) == ([2], "")


@pytest.mark.parametrize("unit", ["MWh x 10", "x1000 MWh", "kWh*100"])
def test_a_factor_that_may_go_either_way_is_never_converted(run, unit):
    for content in (f"Energy ({unit})\n{METER}", METER.replace("Actual", f"Actual ({unit})")):
        refusal = refusal_of(run("settle deviation", content, "--convert-units"))
        assert f"the unit {unit!r}" in refusal
        assert "convert-units" not in refusal


@pytest.mark.parametrize(
    "title",
    [
        "Kudankulam (2 x 1000 MW)",
        "Kudankulam (2x1000 MW)",
        "Tehri (1000 MW)",
        '"Sipat (2,000 MW)"',
        "Outage in 1000 MW unit",
        "Block X 100 MW",
        "Korba 500 MW x 10",
        "Cost: Rs lakh/MW",
    ],
)
def test_a_rating_is_no_multiple(run, title):
    ran = run("settle deviation", f"{title}\n{METER}")
    assert (actual_mwh(ran), warnings_of(ran)) == ([2], "")


def meter(*formats, heading="Actual"):
    def edit(book):
        for row, number_format in enumerate(formats, start=2):
            book["Meter"][f"D{row}"] = 2000
            book["Meter"][f"D{row}"].number_format = number_format

    rows = [f"17-08-2026,10:{15 * n:02},A,0,2,0" for n in range(len(formats))]
    return workbook(edit, Meter=[METER.splitlines()[0].replace("Actual", heading), *rows])


@pytest.mark.parametrize(
    "number_format", ['0.00" kWh"', r"#,##0\ \k\W\h", 'General" kWh"', '0" kWh";[Red]-0" kWh"']
)
def test_a_unit_that_only_the_number_format_shows_is_the_columns(run, number_format):
    book = meter(number_format)
    assert "'kWh' in the cells' number format" in refusal_of(run("settle deviation", book))
    assert actual_mwh(run("settle deviation", book, "--convert-units")) == [2]


@pytest.mark.parametrize("other", ["0.00", '0" MWh"'])
def test_a_column_whose_formats_show_two_units_is_refused(run, other):
    ran = run("settle deviation", meter('0" kWh"', other), "--convert-units")
    assert "shows only some of these cells in kWh" in refusal_of(ran)


@pytest.mark.parametrize(
    ("book", "warning"),
    [
        (meter('0" kWh"', heading="Actual (MWh)"), "in kWh, and yet they are read as MWh"),
        (meter('0.0," MWh"'), "divided by 1,000 or more"),
        (meter('0" Hz"'), "in Hz, and yet they are read as MWh"),
    ],
    ids=["against its heading", "in thousands", "of another measure"],
)
def test_a_format_that_does_not_decide_the_unit_is_reported(run, book, warning):
    ran = run("settle deviation", book)
    assert (actual_mwh(ran), warning in warnings_of(ran)) == ([2000], True)


def test_formats_that_agree_or_say_nothing_get_no_warning(run):
    ran = run("settle deviation", meter('0" MWh"', "#,##0.00", '0" approx"'))
    assert actual_mwh(ran) == [2000] * 3
    assert "Excel shows" not in warnings_of(ran)


def test_each_of_a_historians_tags_keeps_the_unit_that_its_own_cells_show(run):
    def label(book):
        for tag, _, value in book["Log"].iter_rows(min_row=2):
            value.number_format = '0" kWh"' if tag.value == "Actual" else '0" MWh"'

    figures = {"Schedule": 3, "Actual": 2000, "SRAS": 0}
    rows = [[tag, "2026-08-17 10:00", value] for tag, value in figures.items()]
    book = workbook(label, Log=["Tag,Timestamp,Value", *rows])
    ran = run("settle deviation", book, "--provider", "A", "--convert-units")
    assert (actual_mwh(ran), ran.json["blocks"][0]["deviation_mwh"]) == ([2], -1)


def test_a_hidden_row_is_reported_however_large_its_sheet(run):
    def hide(book):
        book["Awards"].row_dimensions[2].hidden = True

    small, large = io.BytesIO(workbook(hide, Awards=[TRAS, f"{AWARD},4000"])), io.BytesIO()
    with zipfile.ZipFile(small) as source, zipfile.ZipFile(large, "w") as padded:
        for name in source.namelist():
            space = b" " * 9 * 2**20 + b"<sheetData>"
            padded.writestr(name, source.read(name).replace(b"<sheetData>", space))
    assert "rows 2 are hidden" in warnings_of(run("settle tras", large.getvalue()))
