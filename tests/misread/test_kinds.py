"""Other files of the same kinds. Each expected value is an independent calculation, given beside it."""

import gzip
import io
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from sahayak_shared.errors import TooLarge
from sahayak_shared.limits import MB, TABLES
from sahayak_shared.tables.inputs import FREQUENCY, TIME, Source
from sahayak_shared.tables.reader import read_table
from tests.helpers import EXAMPLES, sahayak

ENERGY = "actual_mwh,schedule_mwh,sras_mwh"
SRAS = "time,provider,delta_p_mw,aux_pct,charge_paise_per_kwh,performance_pct"
TRAS = "time,provider,source,direction,cleared_mw,despatched_mw,price_rs_per_mwh"
OFFERS = "provider,reserve_up_mw,reserve_down_mw,ramp_mw_per_min,charge_paise_per_kwh"
BIDS = "bid,provider,block,direction,price_rs_per_mwh,quantity_mw"
MAP = Path(__file__).with_name("files") / "map.toml"


@pytest.fixture
def run(tmp_path):
    def run(command, content, *options):
        (tmp_path / "f").write_bytes(content.encode() if isinstance(content, str) else content)
        return sahayak(*command.split(), tmp_path / "f", "--json", *options)

    return run


def warnings_of(ran):
    assert ran.code == 0, ran.err
    return "\n".join(line for line in ran.err.splitlines() if line.startswith("warning: "))


def refusal_of(ran):
    assert (ran.code, ran.out) == (2, "")
    return ran.err


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split(",") if isinstance(row, str) else row)
    if change:
        change(book)
    book.save(out := io.BytesIO())
    return out.getvalue()


def zipped(files):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def every(step_s, *columns, start="2026-08-17T10:00"):
    at = datetime.fromisoformat(start)
    return "\n".join(
        ",".join([f"{at + timedelta(seconds=step_s * n):%d-%m-%Y %H:%M:%S}", *map(str, cells)])
        for n, cells in enumerate(zip(*columns, strict=True))
    )


def deviation(headings, *times):
    return "\n".join([f"{headings},provider,{ENERGY}", *(f"{at},A,101,100,0" for at in times)])


def blocks(ran):
    return [(block["date"][-2:], block["block"]) for block in ran.json["blocks"]]


def total_rs(ran):
    return [bill["total_rs"] for bill in ran.json["providers"]]


@pytest.mark.parametrize(
    ("headings", "times", "options"),
    [
        ("Date,Time Block", ["17-08-2026,95", "17-08-2026,96"], []),
        ("Date,Blk No.", ["17-Aug-26,95", "17-Aug-26,96"], []),
        ("Block", ["95", "96"], ["--day", "2026-08-17"]),
        ("Date,From,To", ["17-08-2026,23:30,23:45", "17-08-2026,23:45,00:00"], []),
        ("Date,To Time", ["17-08-2026,23:45", "17-08-2026,24:00"], []),
        ("Date,To", ["17-08-2026,23:45", "17-08-2026,00:00"], ["--block-end"]),
        ("Period Ending", ["17-08-2026 23:45", "18-08-2026 00:00"], []),
        ("end_time", ["17-08-2026 23:45", "17-08-2026 00:00"], []),
        ("Start,End", ["17/08/26 23:30,17/08/26 23:45", "17/08/26 23:45,18/08/26 00:00"], []),
        ("Date,Time,Block", ["17-08-2026,23:45,95", "17-08-2026,00:00,96"], []),
        ("Date,Block,Time Desc", ["17-08-2026,95,23:30-23:44", "17-08-2026,96,23:45-23:59"], []),
        ("Date,Time", ["17-08-2026,23:30 to 23:45", "17-08-2026,23:45 to 24:00"], ["--block-end"]),
        ("timestamp_utc", ["2026-08-17 18:00", "2026-08-17 18:15"], []),
        ("Date,Time [GMT]", ["17-08-2026,18:00", "17-08-2026,18:15"], []),
        ("Time (UTC+05:30)", ["2026-08-17 23:30", "2026-08-17 23:45"], []),
        ("Time (UTC)", ["2026-08-17T23:30+05:30", "2026-08-17T18:15"], []),
        ("Time,Time zone", ["2026-08-17 18:00,UTC", "2026-08-17 18:15,UTC"], []),
        ("All times are in UTC\nTime", ["2026-08-17 18:00", "2026-08-17 18:15"], []),
        ("Time", ["2026-08-17 23:45", "2026-08-18 00:00"], ["--time-zone", "+05:45"]),
        ("Samay", ["2026-08-17 23:30", "2026-08-17 23:45"], ["--time-column", "samay"]),
        ("Time,Read", ["1,2026-08-17 23:30", "2,2026-08-17 23:45"], ["--time-column", "#2"]),
    ],
)
def test_every_way_of_saying_when_gives_the_days_last_two_blocks(run, headings, times, options):
    ran = run("settle deviation", deviation(headings, *times), *options)
    assert blocks(ran) == [("17", 95), ("17", 96)]


@pytest.mark.parametrize(
    ("headings", "times", "options", "cause"),
    [
        ("Date,Time,Block", ["17-08-2026,10:00,7"], [], "'7' is not the block of the row's time"),
        ("Date,Time,Block", ["17-08-2026,10:00,41"], ["--block-end"], "leave out the block-end"),
        ("Start Time", ["17-08-2026 10:00"], ["--block-end"], "leave out the block-end"),
        ("Date,Time", ["17-08-2026,10:00-12:00"], [], "lasts 120 minutes"),
        ("Date,From,To", ["17-08-2026,10:00,10:30"], [], "lasts 30 minutes"),
        ("Date,Block,To Block", ["17-08-2026,41,44"], [], "lasts 60 minutes"),
        ("Date,From,To", ["17-08-2026,10:15,10:00"], [], "not after the row's start"),
        ("Date", ["17-08-2026", "18-08-2026"], [], "no time or block"),
        ("Date,Block", ["17-08-2026,97"], [], "the most is 96"),
        ("Time (CET)", ["17-08-2026 10:00"], [], "time-zone option"),
        ("Time (UTC)", ["17-08-2026 10:00"], ["--time-zone", "IST"], "both IST and UTC"),
        ("Time (MM/DD/YYYY)", ["08/07/2026 10:00"], [], "month-first option"),
        ("Time", ["17-08-2026 10:00"], ["--column", "actul_mwh=x"], "did you mean 'actual_mwh'"),
        ("Time", ["17-08-2026 10:00"], ["--time-column", "Tme"], "no heading 'Tme'"),
    ],
)
def test_a_time_that_cannot_be_told_is_refused_with_its_cause(run, headings, times, options, cause):
    assert cause in refusal_of(run("settle deviation", deviation(headings, *times), *options))


def test_times_that_look_like_ends_are_warned_of(run):
    evening = deviation("Date,Time", "17-08-2026,23:30", "17-08-2026,23:45", "17-08-2026,00:00")
    assert "block-end" in warnings_of(run("settle deviation", evening))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Actual (kWh),Schedule [kWh],SRAS kWh", "102500,100000,500"),
        ("Actual (MU),Schedule (MU),SRAS (MU)", "0.1025,0.1,0.0005"),
        ("Actual (MW),Schedule (MW),SRAS (MW)", "410,400,2"),
        ("Actual,Schedule,SRAS,Unit", "102500,100000,500,kWh"),
    ],
)
@pytest.mark.parametrize("title", ["", "All figures in kWh\n"])
def test_another_unit_is_refused_until_the_user_has_it_converted(run, title, headings, cells):
    content = f"{title}time,provider,{headings}\n2026-08-17 10:00,A,{cells}"
    assert "convert" in refusal_of(run("settle deviation", content))
    ran = run("settle deviation", content, "--convert-units")
    assert ran.json["blocks"][0]["deviation_mwh"] == 102.5 - 100 - 0.5
    assert "converted from" in ran.err


def test_a_titles_unit_holds_for_headings_that_give_none(run):
    content = "Energy in kWh\ntime,provider,Actual,Schedule,SRAS\n2026-08-17 10:00,A,1,1,0"
    assert "'kWh' in the title" in refusal_of(run("settle deviation", content))


def test_a_charge_in_rupees_is_never_paid_as_paise(run):
    content = f"{SRAS}\n2026-08-17 10:00,A,120,0,2.5,0"
    assert "small for paise/kWh" in warnings_of(run("settle sras", content))
    headed = content.replace("charge_paise_per_kwh", "Variable Charge (Rs/kWh)")
    assert "convert" in refusal_of(run("settle sras", headed))
    assert total_rs(run("settle sras", headed, "--convert-units")) == ["25000.00"]  # 10 MWh x 2,500


def test_excels_per_cent_is_what_the_cell_shows(run):
    def shown_as_per_cent(book):
        book["A"]["D2"].number_format = '0.0" %"'
        book["A"]["F2"].number_format = "0.0%"

    content = workbook(shown_as_per_cent, A=[SRAS, ["2026-08-17 10:00", "A", 120, 10, 250, 0.96]])
    # 9 MWh at Rs 2,500, and at Rs 500 for a score of 96.
    assert total_rs(run("settle sras", content)) == ["27000.00"]
    assert total_rs(run("settle sras", MAP.with_name("percent-cell-b.xls").read_bytes())) == [
        "27000.00"
    ]


def test_units_directions_and_statuses_in_words_are_settled_as_one_plant(run):
    rows = [
        "10:00,U1,Up,36,Closed,Remote",
        "10:00,U2,Down,12,Closed,Remote",
        "10:05,U1,Down,-12,Closed,Remote",
        "10:05,U2,Up,60,Open,Remote",
        "10:10,U1,Up,60,Closed,Local",
        "10:10,Total,Up,60,Closed,Remote",
    ]
    headings = "time,Unit No,Up/Down,AGC DeltaP (MW),Breaker,Local/Remote,aux_pct,Charge,Score"
    content = "\n".join([headings, *(f"2026-08-17 {row},0,250,96" for row in rows)])
    (bill,) = run("settle sras", content, "--provider", "Alpha").json["providers"]
    assert (bill["provider"], bill["up_mwh"], bill["down_mwh"]) == ("Alpha", 2, 1)


def test_rows_that_differ_only_in_an_unknown_column_are_not_one_row(run):
    content = f"time,provider,Meter,{ENERGY}\n" + "2026-08-17 10:00,A,M{},51,50,0\n" * 2
    assert "column 'Meter'" in refusal_of(run("settle deviation", content.format(1, 2)))
    assert blocks(run("settle deviation", content.format(1, 2), "--only", "meter=M2")) == [
        ("17", 41)
    ]


def test_a_column_that_is_not_understood_is_named_and_can_be_given_its_meaning(run):
    content = "time,provider,actual_mw,schedule_mw,tras_mw,Korrektur\n"
    content += every(900, "AAAA", *([mw] * 4 for mw in (410, 420, 20, -10)))
    ran = run("score tras", content)
    assert "'Korrektur' is not used; if it holds agc_mw" in warnings_of(ran)
    named = run("score tras", content, "--column", "agc_mw=Korrektur")
    assert [each.json["days"][0]["performance_pct"] for each in (ran, named)] == [50, 100]
    assert "'Korrektur' as agc_mw (MW)" in named.err
    assert not warnings_of(named) + warnings_of(run("score tras", content, "--ignore-column", "#6"))


def test_a_direction_signs_a_tras_instruction(run):
    content = "time,provider,actual_mw,schedule_mw,tras_mw,direction\n"
    content += every(900, "AA", [380, 380], [380, 380], [20, 20], ["down"] * 2)
    assert run("score tras", content).json["days"][0]["performance_pct"] == 100


def test_only_the_latest_revision_of_each_block_is_paid_and_only_if_asked(run):
    row = "2026-09-07 {},A,dam,up,100,{},5000".format
    by_rows = f"Rev No,{TRAS}\n9,{row('19:00', 100)}\n10,{row('19:00', 60)}\n9,{row('19:15', 100)}"
    by_sheets = workbook(
        Rev9=[TRAS, row("19:00", 100), row("19:15", 100)], Rev10=[TRAS, row("19:00", 60)]
    )
    for content in (by_rows, by_sheets):
        assert "revision" in refusal_of(run("settle tras", content))
        # 15 MWh x 5,000 + 10 MWh x 200, and 25 MWh x 5,000.
        assert total_rs(run("settle tras", content, "--latest-revision")) == ["202000.00"]
    unmarked = f"{TRAS}\n{row('19:00', 100)}\n{row('19:00', 60)}"
    assert "not as a revision" in warnings_of(run("settle tras", unmarked))


def test_a_long_row_of_tras_is_paid_for_each_block_and_hourly_rows_are_warned_of(run):
    rest = TRAS.removeprefix("time,")
    for when in (
        "Date,From,To\n07-09-2026,10:00,12:00",
        "Date,From Block,To Block\n07-09-2026,41,48",
    ):
        content = when.replace("\n", f",{rest}\n") + ",A,dam,up,100,100,5000"
        assert total_rs(run("settle tras", content)) == ["1000000.00"]  # 200 MWh
    hourly = f"{TRAS}\n" + every(3600, ["A,dam,up,100,100,5000"] * 4)
    assert "60 minutes apart" in warnings_of(run("settle tras", hourly))


def test_a_price_over_the_markets_cap_is_warned_of(run):
    content = f"{TRAS}\n2026-09-07 19:00,A,dam,up,100,100,{{}}"
    assert "cap of Rs 20000/MWh" in warnings_of(run("settle tras", content.format(25_000)))
    assert not warnings_of(run("settle tras", content.format(20_000)))


@pytest.mark.parametrize(
    ("rows", "providers"),
    [
        (["A,100,80", "B,50,20", "Total,150,100"], ["A", "B"]),
        (["A,100,80", "North Total,100,80", "B,50,20", "West Total,50,20"], ["A", "B"]),
        (["A,100,80", "B,50,20", "Max,100,80"], ["A", "B"]),
        (["A,100,80", "B,50,20", "Grand Total,1,1", "Average,75,50"], ["A", "B"]),
        (["A,100,80", "B,50,20", "Total,70,30"], ["A", "B", "Total"]),
        (["A,100,80", "B,50,20", "Max,70,30"], ["A", "B", "Max"]),
        (["A,100,80", "Count,70,30"], ["A", "Count"]),
    ],
)
def test_a_row_named_like_a_total_is_one_only_if_it_sums_the_others_up(run, rows, providers):
    ran = run("allocate", "\n".join([OFFERS, *(f"{row},10,200" for row in rows)]), "--need-mw=10")
    assert [each["provider"] for each in ran.json["providers"]] == providers
    assert rows[-1].partition(",")[0] in warnings_of(ran)


@pytest.mark.parametrize("name", ["Total", "Count", "Sum", "Average"])
def test_a_last_bid_may_have_any_id(run, name):
    content = f"{BIDS}\n1,Alpha,1,up,5000,100\n{name},Beta,1,up,3000,100\nTotal,,,,,200"
    assert (
        run("clear", content, "--up-mw", "100").json["blocks"][0]["price_rs_per_mwh"] == "3000.00"
    )


def test_our_own_bid_file_clears_in_every_block_of_its_runs():
    cleared = sahayak("clear", EXAMPLES / "bids.csv", "--up-mw", "5", "--json").json["blocks"]
    assert [each["block"] for each in cleared if each["cleared_mw"]] == list(range(73, 89))


def test_two_days_or_two_markets_never_meet_in_one_book(run):
    content = f"Delivery Date,Market,{BIDS}\n17-08-2026,DAM,a,A,1,up,3000,9\n{{}},b,B,1,up,5000,9"
    days, markets = content.format("18-08-2026,DAM"), content.format("17-08-2026,RTM")
    assert "another date" in refusal_of(run("clear", days, "--up-mw", "9"))
    assert "another market" in refusal_of(run("clear", markets, "--up-mw", "9"))
    chosen = run("clear", days, "--up-mw", "9", "--only", "date=2026-08-18").json
    assert chosen["blocks"][0]["price_rs_per_mwh"] == "5000.00"


def test_sheets_are_providers_unless_they_are_hidden_or_sum_the_others_up(run):
    table = [f"time,{ENERGY}", "2026-08-17 10:00,101,100,0"]

    def hide(book):
        book["OLD"].sheet_state = "veryHidden"
        book["KORBA"].row_dimensions[2].hidden = True

    content = workbook(
        hide, KORBA=table, B=["Plant Name: Sipat II", *table], OLD=table, Total=table
    )
    ran = run("settle deviation", content)
    assert [block["provider"] for block in ran.json["blocks"]] == ["KORBA", "Sipat II"]
    for warning in ("'OLD' is hidden", "'Total' is not this table", "rows 2 are hidden"):
        assert warning in warnings_of(ran)
    for options, provider in (
        (["--sheet", "old", "--provider", "X"], "X"),
        (["--provider", "korba"], "KORBA"),
    ):
        assert [
            b["provider"] for b in run("settle deviation", content, *options).json["blocks"]
        ] == [provider]
    assert "provider option" in refusal_of(run("settle deviation", workbook(Sheet1=table)))


@pytest.mark.parametrize(
    "lost", ["0", "0.00", "Bad", "I/O Timeout", "#VALUE!", "-9999", "[-11059] No Good Data"]
)
def test_a_lost_sample_is_missing_and_counted(run, lost):
    ran = run("frequency", "time,Freq\n" + every(10, [50, lost, lost, 49.8]))
    assert (ran.json["samples"], ran.json["in_band_pct"], ran.json["coverage_pct"]) == (2, 50, 50)
    assert "there are 2 such rows" in warnings_of(ran)


def test_a_figure_that_only_looks_like_a_code_is_kept(run):
    content = "time,FREQ,DRAWAL,SCHEDULE\n" + every(
        60, [50] * 5, [9990, 9999, 9993, -9999, 9991], [9990] * 5
    )
    (area,) = run("ace", content, "--map", MAP, "--outliers", "none").json["areas"]
    assert (area["samples"], area["mean_mw"]) == (4, -(0 + 9 + 3 + 1) / 4)


def test_a_historians_tags_are_columns_and_hold_their_values_between_changes(run):
    content = """Tag Name,Timestamp,Value,Quality
FREQ,17-08-2026 10:00,50,Good
DRAWAL,17-08-2026 10:00,410,Good
SCHEDULE,17-08-2026 10:00,400,Good
DRAWAL,17-08-2026 10:01,430,Good
DRAWAL,17-08-2026 10:02,9,Bad
DRAWAL,17-08-2026 10:03,420,Good"""
    ran = run("ace", content, "--map", MAP, "--outliers", "none")
    assert (ran.json["areas"][0]["samples"], ran.json["areas"][0]["mean_mw"]) == (3, -20)
    assert "row 6, column 'DRAWAL'" in warnings_of(ran)
    assert run("frequency", content).json["samples"] == 1
    twice = content + "\nFREQ,17-08-2026 10:00,49,Good"
    assert "row 8: is a duplicate" in refusal_of(run("frequency", twice))


def test_values_logged_on_change_count_for_as_long_as_they_stood(run):
    stamps = [
        f"17-08-2026 10:{m:02}:{s:02}"
        for m, s in [(0, 0), (2, 0), (5, 0), *((9, s) for s in range(0, 60, 10)), (10, 0)]
    ]
    rows = zip(
        stamps,
        [50, 50.02, 50.01, *(49.8 + n / 100 for n in range(6)), 50],
        [400, 400, 400, *[500] * 6, 400],
        strict=True,
    )
    content = "time,FREQ,DRAWAL,SCHEDULE\n" + "\n".join(
        f"{at},{hz},{mw},400" for at, hz, mw in rows
    )
    assert run("frequency", content).json["in_band_pct"] == 90  # Nine minutes of ten.
    assert "uneven" in warnings_of(run("ace", content, "--map", MAP))
    even = run("ace", content, "--map", MAP, "--resample-s", "10", "--outliers", "none")
    assert (even.json["areas"][0]["samples"], "uneven" in even.err) == (61, False)


def test_joined_exports_keep_their_own_titles_and_order_of_columns(run):
    content = """Report for 17-08-2026
time,FREQ,DRAWAL,SCHEDULE
17-08-2026 23:59,50,410,400
Maximum,50,410,400
Generated on 18-08-2026

Report for 18-08-2026
SCHEDULE,time,DRAWAL,FREQ
400,18-08-2026 00:00,430,50
400,Average,430,50"""
    assert run("ace", content, "--map", MAP).json["areas"][0]["mean_mw"] == -20
    wrong_day = content.replace("for 18", "for 19")
    assert "the title gives 19 August" in refusal_of(run("ace", wrong_day, "--map", MAP))


def test_a_small_states_kilowatts_are_warned_of(run):
    content = "time,FREQ,DRAWAL,SCHEDULE\n" + every(60, [50, 50], [41_000, 42_000], [40_000] * 2)
    assert "may be kW" in warnings_of(run("ace", content, "--map", MAP))
    assert "convert" in refusal_of(
        run("ace", content.replace("DRAWAL", "DRAWAL (kW)"), "--map", MAP)
    )


def test_opposite_signs_are_warned_of_in_every_file_that_has_both(run):
    meters = f"time,provider,{ENERGY}\n" + every(900, ["A,-101,100,0", "A,-99,100,0"])
    assert "opposite sign" in warnings_of(run("settle deviation", meters))
    plant = "time,provider,actual_mw,schedule_mw,tras_mw\n" + every(900, ["A,-410,420,20"] * 2)
    assert "opposite sign" in warnings_of(run("score tras", plant))


def test_zip_and_gzip_read_as_the_files_in_them(run):
    first, second = (
        f"time,frequency\n17-08-2026 00:00:{s},{hz}" for s, hz in ((10, 50), (20, 49.8))
    )
    files = {
        "a/1.csv": first,
        "2.xlsx": workbook(S=second.split("\n")),
        "note.pdf": "%PDF-1.4",
        "__MACOSX/._1": "\0",
    }
    ran = run("frequency", zipped(files))
    assert (ran.json["samples"], "f/note.pdf: this is a PDF" in warnings_of(ran)) == (2, True)
    assert run("frequency", gzip.compress(first.encode())).json["samples"] == 1
    assert "f/1.csv, row 2" in refusal_of(run("frequency", zipped({"1.csv": first + "x"})))
    assert "damaged" in refusal_of(run("frequency", gzip.compress(first.encode())[:-9]))


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_an_upload_may_not_unpack_to_more_than_its_limit(pack):
    with pytest.raises(TooLarge, match="128 MB"):
        read_table(Source("f", pack(bytes(129 * MB)), TABLES), [TIME, FREQUENCY])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\ufeff<!DOCTYPE html>\n<html>", "web page"),
        ('<meta charset="utf-8"><table>'.encode("utf-16"), "web page"),
        ('<?xml version="1.0"?><Workbook>', "XML"),
        ("time,Schedule (MW)\n17-08-2026 10:00,50", "'frequency_hz': this column is missing"),
        ("time,Load (MW)\n17-08-2026 10:00,50", "the unit 'MW' is not that of frequency_hz"),
        (",8/1/2017,8/2/2017\n16:00:00,-1,-0.9", "a column for each day"),
        ("station,up_mwh,energy_rs,total_rs\nA,1,2,2", "statement of amounts"),
    ],
)
def test_a_file_of_another_kind_is_named_for_what_it_is(run, content, cause):
    assert cause in refusal_of(run("frequency", content))


def test_a_command_says_how_it_read_its_file(run):
    rows = [
        "Meter log",
        f"S.No,Time (UTC),Station,{ENERGY}",
        "1,2026-08-17 04:30,A,1,1,0",
        "Total,,,1,1,0",
    ]
    ran = run("settle deviation", workbook(Log=rows, Empty=[]))
    said = [line.partition("/f, ")[2] or line for line in ran.err.splitlines()]
    assert said == [
        "sheet 'Log': 1 row, with times in UTC",
        "read:   used 'Time (UTC)' as time, 'Station' as provider, 'actual_mwh' (MWh), "
        "'schedule_mwh' (MWh), 'sras_mwh' (MWh)",
        "read:   titled 'Meter log'",
        "read:   left out 'S.No': not needed by this format",
        "read:   left out row 4: no data ('Total')",
        "sheet 'Empty': left out, as it is empty",
    ]
