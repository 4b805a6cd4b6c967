import io
import json
import os
import subprocess
import sys

import openpyxl
import pytest

from tests.helpers import EXAMPLES, sahayak

TABLE_1 = EXAMPLES / "allocate.csv"
BIDS = "bid,provider,block,direction,price_rs_per_mwh,quantity_mw,high_price\n"


def column(result, name):
    return [provider[name] for provider in result["providers"]]


def test_table_1_of_the_sras_procedure_is_reproduced():
    result = sahayak("allocate", TABLE_1, "--need-mw=340", "--json").json
    assert column(result, "desired_mw") == pytest.approx([65.8, 149.1, 12.2, 100, 12.9], abs=0.05)
    assert column(result, "share") == pytest.approx([0.19, 0.39, 0.04, 0.34, 0.04], abs=0.005)
    assert column(result, "first_step_mw") == pytest.approx([2.8, 6.7, 0.7, 6.7, 0.9], abs=0.05)
    assert result["unmet_mw"] == 0


def test_down_goes_to_the_fast_and_dear_and_is_signed_like_the_need():
    # Ramp x cost: 8051, 23100, 2772, 26500 and 4144.8, of 64567.8.
    result = sahayak("allocate", TABLE_1, "--need-mw=-100", "--json").json
    expected = [-12.469, -35.776, -4.293, -41.042, -6.419]
    assert column(result, "desired_mw") == pytest.approx(expected, abs=0.001)
    assert sahayak("allocate", TABLE_1, "--need-mw=-700", "--json").json[
        "unmet_mw"
    ] == pytest.approx(-80)


def test_a_provider_without_reserve_has_no_share_and_a_free_one_counts_as_one_paisa(tmp_path):
    file = tmp_path / "a.csv"
    file.write_text(
        TABLE_1.read_text().splitlines()[0] + "\nfull,0,9,50,100\nfree,90,9,1,0\nc,90,9,300,100\n"
    )
    result = sahayak("allocate", file, "--need-mw=40", "--json").json
    assert column(result, "share") == pytest.approx([0, 0.25, 0.75])


def cleared(tmp_path, rows, *options):
    file = tmp_path / "bids.csv"
    file.write_text(BIDS + rows)
    return sahayak("clear", file, "--json", *options)


def test_up_has_one_price_and_down_has_none():
    up, down = sahayak(
        "clear", EXAMPLES / "clear.csv", "--up-mw", 250, "--down-mw", 200, "--json"
    ).json["blocks"]
    assert (up["price_rs_per_mwh"], [a["cleared_mw"] for a in up["awards"]]) == (
        "4500.00",
        [100, 50, 100, 0],
    )
    assert (down["price_rs_per_mwh"], down["cleared_mw"], down["shortfall_mw"]) == (None, 140, 60)


def test_the_odd_hundredth_of_a_tie_goes_by_bid_id_as_plain_text(tmp_path):
    rows = "".join(f"{bid},p,1,up,10,1,\n" for bid in ("b9", "b10", "b2"))
    [block] = cleared(tmp_path, rows, "--up-mw", 1).json["blocks"]
    assert {a["bid"]: a["cleared_mw"] for a in block["awards"]} == {
        "b10": 0.34,
        "b2": 0.33,
        "b9": 0.33,
    }


def test_a_need_with_no_bids_is_all_shortfall_and_has_no_price(tmp_path):
    up, down = cleared(tmp_path, "d,p,1,down,10,1,\n", "--up-mw", 5).json["blocks"]
    assert (up["price_rs_per_mwh"], up["shortfall_mw"]) == (None, 5)
    assert down["awards"][0]["cleared_mw"] == 0


def test_the_draft_rules_have_no_cap(tmp_path):
    ran = cleared(tmp_path, "a,p,1,up,30000,1,\n", "--up-mw", 1, "--rules", "draft-2021")
    assert ran.json["blocks"][0]["price_rs_per_mwh"] == "30000.00"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            "a,p,1,up,10000.01,1,no\n",
            "row 2, column 'price_rs_per_mwh': '10000.01' is over the cap",
        ),
        ("a,p,1,up,20001,1,yes\n", "over the cap of Rs 20000"),
        ("a,p,1,up,1,1.005,\n", "row 2, column 'quantity_mw'"),
        ("a,p,97,up,1,1,\n", "row 2, column 'block'"),
        ("a,p,1,sideways,1,1,\n", "row 2, column 'direction'"),
        ("a,p,1,up,1,1,\na,q,1,up,2,1,\n", "row 3, column 'bid'"),
    ],
)
def test_a_bad_bid_exits_2_with_its_row_and_column(tmp_path, rows, cause):
    ran = cleared(tmp_path, rows, "--up-mw", 1)
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


def test_the_uploads_give_what_the_commands_give_and_their_warnings(start):
    client = start("dispatch").client("dispatch", "viewer")
    for name, option, value in (("allocate", "need_mw", 340), ("clear", "up_mw", 250)):
        file = EXAMPLES / f"{name}.csv"
        uploaded = client.post(
            f"/v1/calculations/{name}", files={"file": file.read_bytes()}, **{option: value}
        )
        assert (uploaded.pop("warnings"), len(uploaded.pop("reading"))) == ([], 1)
        assert (
            uploaded == sahayak(name, file, f"--{option.replace('_', '-')}={value}", "--json").json
        )

    lines = TABLE_1.read_bytes().splitlines()
    path, files = "/v1/calculations/allocate", {"file": ("é.csv", b"\n".join([*lines, lines[1]]))}
    [warning] = client.post(path, files=files, need_mw=1)["warnings"]
    assert warning.startswith("é.csv, row 7: repeats an earlier row")
    for form in ("csv", "xlsx"):
        reply = client.send("POST", path, files=files, need_mw=1, format=form)
        assert json.loads(reply.headers["Sahayak-Warnings"]) == [warning]
    about = openpyxl.load_workbook(io.BytesIO(reply.content))["About"]
    assert (f"Warning: {warning}",) in about.values


def test_warnings_go_to_standard_error_and_leave_the_json_as_it_was(tmp_path):
    lines = TABLE_1.read_text().splitlines()
    (tmp_path / "a.csv").write_text("\n".join([*lines, lines[1]]))
    ran = sahayak("allocate", tmp_path / "a.csv", "--need-mw=340", "--json")
    assert "repeats an earlier row" in ran.err
    assert ran.json == sahayak("allocate", TABLE_1, "--need-mw=340", "--json").json


@pytest.mark.parametrize(("options", "shown"), [([], b"Caf\\xe9"), (["--json"], b"Caf\\u00e9")])
def test_an_accented_name_prints_on_an_ascii_terminal(tmp_path, options, shown):
    file = tmp_path / "a.csv"
    file.write_bytes(TABLE_1.read_bytes() + "Café,1,1,1,1\n".encode())
    command = [sys.executable, "-m", "sahayak_cli", "allocate", file, "--need-mw=1", *options]
    assert shown in subprocess.check_output(
        command, env={**os.environ, "PYTHONIOENCODING": "ascii"}
    )
