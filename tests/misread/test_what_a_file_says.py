"""What a file says in its titles, notes, remarks and marks is understood or reported."""

import pytest
from openpyxl.styles import Font

from tests.misread.test_kinds import (
    OFFERS,
    SRAS,
    TRAS,
    blocks,
    every,
    refusal_of,
    run,  # noqa: F401
    total_rs,
    warnings_of,
    workbook,
)

# ruff: noqa: F811

METER = "Date,Time,Station,Actual,Schedule,SRAS\n17-08-2026,10:00,A,2,2,0\n"
AWARD = "2026-08-17 12:00,A,dam,up,40,40"


@pytest.mark.parametrize(
    ("content", "mwh"),
    [
        (f"(All values are in Lakh Units)\n{METER}", 200),
        (f"Figures in LU\n{METER}", 200),
        (f"Energy in Million Units\n{METER}", 2000),
        (f"UOM: kWh\n{METER}", 0.002),
        (f"Unit,kWh\n{METER}", 0.002),
        (f",,,kWh,kWh,kWh\n{METER}", 0.002),
        (f'"Energy in kWh, frequency in Hz, power in MW"\n{METER}', 0.002),
        (f"All values in kilowatt hours\n{METER}", 0.002),
        (f"{METER}\nNote: All figures are in kWh", 0.002),
    ],
)
def test_a_unit_holds_wherever_the_file_states_it(run, content, mwh):
    assert "in the title or a note" in refusal_of(run("settle deviation", content))
    [block] = run("settle deviation", content, "--convert-units").json["blocks"]
    assert block["actual_mwh"] == mwh


def test_a_titles_unit_holds_for_prices_too(run):
    content = f"Prices in paise/kWh\n{TRAS.replace('price_rs_per_mwh', 'Price')}\n{AWARD},400"
    assert "'paise/kWh' in the title" in refusal_of(run("settle tras", content))
    # 10 MWh at Rs 4 for each kWh.
    assert total_rs(run("settle tras", content, "--convert-units")) == ["40000.00"]


@pytest.mark.parametrize(
    "content", [f"kWh report\n{METER}", workbook(kWh=METER.splitlines())], ids=["title", "sheet"]
)
def test_a_unit_that_is_only_mentioned_is_warned_of(run, content):
    assert "mentions 'kWh'" in warnings_of(run("settle deviation", content))


@pytest.mark.parametrize(
    "title",
    [
        "Korba (3 x 500 MW)",
        "Energy in MWh and power in MW",
        "Rates in paise/kWh",
        "For the period ending 17-08-2026",
        "Generated at 10:00 UTC",
    ],
)
def test_a_title_that_changes_nothing_gets_no_warning(run, title):
    ran = run("settle deviation", f"{title}\n{METER}Total (MW),,,8,8,0")
    assert (warnings_of(ran), blocks(ran)) == ("", [("17", 41)])


@pytest.mark.parametrize(
    "content",
    [
        f"{METER}\nNote: All times are in UTC",
        f"Report from 17-08-2026 10:00 to 17-08-2026 10:15 UTC\n{METER}",
    ],
)
def test_a_zone_holds_wherever_the_file_states_it(run, content):
    assert blocks(run("settle deviation", content)) == [("17", 63)]  # 15:30 IST


def test_a_zone_that_is_named_after_a_city_is_never_taken_for_ist(run):
    assert "Asia/Dhaka" in refusal_of(run("settle deviation", f"Timezone: Asia/Dhaka\n{METER}"))
    assert blocks(run("settle deviation", f"Timezone: Asia/Kolkata\n{METER}")) == [("17", 41)]


def test_a_title_that_says_times_are_ends_is_warned_of(run):
    content = f"Time stamps are block ending\n{METER}"
    assert "block-end option" in warnings_of(run("settle deviation", content))
    ran = run("settle deviation", content, "--block-end")
    assert (warnings_of(ran), blocks(ran)) == ("", [("17", 40)])


def test_a_heading_may_put_the_year_first(run):
    content = METER.replace("Date", "Date (YY-MM-DD)").replace("17-08-2026", "26-08-17")
    assert run("settle deviation", content).json["blocks"][0]["date"] == "2026-08-17"


def test_days_that_leap_by_a_month_are_warned_of_as_swapped(run):
    def content(first, second):
        return f"{METER.splitlines()[0]}\n{first},23:45,A,2,2,0\n{second},00:00,A,2,2,0"

    american = content("8/1/2026", "8/2/2026")
    assert "from 08 January to 08 February" in warnings_of(run("settle deviation", american))
    ran = run("settle deviation", american, "--month-first")
    assert (warnings_of(ran), blocks(ran)) == ("", [("01", 96), ("02", 1)])
    assert not warnings_of(run("settle deviation", content("2026-01-08", "2026-02-08")))


@pytest.mark.parametrize("mark", ["-do-", '""""', "Ditto"])
def test_a_ditto_mark_is_not_a_provider(run, mark):
    content = f"{METER}17-08-2026,10:15,{mark},2,2,0"
    assert "is a ditto mark" in refusal_of(run("settle deviation", content))


def test_a_row_that_is_cancelled_or_struck_out_is_never_paid_in_silence(run):
    def strike(book):
        book["Awards"]["E2"].font = Font(strike=True)

    remarked = f"{TRAS},Remarks\n{AWARD},4000,"
    assert "says 'Cancelled'" in warnings_of(run("settle tras", f"{remarked}Cancelled"))
    assert not warnings_of(run("settle tras", f"{remarked}Evening peak"))
    book = workbook(strike, Awards=[TRAS, f"{AWARD},4000"])
    assert "rows 2 are struck out" in warnings_of(run("settle tras", book))


@pytest.mark.parametrize("marks", [[0, 1, 0], ["", "S", ""]])
def test_marks_of_quality_that_are_not_understood_are_named(run, marks):
    content = "Time,Frequency,Quality\n" + every(10, [50, 48, 50], marks)
    assert "are not understood" in warnings_of(run("frequency", content))
    assert run("frequency", content, "--only", f"Quality={marks[0]}").json["mean_hz"] == 50


@pytest.mark.parametrize("name", ["WR", "Western Region", "Cumulative", "\u0915\u0941\u0932"])
def test_a_regions_row_is_not_allocated_as_a_plant(run, name):
    content = f"{OFFERS}\nA,100,100,10,200\nB,50,60,10,250\n{name},150,160,20,225"
    ran = run("allocate", content, "--need-mw", "100")
    assert "sums up other rows, and is left out" in warnings_of(ran)
    assert [each["provider"] for each in ran.json["providers"]] == ["A", "B"]


def units(**delta_p_mw):
    rows = (
        f"2026-08-17 00:{minute:02},A,{mw + minute * (len(name) > 2) + minute},0,0,0,{name}"
        for minute in (0, 5, 10)
        for name, mw in delta_p_mw.items()
    )
    return "\n".join([f"{SRAS},unit", *rows])


def test_a_plants_own_row_among_its_units_is_not_paid_again(run):
    # (22 + 32 + 42) MW for five minutes each.
    [bill] = run("settle sras", units(U1=12, U2=10, Station=22)).json["providers"]
    assert float(bill["up_mwh"]) == 8


def test_a_row_with_the_others_sum_is_warned_of_whatever_its_name(run):
    assert "'Both' has the sum" in warnings_of(run("settle sras", units(U1=12, U2=10, Both=22)))
    assert "has the sum" not in warnings_of(run("settle sras", units(U1=12, U2=10, Third=23)))
