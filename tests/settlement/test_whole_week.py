"""A provider's deviation estimate, and published statements against our account."""

from datetime import date

import pytest

from sahayak_settlement.workflows.what_if.published_files import read_published
from sahayak_shared.tables.inputs import ReadOptions, Source
from tests.dispatch.fleet import register, schedule
from tests.helpers import EXAMPLES
from tests.settlement.week import ACCOUNT, MONDAY, WEEK, WHY, WR, regulate, upload

ESTIMATE = f"/v1/week-estimates/coal/{MONDAY}"
COMPARISON = f"/v1/what-ifs/WR/{MONDAY}/comparison"
RATES = "time,provider,frequency_hz,rate_paise_per_kwh"
TRAS = "time,provider,source,direction,cleared_mw,despatched_mw,price_rs_per_mwh"
SRAS = "provider,up_mwh_5min,down_mwh_5min,incentive_rs,net_mwh_15min,energy_rs,total_rs,perf_0810"
SHORTFALL = (
    "station,up_energy_mwh,up_charges_rs,down_energy_mwh,down_charges_rs,net_charges_rs,status"
)


@pytest.fixture
def suite(start):
    """Coal gives 80% of 12 MW of SRAS all week, at Rs 2,000. TRAS asks 10 MWh of it, once."""
    suite = start("dispatch", "performance", "settlement", at="2026-08-17T01:00")
    register(suite, "coal", aux_pct="0", charges={"2026-07-16": "200"}, section_62=True)
    register(suite, "other", sras_from=None)
    schedule(suite, "coal", MONDAY, 400, 480)
    tras = upload("tras.csv", TRAS, f"{MONDAY} 10:00,coal,shortfall,up,0,40,2000")
    suite.client("dispatch").post("/v1/tras/lines/imports", files=tras, **WHY)
    for day in WEEK:
        regulate(suite, "coal", day, (12,), 0.8)
    suite.settle()
    return suite


def test_a_week_shows_its_deviation_beside_its_account_and_changes_nothing_in_it(suite):
    office, plant = suite.client("settlement"), suite.client("settlement", "provider", "coal")
    assert (plant.get(ESTIMATE)["deviation_rs"], plant.get(ESTIMATE)["total_rs"]) == (None, None)
    actual_mwh = {"10:00": 108, "10:15": 103, "12:00": 53, "13:45": 53, "14:00": 53, "15:00": 104}
    meters = [f"{MONDAY} {at},coal,{mwh}" for at, mwh in actual_mwh.items()]
    office.post("/v1/meter-readings", files=upload("m.csv", "time,provider,actual_mwh", *meters))
    office.post("/v1/accounts", WR)
    issued = office.post(f"{ACCOUNT}/issue", WHY)
    ledger = office.get_all("/v1/ledger-entries")

    def send(rate, **query):
        rows = [f"{MONDAY} {at},coal,49.98,{rate}" for at in list(actual_mwh)[:-1]]
        return office.send(
            "POST", "/v1/deviation-rates", files=upload("r.csv", RATES, *rows), **query
        )

    assert [send(2000).json()[count] for count in ("added", "unchanged")] == [5, 5]
    assert send(200).status_code == 409
    assert send(200, correction_reason="A slip").json()["corrected"] == 5
    times = {"starts_at": f"{MONDAY}T12:05:00+05:30", "ends_at": f"{MONDAY}T18:00:00+05:30"}
    suite.client("dispatch").put("/v1/tras/outages/leak", {"provider": "coal", **times, **WHY})

    week = plant.get(ESTIMATE)
    # 5 MWh short; two blocks of 50 at a flat 100%; then 10.3 at 100% and 39.7 at 150%.
    charges = [block["charge_rs"] for block in week["blocks"] if block["charge_rs"]]
    assert charges == ["-10000.00", "0.00", "-100000.00", "-100000.00", "-139700.00"]
    # 2016 MWh at Rs 2,000 and Rs 400, and 10 MWh at 110% of Rs 2,000.
    amounts = [week[f"{part}_rs"] for part in ("sras", "tras", "deviation", "total")]
    assert amounts == ["4838400.00", "22000.00", "-349700.00", "4510700.00"]
    assert (week["estimate"], week["complete"], week["revision"]) == (True, False, 1)
    assert week["deviation"]["unpriced_blocks"] == {"meter reading": 666, "frequency": 1}
    # Following would have made up 5 MWh, 3 in each flat block, and 3 at 150%. And Rs 100 on 2016 MWh.
    lost = week["not_following"]
    assert (lost["deviation_rs"], lost["incentive_forgone_rs"]) == ("31000.00", "201600.00")
    assert plant.send("GET", ESTIMATE, format="xlsx").content[:2] == b"PK"
    assert suite.client("settlement", "provider", "other").send("GET", ESTIMATE).status_code == 403
    assert (office.get(ACCOUNT), office.get_all("/v1/ledger-entries")) == (issued, ledger)

    bill = upload("bill.csv", (EXAMPLES / "deviation-bill.csv").read_text())
    route = "/v1/calculations/settle-deviation"
    assert plant.post(route, files=bill, entity="general")["agreeing_blocks"] == 5
    assert set(plant.post(route, files=bill)) == {"blocks", "warnings", "reading"}


def test_a_flat_rate_ends_with_a_revised_schedule_and_an_extension_does_not_renew_it(start):
    suite = start("dispatch", "performance", "settlement", at="2026-08-11T01:00")
    register(suite, "coal", sras_from=None)
    schedule(suite, "coal", MONDAY, 400, 480)
    office, dispatch = suite.client("settlement"), suite.client("dispatch")
    times = [f"{MONDAY} {n // 4:02}:{n % 4 * 15:02},coal" for n in range(96)]
    meters = upload("m.csv", "time,provider,actual_mwh", *(f"{at},40" for at in times))
    office.post("/v1/meter-readings", files=meters)
    rates = upload("r.csv", RATES, *(f"{at},49.98,200" for at in times))
    office.post("/v1/deviation-rates", files=rates)
    spans = {
        "trip": ("02:05", "06:00"),
        "leak": ("12:00", "13:00"),
        "leak-goes-on": ("13:00", "18:00"),
        "mistake": ("20:05", "21:00"),
    }
    for name, span in spans.items():
        starts_at, ends_at = (f"{MONDAY}T{at}:00+05:30" for at in span)
        outage = {"provider": "coal", "starts_at": starts_at, "ends_at": ends_at, **WHY}
        dispatch.put(f"/v1/tras/outages/{name}", outage)
    dispatch.post("/v1/tras/outages/mistake/ending", {"at": starts_at, **WHY})
    schedule(suite, "coal", MONDAY, [400] * 12 + [200] * 12 + [400] * 72, 480)

    week = office.get(ESTIMATE)
    flat = [block["block"] for block in week["blocks"] if "flat" in block["slices"][0]["name"]]
    assert flat == [*range(9, 13), *range(49, 57)]
    # 60 MWh short at a flat Rs 2,000. Then 5 MWh at 100% and 5 at 150%.
    assert [block["charge_rs"] for block in week["blocks"][11:13]] == ["-120000.00", "-25000.00"]
    assert [
        text for text in week["warnings"] if "block 13 of" in text and "not been tested" in text
    ]


def test_published_statements_are_set_against_our_account(suite):
    office, plant = suite.client("settlement"), suite.client("settlement", "provider", "coal")
    sras = upload(
        "s.csv", SRAS, "COAL,2016.0,0.0,604800,2016.0,4032000,4636800,74.0", "FAR,1,-1,0,0,0,0,0"
    )
    tras = upload(
        "t.csv",
        SHORTFALL,
        "C-Gas,4,8800,0,0,8800,-",
        "C-RLNG,6,13200,0,0,13200,-",
        "other,1,5,0,0,5,-",
    )
    names = ["C-Gas=coal", "C-RLNG=coal"]
    first, second = office.post(COMPARISON, files=sras + tras, name=names)["statements"]
    [coal] = first["lines"]
    assert [(d["column"], float(d["difference"])) for d in coal["differences"]] == [
        ("incentive_rs", -201_600),
        ("total_rs", -201_600),
        ("performance_pct", -6),
    ]
    assert "Rs 300.00 a MWh as published, and to Rs 400.00" in coal["differences"][0]["explanation"]
    assert [(day["up_mwh"], day["performance_pct"]) for day in coal["inputs"]] == [(288, 80)] * 7
    assert first["unmatched"] == ["FAR"]
    assert [(line["provider"], line["agrees"]) for line in second["lines"]] == [
        ("coal", True),
        ("other", False),
    ]

    sheet = office.send("POST", COMPARISON, files=sras, format="csv").text
    assert "sras,FAR,,,,,,Not compared: none of your providers has this name." in sheet

    own = plant.post(COMPARISON, files=sras + tras)["statements"]
    assert [
        ([line["provider"] for line in s["lines"]], s["unmatched"], s["only_ours"]) for s in own
    ] == [
        (["coal"], [], []),
        ([], [], ["coal"]),
    ]
    for lines, cause in (
        ((SRAS.replace("0810", "0803"), "coal,1,0,0,1,0,0,0"), "another week"),
        ((SRAS.replace("energy_rs", "enrgy"), "coal,1,0,0,1,0,0,0"), "energy_rs"),
        ((SRAS, "other,1,0,0,1,0,0,0", "coal,,,,,,,"), "has no figures"),
        (("what,who", "lunch,all"), "not an SRAS or TRAS statement"),
    ):
        refused = office.send("POST", COMPARISON, files=upload("x.csv", *lines))
        assert (refused.status_code, cause in refused.text) == (422, True), refused.text
    assert office.get_all("/v1/accounts") == []


@pytest.mark.parametrize(
    ("name", "statement", "own", "real"),
    [
        ("wrpc-sras-2026-08-17.csv", "sras", 3, 15),
        ("wrpc-tras-shortfall-2026-08-17.csv", "tras_shortfall", 4, 26),
        ("wrpc-tras-market-rows.csv", "tras_market", 1, 2),
    ],
)
def test_each_of_wrpcs_layouts_is_read(source, name, statement, own, real):
    sources = [Source.from_path(source(name))]
    [found], warnings = read_published(sources, ReadOptions(), date(2026, 8, 17), False)
    assert (found.statement, len(found.lines), warnings) == (
        statement,
        source.pick(own=own, real=real),
        [],
    )
    assert all(
        mwh >= 0 for line in found.lines for column, mwh in line.figures.items() if "down" in column
    )
