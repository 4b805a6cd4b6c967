"""A provider's Monday file against the archive, and the revisions that follow."""

import pytest

from sahayak_dispatch.domain.providers.plants import Plant
from tests.dispatch.fleet import register
from tests.helpers import EXAMPLES
from tests.settlement.week import ACCOUNT, MONDAY, SUNDAY, WHY, WR, printed, regulate, upload

FILE = f"/v1/provider-files/coal/{MONDAY}"
HEADING = "time,mwh_5min,mwh_15min"
DIFFERING = {"at_0000": 1.01, "at_0100": 1.5, "at_0200": 2, "at_2355": 3}
CHOICE = {"file_revision": 3, "except_at": [f"{SUNDAY}T01:00:00+05:30"], **WHY}


@pytest.fixture(scope="module")
def scored(start_once):
    """12 MW all Sunday, or 1 MWh a block, but the archive lacks the last two blocks."""
    suite = start_once("dispatch", "performance", "settlement", at="2026-08-17T09:00")
    register(suite, "coal", sras_from=SUNDAY, aux_pct="10")
    regulate(suite, "coal", SUNDAY, (12,), 1, blocks=286)
    suite.settle()
    return suite.snapshot()


@pytest.fixture
def suite(start, scored):
    return start("dispatch", "performance", "settlement", copy_of=scored)


@pytest.fixture(scope="module")
def unchanged(start_once, scored):
    return start_once("dispatch", "settlement", copy_of=scored)


@pytest.fixture
def submitted(suite):
    """The plant's third file for the week, which differs from the archive in three blocks."""
    for files in (sunday_file(), sunday_file(2), sunday_file(**DIFFERING)):
        suite.client("settlement", "provider", "coal").post(FILE, files=files)


@pytest.fixture
def issued(suite, submitted):
    suite.client("settlement", "rldc", "WR").put(f"{FILE}/choice", CHOICE)
    suite.client("settlement", "rpc", "WR").post(f"{ACCOUNT}/issue", WHY)


def sunday_file(mwh=1, **others):
    """`at_0005=2` sets one block. A quarter hour's figure is on its first row."""
    times = [f"{n // 12:02}:{n % 12 * 5:02}" for n in range(288)]
    five = [others.get(f"at_{time.replace(':', '')}", mwh) for time in times]
    rows = [
        f"{SUNDAY} {time},{five[n]},{'' if n % 3 else round(sum(five[n : n + 3]), 6)}"
        for n, time in enumerate(times)
    ]
    return upload("week.csv", HEADING, *rows)


def listed(found):
    fields = ("minutes", "block", "finding", "difference_mwh", "paid_on")
    return [tuple(each[field] for field in fields) for each in found["differences"]]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([HEADING, "2026-08-17 00:00,1,"], "is not in the week of 10 August 2026"),
        ([HEADING, f"{SUNDAY} 00:02,1,"], "not on the edge of a 5-minute block"),
        ([HEADING, f"{SUNDAY} 00:00,1000,"], "is impossible"),
        ([HEADING, f"{SUNDAY} 00:00,1,", f"{SUNDAY} 00:00,2,"], "duplicate of an earlier row"),
        (["time,provider,mwh_5min", f"{SUNDAY} 00:00,gas,1"], "whose file this is"),
        (["time,mwh_15min", f"{SUNDAY} 00:00,1"], "this column is missing"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause_and_not_kept(unchanged, lines, cause):
    plant = unchanged.client("settlement", "provider", "coal")
    reply = plant.send("POST", FILE, files=upload("week.csv", *lines))
    assert (reply.status_code, cause in reply.json()["detail"]) == (422, True)
    assert plant.send("GET", FILE).status_code == 404


def test_a_quarter_hour_that_is_not_the_sum_of_its_blocks_is_pointed_out(suite):
    rows = [f"{SUNDAY} 00:00,1,4", f"{SUNDAY} 00:05,1,", f"{SUNDAY} 00:10,1,"]
    found = suite.client("settlement").post(FILE, files=upload("week.csv", HEADING, *rows))
    assert found["counts"] == {
        "gap_in_file": 283,
        "gap_in_both": 2,
        "file_disagrees_with_itself": 1,
    }


def test_an_ex_bus_file_is_compared_after_auxiliaries(suite):
    found = suite.client("settlement").post(FILE, files=sunday_file(0.9), ex_bus=True)
    assert found["counts"] == {"gap_in_archive": 2}


def test_differences_are_listed_by_block_and_nothing_is_paid_on_them_yet(suite):
    plant = suite.client("settlement", "provider", "coal")
    files = sunday_file(**DIFFERING)
    found = plant.post(FILE, files=files)
    assert listed(found) == [
        (5, 13, "differs", 0.5, "archive"),
        (5, 25, "differs", 1, "archive"),
        (5, 287, "gap_in_archive", None, None),
        (5, 288, "gap_in_archive", None, None),
        (15, 5, "differs", 0.5, None),
        (15, 9, "differs", 1, None),
    ]
    assert plant.post(FILE, files=files) == found
    draft = suite.client("settlement").post("/v1/accounts", WR)
    assert (draft["sras"][0]["up_mwh"], draft["missing"][0]["kind"]) == (257.4, "delta_p")
    assert "no choice has been recorded" in draft["remarks"][0]
    assert suite.client("settlement", "provider", "gas").send("GET", FILE).status_code == 403


def test_the_recorded_choice_fills_the_gaps_and_is_what_the_account_pays(suite, submitted):
    rldc = suite.client("settlement", "rldc", "WR")
    plant = suite.client("settlement", "provider", "coal")
    assert plant.send("PUT", f"{FILE}/choice", CHOICE).status_code == 403
    assert rldc.send("PUT", f"{FILE}/choice", {**CHOICE, "file_revision": 2}).status_code == 409
    found = rldc.put(f"{FILE}/choice", CHOICE)
    assert [paid_on for *_, paid_on in listed(found)[:4]] == ["file", "archive", "file", "file"]
    assert (found["awaits_choice"], found["decided"]["choice"]["reason"]) == (False, WHY["reason"])
    rpc = suite.client("settlement", "rpc", "WR")
    unchecked = rpc.send("POST", f"{ACCOUNT}/issue", {"expected_net_rs": "772200", **WHY})
    assert "now nets to Rs 7,84,350.00" in unchecked.text
    account = rpc.post(f"{ACCOUNT}/issue", WHY)
    # (286 + 0.5 + 1 + 3) x 0.9 MWh, at Rs 2500 and 500.
    assert (account["sras"][0]["up_mwh"], account["net_rs"]) == (261.45, "784350.00")
    assert account["remarks"] == ["coal: 3 five-minute blocks are paid on its own file."]


def test_a_revision_that_changes_nothing_is_refused_and_terms_reach_back_only_if_asked(
    suite, issued
):
    rpc = suite.client("settlement", "rpc", "WR")
    dispatch = suite.client("dispatch")
    plant = {n: v for n, v in dispatch.get("/v1/providers/coal").items() if n in Plant.model_fields}
    dispatch.post(
        "/v1/providers/coal/amendments",
        {"plant": {**plant, "aux_pct": "20"}, "effective_from": MONDAY, **WHY},
    )
    suite.settle()
    assert rpc.post(f"{ACCOUNT}/revisions", {})["differences"] == []
    assert "nothing has changed" in rpc.send("POST", f"{ACCOUNT}/revisions/2/issue", WHY).text
    # 290.5 MWh gross lose another tenth, at Rs 3000.
    assert rpc.post(f"{ACCOUNT}/revisions", {"current_terms": True})["posted_rs"] == "-87150.00"
    assert rpc.get(ACCOUNT)["revision"] == 1
    assert [rpc.send("DELETE", f"{ACCOUNT}/revisions/{n}").status_code for n in (2, 1)] == [
        204,
        409,
    ]


def test_a_choice_lapses_where_the_archive_is_filled_and_the_revision_posts_the_difference(
    suite, issued
):
    rpc = suite.client("settlement", "rpc", "WR")
    regulate(suite, "coal", SUNDAY, (12,), 1)
    suite.settle()
    rpc.post(f"{ACCOUNT}/revisions", {})
    revised, again = (rpc.post(f"{ACCOUNT}/revisions/2/issue", WHY) for _ in range(2))
    # The last block is 1 MWh, and no longer the file's 3.
    assert (revised, revised["status"], revised["posted_rs"]) == (again, "revised", "-5400.00")
    assert rpc.get(ACCOUNT, revision=1)["net_rs"] == "784350.00"
    assert [due["to_settle_rs"] for due in rpc.get_all("/v1/dues")] == ["778950.00", "0.00"]
    sheet = rpc.send("GET", ACCOUNT, format="csv").text
    assert "Net (Rs),784350.00,778950.00,-5400.00" in sheet
    assert "Payable (Rs) Simulated coal 7,84,350.00 7,78,950.00 -5,400.00" in printed(rpc, ACCOUNT)


def test_the_sample_file_is_read(suite):
    suite.advance("2026-08-24T00:00")
    files = upload("sample.csv", (EXAMPLES / "provider-week.csv").read_text())
    found = suite.client("settlement").post("/v1/provider-files/coal/2026-08-17", files=files)
    assert found["counts"] == {"gap_in_both": 2010, "gap_in_archive": 6}


def test_who_has_not_sent_mondays_file_is_listed_and_from_tuesday_is_a_notice(suite):
    rldc = suite.client("settlement", "rldc", "WR")

    def status():
        found = rldc.get("/v1/provider-files", week_start=MONDAY)["providers"]
        notices = [alarm["message"] for alarm in rldc.get_all("/v1/alarms")]
        return [(each["provider"], each["sent"]) for each in found], notices

    register(suite, "market", sras_from=None)
    suite.advance("2026-08-17T23:00")
    assert status() == ([("coal", False)], [])
    suite.advance("2026-08-18T01:00")
    assert status()[1] == ["The weekly file for the week of 10 Aug 2026 has not come from coal."]
    suite.client("settlement", "provider", "coal").post(FILE, files=sunday_file())
    suite.settle()
    assert status() == ([("coal", True)], [])
