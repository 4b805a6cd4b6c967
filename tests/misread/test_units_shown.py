"""A unit is honoured when it is a multiple, and when only Excel's number format shows it."""

import io
import zipfile

import pytest

from sahayak_shared.tables.heading_units import MW, MWH, stem_and_unit
from tests.misread.test_kinds import SRAS, TRAS, refusal_of, run, warnings_of, workbook  # noqa: F401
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
    ("lac units", 200),
    ("lakh-kWh", 200),
    ("Mn kWh", 2_000),
    ("10^3 MWh", 2_000),
    ("thousand MW-hr", 2_000),
    ("thousand megawatt hours", 2_000),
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


@pytest.mark.parametrize(
    "unit", ["MWh x 10", "x1000 MWh", "kWh*100", "MWh X 10", "MWh/10", "MWh x 0.1"]
)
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
        "Installed capacity: 1000 MW",
        "BESS capacity: 1000 MWh",
        "Kudankulam (2 units x 1000 MW)",
        "Kopili (two units x 100 MW)",
        "Kudankulam 2  x 1000 MW",
        "Outage in 10 units",
        "Bias in MW/0.1 Hz",
        "Amounts (in lakhs)",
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
    "number_format",
    [
        '0" kWh Exp";0" kWh Imp"',
        '0.00" kWh"',
        r"#,##0\ \k\W\h",
        'General" kWh"',
        '0" kWh";[Red]-0" kWh"',
    ],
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
        (meter(r"0\.000"), "divided by 1,000 or more"),
        (meter('0" lakh"'), "with 'lakh'"),
    ],
    ids=["against its heading", "in thousands", "of another measure", "typed point", "no unit"],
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


@pytest.mark.parametrize(
    ("unit", "mwh"),
    [("MWh ('000)", 2_000), ("MWh (000s)", 2_000), ("kWh (in lakhs)", 200), ("lakh\nkWh", 200)],
)
@pytest.mark.parametrize("place", ["title", "heading", "row of units"])
def test_a_multiple_counts_in_brackets_and_over_two_lines(run, place, unit, mwh):
    content = {
        "title": f'"All figures in {unit}"\n{METER}',
        "heading": METER.replace("Actual", f'"Actual {unit}"'),
        "row of units": METER.replace("SRAS\n", f'SRAS\n,,,"{unit}",MWh,MWh\n'),
    }[place]
    assert actual_mwh(run("settle deviation", content, "--convert-units")) == [mwh]


@pytest.mark.parametrize("unit", ["100 kWh", "0.1 MWh", "ten thousand kWh"])
def test_an_unusual_multiple_is_refused_by_name(run, unit):
    ran = run("settle deviation", f"All figures in {unit}\n{METER}", "--convert-units")
    assert f"the unit {unit!r}" in refusal_of(ran)


@pytest.mark.parametrize("title", ["All figures in thousands", "Energy ('000)", "Units: x10"])
def test_a_multiple_of_no_unit_is_reported(run, title):
    ran = run("settle deviation", f"{title}\n{METER}", "--convert-units")
    assert (actual_mwh(ran), "the figures are not scaled" in warnings_of(ran)) == ([2], True)


@pytest.mark.parametrize(
    "tag",
    [
        *("BAY_X10_MW", "LAC_MW", "CR_MW", "GEN_MW_000", "MW Thousand Lights", "Tehri: 1000 MW"),
        *("BESS 1000 kWh (MW)", "Kopili (2 units x 100 MW)", "MN_MWh", "Net MWh (Cr)"),
    ],
)
def test_a_name_that_looks_like_a_multiple_keeps_its_plain_unit(tag):
    assert stem_and_unit(tag)[1] == (MWH if "MWh" in tag else MW)


@pytest.mark.parametrize(
    ("heading", "mw"), [("U1_MW_x10", 0), ("Unit 1 MW x 10", 0), ("Line 2 '000 MW", 1000)]
)
def test_the_number_of_a_unit_or_a_line_is_no_rating(heading, mw):
    assert stem_and_unit(heading)[1].size == mw


def formatted(rows, *merged, **formats):
    def edit(book):
        for cell, number_format in formats.items():
            book["Sheet1"][cell].number_format = number_format
        for cells in merged:
            book["Sheet1"].merge_cells(cells)

    return workbook(edit, Sheet1=[METER.splitlines()[0], *rows])


def block(minute, actual):
    return ["17-08-2026", f"10:{minute:02}", "A", actual, 2, 0]


@pytest.mark.parametrize(
    ("book", "mwh"),
    [
        (formatted([block(0, 2000), block(15, 0)], D2='0" kWh"'), [2, 0]),
        (formatted([block(0, 2000), block(15, None)], "D2:D3", D2='0" kWh"'), [2, 2]),
        (formatted([",,,-,MWh,MWh", block(0, 2000)], D3='0" kWh"'), [2]),
    ],
    ids=["a plain zero", "a merged cell", "a dash in the row of units"],
)
def test_a_formats_unit_counts_beside(run, book, mwh):
    assert actual_mwh(run("settle deviation", book, "--convert-units")) == mwh


def test_a_format_whose_unit_depends_on_the_figure_is_refused(run):
    ran = run("settle deviation", meter('[<1]0.000" kWh";0" MWh"'), "--convert-units")
    assert "shows only some of these cells in kWh" in refusal_of(ran)


def test_two_spellings_of_one_multiple_agree(run):
    book = meter('0" Lakh KWH"', heading="Actual (lakh kWh)")
    assert "Excel shows" not in warnings_of(run("settle deviation", book, "--convert-units"))


@pytest.mark.parametrize(
    ("heading", "number_format", "warns"),
    [
        ("Charge", "[$\u20b9-4009] #,##0.00", True),
        ("Charge (paise)", '0" p/kWh"', False),
        ("Charge", '0"/kWh"', False),
    ],
)
def test_only_a_format_that_contradicts_a_charge_in_paise_is_reported(
    run, heading, number_format, warns
):
    def label(book):
        for cell in book["Sheet1"]["E"][1:]:
            cell.number_format = number_format

    rows = [[f"2026-08-17 12:{minute:02}", "A", 60, 6, 250, 96] for minute in (0, 5, 10)]
    book = workbook(label, Sheet1=[SRAS.replace("charge_paise_per_kwh", heading), *rows])
    assert ("Excel shows" in warnings_of(run("settle sras", book))) is warns


def test_a_hidden_row_of_a_historians_export_is_reported_by_its_own_number(run):
    def hide(book):
        book["Log"].row_dimensions[3].hidden = True

    rows = [[tag, "2026-08-17 10:00", 2] for tag in ("Schedule", "Actual", "SRAS")]
    book = workbook(hide, Log=["Tag,Timestamp,Value", *rows])
    assert "rows 3 are hidden" in warnings_of(run("settle deviation", book, "--provider", "A"))
