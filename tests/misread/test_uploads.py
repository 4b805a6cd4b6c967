"""Schedules, tie lines, WBES's reports and bids, as centres keep them."""

import csv
import io
import json

import openpyxl
import pytest

from sahayak_sim.api import ApiError
from tests.dispatch.fleet import register
from tests.helpers import ROOT, real_file, sahayak

DAY = "2026-08-17"


@pytest.fixture(scope="module")
def suite(start_once):
    suite = start_once("ace", "dispatch", at="2026-08-18T08:00")
    register(suite, "alpha", wbes_names=["ALPHA"])
    register(suite, "vstps5", wbes_names=["VSTPS V"])
    return suite


def by_block(headings, cells):
    """`cells` may use the block's number, as `{n}`, or be a function of it."""
    rows = [cells(n) if callable(cells) else cells.format(n=n) for n in range(1, 97)]
    return "\n".join([headings, *rows])


def schedule(suite, content, day=DAY, area="goa", **query):
    ace, path = suite.client("ace"), f"/v1/areas/{area}/schedules/{day}"
    reply = ace.post(
        f"{path}/imports",
        files={"file": content},
        sign="export-positive",
        includes_tras=True,
        **query,
    )
    return reply, ace.get(path)


def meanings(reply):
    return {column["heading"]: column["read_as"] for column in reply["reading"][0]["columns"]}


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Block,ISGS,IEX,Net Drawal Schedule (MW)", "{n},400,20,420"),
        ("Block,Total,ISGS,IEX", "{n},420,400,20"),
        ("Block,ISGS,IEX,Sum", "{n},400,20,420"),
        ("Sr. No.,Block,Frequency,ISGS,IEX,Rate (p/kWh)", "{n},{n},49.98,400,20,350"),
        ("#,Hour,Block,Freq (Hz),ISGS,IEX,Remarks", "{n},1,{n},49.98,400,20,ok"),
        ("Kram,Block,State,Rev,ISGS,IEX", "{n},{n},Goa,3,400,20"),
        ("Delivery day,Block,Prepared by,ISGS,IEX", "17.08.2026,{n},SLDC,400,20"),
        ("Block,Time Desc,Goa,,\n,,ISGS,IEX,Total", "{n},,400,20,420"),
    ],
)
def test_only_components_are_added_up_and_the_reply_lists_them(suite, headings, cells):
    def row(n):
        return cells.format(n=n).replace(",,", f",{(n - 1) // 4}:{(n - 1) % 4 * 15:02},")

    reply, stored = schedule(suite, by_block(headings, row))
    assert stored["components"] == {"ISGS": [400] * 96, "IEX": [20] * 96}
    assert list(meanings(reply).values()).count("component") == 2


def test_subtotals_and_an_unnamed_total_are_not_components(suite):
    nested = by_block("Block,A,B,ISGS Total,IEX,Grand Total", "{n},300,100,400,20,420")
    assert list(schedule(suite, nested)[1]["components"]) == ["A", "B", "IEX"]
    alone = by_block("Block,ISGS Total,IEX Total,Total", "{n},400,20,420")
    assert schedule(suite, alone)[1]["net_mw"][0] == 420
    assert schedule(suite, by_block("Block,Net Schedule", "{n},421"))[1]["net_mw"][0] == 421
    unnamed = by_block("Block,ISGS,IEX,Kul", lambda n: f"{n},{400 + n},20,{420 + n}")
    reply, stored = schedule(suite, unnamed)
    assert (stored["net_mw"][0], "taken for their total" in reply["warnings"][0]) == (421, True)
    assert schedule(suite, unnamed, column="component=Kul")[1]["net_mw"][0] == 842


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("Block,ISGS,IEX,Total Schedule", "{n},400,20,425", "not the components' sum"),
        ("Block,ISGS (kW)", "{n},400000", "convert"),
        ("All figures in MWh\nBlock,ISGS", "{n},100", "'MWh' in the title"),
        ("Date,Block,ISGS", "18-08-2026,{n},400", "its date is 18 August"),
        ("Drawal schedule 18.08.2026\nBlock,ISGS", "{n},400", "its title gives 18 August"),
        ("State,Block,ISGS", "Gujarat,{n},400", "no row is Goa's"),
        ("Requisition of Goa\nBlock,ISGS", "{n},400", "is a requisition"),
        ("Block,ISGS", lambda n: f"{n},{-9999 if n == 9 else 400}", "code for no data"),
    ],
)
def test_a_schedule_that_is_something_else_is_refused(suite, headings, cells, cause):
    with pytest.raises(ApiError, match=cause):
        schedule(suite, by_block(headings, cells))


@pytest.mark.parametrize(
    "headings", ["Block,Gujarat,Goa (MW),Total", "Block,16-08-2026,17-08-2026,18-08-2026"]
)
def test_a_column_for_each_state_or_day_gives_the_one_that_is_asked_for(suite, headings):
    assert schedule(suite, by_block(headings, "{n},5000,400,5400"))[1]["net_mw"] == [400] * 96


def test_a_column_for_another_day_is_refused(suite):
    with pytest.raises(ApiError, match="no column is for 17 August"):
        schedule(suite, by_block("Block,15-08-2026,16-08-2026", "{n},400,410"))


@pytest.mark.parametrize("headings", ["Rev 0,Rev 1", "Schedule R0,Schedule R1", "Original,Revised"])
def test_a_column_for_each_revision_is_never_added_up(suite, headings):
    content = by_block(f"Block,{headings}", "{n},400,410")
    with pytest.raises(ApiError, match="revisions of one schedule"):
        schedule(suite, content)
    assert schedule(suite, content, ignore_column="#2")[1]["net_mw"] == [410] * 96


def test_components_of_one_revision_are_added_up(suite):
    content = by_block("Block,ISGS Rev 2,IEX Rev 2", "{n},400,20")
    assert schedule(suite, content)[1]["net_mw"] == [420] * 96


@pytest.mark.parametrize(
    ("headings", "cells", "doubted"),
    [
        ("ISGS,LTA,Long term,IEX", lambda n: f"{300 + n},20,{320 + n},5", "Long term"),
        ("ISGS,MCP", lambda n: "300,4000", "MCP"),
        ("Drawal Schedule,Actual Drawal,OD/UD", lambda n: "300,310,10", "OD/UD"),
        ("Schedule,Forecast Demand", lambda n: "300,400", "Forecast Demand"),
        ("Import,Export", lambda n: "300,40", "Export"),
    ],
)
def test_a_component_that_is_probably_none_is_warned_of(suite, headings, cells, doubted):
    reply, _ = schedule(suite, by_block(f"Block,{headings}", lambda n: f"{n},{cells(n)}"))
    [warning] = reply["warnings"]
    assert f"column '{doubted}'" in warning


def test_a_column_that_excel_shows_in_another_measure_is_no_component(suite):
    book = openpyxl.Workbook()
    book.active.append(["Block", "ISGS", "IEX", "Bus"])
    for n in range(1, 97):
        book.active.append([n, 400, 20, 220])
        book.active.cell(n + 1, 3).number_format = '"Rs." 0.00'
        book.active.cell(n + 1, 4).number_format = '0" kV"'
    book.save(content := io.BytesIO())
    reply, stored = schedule(suite, content.getvalue())
    assert (stored["net_mw"], "cells in Rs" in reply["warnings"][0]) == ([420] * 96, True)


def test_a_blocks_energy_becomes_power_when_asked(suite):
    content = by_block("Block,ISGS (MWh)", "{n},100")
    assert schedule(suite, content, convert_units=True)[1]["net_mw"] == [400] * 96


def test_a_sheet_of_two_days_and_two_states_gives_the_one_that_is_asked_for(suite):
    rows = [
        f"{day}-08-2026,{state},{n},{day + len(state)}"
        for day in (16, 17)
        for state in ("GEB", "Goa_State")
        for n in range(1, 97)
    ]
    reply, stored = schedule(suite, "\n".join(["date,benf,block,gna", *rows]))
    assert (stored["net_mw"], reply["reading"][0]["rows"]) == ([17 + 9] * 96, 96)


def test_only_lines_are_registered(suite):
    content = "S.No,Date,Time,Freq,400_A_1,220_B_2,Bus (kV),Net Flow,Quality\n"
    content += (
        "1,17-08-2026,00:00,50.01,300,Bad,401,300,Good\n2,17-08-2026,00:01,50,301,101,402,402,Good"
    )
    reply = suite.client("ace").post(
        "/v1/areas/sikkim/tie-lines/imports",
        files={"file": content},
        sign="import-positive",
        preview=True,
    )
    assert reply["registered"] == ["400_A_1", "220_B_2"]
    assert meanings(reply)["Net Flow"] == "total"


def test_a_heading_that_cannot_name_a_line_is_refused_with_a_cure_that_works(suite):
    def preview(headings):
        content = f"{headings}\n17-08-2026 00:00,300\n17-08-2026 00:01,301"
        path = "/v1/areas/sikkim/tie-lines/imports"
        ace = suite.client("ace")
        return ace.post(path, files={"file": content}, sign="import-positive", preview=True)

    with pytest.raises(ApiError, match="a unit may go in the row below the headings"):
        preview("Time,RANGPO ('000 kW)")
    assert preview("Time,RANGPO\n,'000 kW")["registered"] == ["RANGPO"]


def wbes(suite, report, content, provider="alpha"):
    dispatch = suite.client("dispatch")
    reply = dispatch.post(f"/v1/wbes-files/{report}/2026-08-19", files={"file": content})
    return reply, dispatch.get(f"/v1/providers/{provider}/schedules/2026-08-19")


def test_a_station_is_known_by_its_name_whatever_unit_follows_it(suite):
    content = by_block("Time Block,ALPHA ('000 kW)", "{n},235")
    assert wbes(suite, "declared_capacity", content)[1]["declared_capacity_mw"] == [235] * 96


def test_capacity_that_is_off_bar_is_no_reserve(suite):
    content = by_block("Time Block,ALPHA,,\n,OnBarDC,OffBarDC,Total", "{n},235,235,470")
    reply, stored = wbes(suite, "declared_capacity", content)
    assert (stored["declared_capacity_mw"][0], "off bar" in reply["warnings"][0]) == (235, True)


@pytest.mark.parametrize(
    ("report", "headings", "cause"),
    [
        ("net_schedule", "Declared Capacity\nBlock,ALPHA,B,C", "is declared capacity"),
        ("net_schedule", "Block,ALPHA,ALPHA,ALPHA\n,OnBarReq,OffBarReq,Total", "is a requisition"),
        (
            "declared_capacity",
            "Block,ALPHA,ALPHA,ALPHA\n,OnBarEnt,OffBarEnt,Total",
            "is an entitlement",
        ),
        ("declared_capacity", "Injection Schedule\nBlock,ALPHA,B,C", "is a schedule"),
        ("declared_capacity", "Block,ALPHA(0),ALPHA(1),C", "keep one revision"),
        ("net_schedule", "Block,ALPHA (MWh),B,C", "convert"),
    ],
)
def test_one_wbes_report_never_passes_for_another(suite, report, headings, cause):
    with pytest.raises(ApiError, match=cause):
        wbes(suite, report, by_block(headings, "{n},400,0,400"))


def test_wrldcs_own_reports_are_told_apart(suite):
    on_bar, flat, requisition = (
        real_file(f"wbes-{name}.csv").read_bytes()
        for name in ("dc-on-bar-vstps5", "declared-capacity-wr", "requisition")
    )
    assert (
        wbes(suite, "declared_capacity", on_bar, "vstps5")[1]["declared_capacity_mw"]
        == [471.25] * 96
    )
    for report, content, cause in (
        ("net_schedule", on_bar, "is declared capacity"),
        ("net_schedule", flat, "is declared capacity"),
        ("net_schedule", requisition, "is a requisition"),
        ("declared_capacity", requisition, "is a requisition"),
    ):
        with pytest.raises(ApiError, match=cause):
            wbes(suite, report, content)


def test_wrpcs_week_of_schedules_gives_each_day_its_published_total(suite):
    file = real_file("wrpc-schedule-balco-2025-07-28.csv")
    rows = list(csv.DictReader(io.StringIO(file.read_text())))
    for day in sorted({row["date"] for row in rows}):
        published_mw = [float(row["final_benf_schedule"]) for row in rows if row["date"] == day]
        assert schedule(suite, file.read_bytes(), day)[1]["net_mw"] == pytest.approx(
            published_mw, abs=0.01
        )


def test_iexs_area_prices_give_the_daily_means_that_it_prints_below_them():
    file = real_file("iex-area-prices-2020-11.xlsx")
    options = ["--lowest-hz", "49.9", "--highest-hz", "50.1", "--price-column", "W2", "--json"]
    days = sahayak("settle", "paper-prices", file, *options).json["days"]
    assert [day["average_rs_per_mwh"] for day in days][:3] == ["2704.16", "2377.18", "2126.21"]
    assert len(days) == 8


def test_a_sheet_in_the_layout_of_iexs_area_prices_reads(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date | Hour | Time Block", None, None, "A1", "W2"])
    for n in range(96):
        span = f"{n // 4:02}:{n % 4 * 15:02} - {(n + 1) // 4:02}:{(n + 1) % 4 * 15:02}"
        book.active.append(["13-11-2020" if n == 0 else None, n // 4 + 1, span, "1", 3000 + n % 2])
    for row in (
        [],
        ["Date", None, None, "A1", "W2"],
        ["13-11-2020", "Average (RTC)", None, 1, 7],
        [None, "Peak", None, 1, 7],
    ):
        book.active.append(row)
    book.active.merge_cells("A1:C1")
    book.active.merge_cells("A2:A97")
    book.save(tmp_path / "p.xlsx")
    options = ["--lowest-hz", "49.9", "--highest-hz", "50.1", "--price-column", "W2", "--json"]
    (day,) = sahayak("settle", "paper-prices", tmp_path / "p.xlsx", *options).json["days"]
    assert day["average_rs_per_mwh"] == "3000.50"


@pytest.mark.parametrize("service", ["ace", "reserves", "dispatch", "performance", "settlement"])
def test_every_upload_of_a_table_says_how_it_was_read(service):
    contract = json.loads((ROOT / "services" / service / "openapi.json").read_text())
    replies = [
        each["$ref"]
        for methods in contract["paths"].values()
        for operation in methods.values()
        if "200" in operation["responses"]
        and any(each["name"] == "time_column" for each in operation.get("parameters", ()))
        for schema in [operation["responses"]["200"]["content"]["application/json"]["schema"]]
        for each in schema.get("anyOf", [schema])
    ]
    assert replies
    for reply in replies:
        assert (
            "reading" in contract["components"]["schemas"][reply.rpartition("/")[2]]["properties"]
        )
