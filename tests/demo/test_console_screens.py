import re
from datetime import date, timedelta
from decimal import Decimal

from playwright.sync_api import expect

from tests.demo.screen import figures, is_in_sight, number
from tests.helpers import EXAMPLES


def on(demo, days):
    return date.fromisoformat(demo.monday) + timedelta(days=days)


def rescore(demo, provider, days, gain):
    rows = [
        f"{day} {block // 12:02}:{block % 12 * 5:02},{provider},U1,{gain * mw},0,{mw},2,1"
        for day in days
        for block, mw in enumerate([10, -10] * 144)
    ]
    scores = "\n".join(["time,provider,unit,actual_mw,rulsp_mw,delta_p_mw,cb,lr", *rows])
    files = {"file": ("scores.csv", scores)}
    demo.api.client("performance").post("/v1/score-files/sras", files=files, reason="A test")


def test_the_requirement_shows_its_deductions_and_an_override_is_published(desk, demo):
    day = on(demo, 8)
    page = desk.go(f"reserves?day={day}")
    rows = desk.panel("By block").locator("tbody tr")
    expect(rows).to_have_count(96)
    _, _, need_mw, *held_mw, market_mw, _, _ = figures(rows.first.locator("td.figure"))
    assert abs(need_mw - sum(held_mw) - market_mw) <= 2

    expect(desk.panel(re.compile("Advice")).locator(".scatterlayer .trace")).to_have_count(3)
    expect(page.locator("main")).to_contain_text("Without the SRAS and TRAS that served it")
    runs = desk.panel("Runs dropped as outliers")
    expect(runs.locator("tbody tr").first).to_contain_text(re.compile("ER.*in one step"))
    expect(runs.locator(".scatterlayer .trace")).to_have_count(2)

    page.get_by_role("button", name="Override…").click()
    desk.confirm("Override", "A cyclone", last_block=2, figure="quantity_mw", mw=1234)
    expect(rows.nth(1)).to_contain_text("overridden 1,234.00")
    published = demo.api.client("reserves").get(f"/v1/tras/requirements/{day}", market="dam")
    assert [block["up_mw"] == 1234 for block in published["blocks"][:3]] == [True, True, False]
    desk.panel("Overrides").get_by_role("button", name="Withdraw").click()
    desk.confirm("Withdraw")
    expect(rows.nth(1)).not_to_contain_text("overridden")


def test_the_ras_tables_and_a_backtest(desk, demo):
    page = desk.go("reserves?tab=assessments")
    expect(page.locator("tr.total", has_text="All India")).to_be_visible()
    expect(desk.panel("RAS7: frequency bias")).to_contain_text("Maharashtra")
    expect(desk.panel("Percentiles without AGC and TRAS").locator("tbody tr")).to_have_count(5)
    desk.go("reserves?tab=backtest")
    page.get_by_label("First day").fill(str(on(demo, 5)))
    page.get_by_role("button", name="Run a backtest").click()
    expect(page.locator("main")).to_contain_text("Sat 22 Aug to")
    # Five regions and all India, under two scalings and two percentile methods.
    expect(desk.panel(re.compile("By region")).locator("tbody tr")).to_have_count(24)
    expect(desk.panel("Official beside calibrated").locator("tbody tr")).to_have_count(24)


def test_a_state_previews_ras1_mends_a_row_and_submits_it(screen, demo):
    page = screen.sign_in("reserves?tab=uploads", "sldc", "maharashtra")
    page.get_by_label("Year of the data").fill("2025")
    page.get_by_label("A positive figure is").select_option("import-positive")
    good = (EXAMPLES / "ras1.csv").read_bytes()

    def preview(content):
        page.get_by_label("File").set_input_files(
            {"name": "ras1.csv", "mimeType": "text/csv", "buffer": content}
        )
        page.get_by_role("button", name="Preview").click()

    def samples():
        return {
            a["area"]: a["samples"]
            for a in demo.api.client("reserves").get("/v1/ras1/2025")["areas"]
        }

    preview(good.replace(b",5209", b",52o9", 1))
    expect(page.locator("tbody tr")).to_have_text([re.compile(r"ras1.csv\s*4.*52o9")])
    preview(good)
    expect(page.locator("main")).to_contain_text(re.compile(r"nothing is stored yet.*added\s*90"))
    assert samples()["maharashtra"] == 0
    page.get_by_role("button", name="Submit").click()
    expect(page.get_by_role("heading", name="Submitted")).to_be_visible()
    assert samples()["maharashtra"] == 90
    screen.go("reserves?tab=submissions&year=2025")
    expect(page.locator("tr", has_text="Maharashtra")).to_contain_text("late")


def test_a_state_submits_ras2_and_it_counts_against_its_share(screen):
    page = screen.sign_in("reserves?tab=uploads&form=ras2", "sldc", "maharashtra")
    page.get_by_label("File").set_input_files(EXAMPLES / "ras2.csv")
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("tbody tr", has_text="Station-A")).to_have_count(1)
    expect(page.locator("tbody tr", has_text="Plant Name")).to_contain_text("Read as plant")
    page.get_by_role("button", name="Submit").click()
    expect(page.get_by_role("heading", name="Submitted")).to_be_visible()
    screen.go("reserves?tab=shortfalls")
    earmarked = page.locator("tr", has_text="Maharashtra").locator("td.figure")
    expect(earmarked.nth(1)).to_have_text("20")
    expect(earmarked.nth(4)).to_have_text("30")


def test_the_market_shows_its_clock_prices_and_curve_and_tras_is_despatched(desk, demo):
    page = desk.go("market?block=40")
    expect(desk.panel("Auction clock")).to_contain_text(re.compile(r"\d\d:\d\d:\d\d to close"))
    results = demo.api.client("dispatch").get(f"/v1/tras/auctions/dam-{on(demo, 7)}/results")
    [block] = [b for b in results["blocks"] if (b["block"], b["direction"]) == (40, "up")]
    curve = desk.panel("Supply curve, block 40 (09:45)")
    expect(curve).to_contain_text(f"Cleared at Rs {float(block['price_rs_per_mwh']):,.2f}/MWh")
    expect(desk.panel("Prices by block").locator(".scatterlayer .trace")).to_have_count(3)

    # Only in WR does nothing despatch by itself. What is in force there may not be opposed.
    in_force = demo.api.client("dispatch").get_all("/v1/tras/instructions", in_force=True)
    way = next((each["direction"] for each in in_force if each["region"] == "WR"), "up")
    page.get_by_role("button", name="Despatch TRAS…").click()
    desk.confirm("Despatch", "A unit tripped", region="WR", direction=way, quantity_mw=75)
    row = desk.panel("Despatch recommendation").locator("tr", has_text="A unit tripped")
    expect(row).to_contain_text(re.compile(rf"WR\s*. {way.title()}\s*75.*to come"))
    row.get_by_role("button", name="Withdraw").click()
    desk.confirm("Withdraw")
    expect(row).to_have_count(0)


def test_the_heat_map_opens_to_the_scatter_plot_and_the_diagnosis(desk, demo):
    page = desk.go("performance")
    # It was built to deliver 66% of its signal, after a delay of 20 s.
    cell = page.locator("tr", has_text="Simulated WR coal 2").locator("a.heat").first
    score = demo.api.client("performance").get(f"/v1/scores/sras/sim-wr-coal-2/{demo.monday}")
    expect(cell).to_contain_text(f"{score['performance_pct']:.2f}")
    cell.click()
    expect(desk.panel("Scatter plot").locator(".scatterlayer .point")).to_have_count(288)
    expect(desk.panel("Diagnosis")).to_contain_text(re.compile(r"Gain \(MW per MW\)\s*0\.6[567]"))
    expect(desk.panel("Diagnosis")).to_contain_text("would pay Rs")
    expect(desk.panel("Diagnosis")).to_contain_text("Over the day it delivered 6")
    expect(desk.panel("What the outlier filter changed")).to_contain_text("It changed")


def test_a_disqualification_is_confirmed_obeyed_explained_and_ended(desk, demo):
    rescore(demo, "sim-sr-coal-1", [on(demo, 5), on(demo, 6)], gain=0.1)
    desk.go("performance")
    row = desk.panel("Disqualification").locator("tr", has_text="Simulated SR coal 1")
    row.get_by_role("button", name="Confirm…").click()
    desk.confirm("Confirm")
    expect(row).to_contain_text("confirmed")
    desk.go("live")
    plant = desk.panel("Plants under AGC").locator("tr", has_text="Simulated SR coal 1")
    expect(plant).to_contain_text("out: disqualified")
    desk.go("performance")
    row.get_by_role("button", name="Explain…").click()
    desk.confirm("Record", "A limit was left on")
    expect(row).to_contain_text("A limit was left on")
    row.get_by_role("button", name="Reinstate…").click()
    desk.confirm("Reinstate")
    expect(row).to_contain_text("reinstated")


def test_an_amount_opens_down_to_its_blocks_and_adds_up_at_every_level(desk, demo):
    page = desk.go("accounts?region=WR&statement=sras")
    desk.panel("SRAS-1").locator("tr.total button").last.click()
    dialog = page.get_by_role("dialog")
    for _ in ("providers", "columns", "days", "blocks"):
        heading = dialog.locator("h3")
        expect(heading).to_be_visible()
        *parts_rs, total_rs = figures(dialog.locator("td:last-child"))
        assert round(sum(parts_rs), 2) == total_rs != 0
        assert is_in_sight(dialog.locator("td:last-child").first)
        if (opens := dialog.locator("td button")).count():
            before = heading.inner_text()
            opens.first.click()
            expect(heading).not_to_have_text(before)
    expect(dialog.locator("thead")).to_contain_text(re.compile("Block.*Rate.*Clause.*Rule set"))
    page.keyboard.press("Escape")

    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").first.click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    desk.go("accounts?tab=pools")
    expect(desk.panel("Pool balances").locator("tbody tr")).to_have_count(5)
    desk.go("accounts?tab=dues")
    expect(page.locator("tbody tr")).to_have_count(
        len(demo.api.client("settlement").get_all("/v1/dues"))
    )


def test_a_revision_is_drafted_shows_its_differences_and_is_issued(desk, demo):
    rescore(demo, "sim-ner-hydro-1", [demo.monday], gain=0.5)
    page, account = desk.go("accounts?region=NER"), f"/v1/accounts/NER/{demo.monday}"
    page.get_by_role("button", name="Draft a revision").click()
    expect(desk.panel("Revisions")).to_contain_text("SRAS-1: Incentive (Rs)")
    page.get_by_role("button", name="Issue…").click()
    before_rs, after_rs = (
        Decimal(demo.api.client("settlement").get(account, revision=n)["net_rs"]) for n in (1, 2)
    )
    [said] = re.findall(r"is payable: Rs (\S+)\. ", page.get_by_role("dialog").inner_text())
    assert number(said) == float(after_rs - before_rs) < 0
    desk.confirm("Issue", "A corrected score")
    expect(desk.panel("Revisions").locator("tbody tr").first).to_contain_text("A corrected score")
    assert demo.api.client("settlement").get(account)["revision"] == 2


def test_a_week_that_is_not_over_says_what_is_missing_and_is_not_issued(desk, demo):
    page = desk.go(f"accounts?region=NER&week={on(demo, 7)}")
    expect(page.locator("main")).to_contain_text("has no account for the week")
    page.get_by_role("button", name="Make a draft").click()
    expect(page.locator("main")).to_contain_text("It cannot be issued until")
    desk.expects_errors("409")
    page.get_by_role("button", name="Issue…").click()
    page.get_by_label("Reason").fill("Too early")
    page.get_by_role("button", name="Issue", exact=True).click()
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("✕")
    demo.api.client("settlement").call("DELETE", f"/v1/accounts/NER/{on(demo, 7)}/revisions/1")


def test_commissioning_shows_a_links_points_and_suspends_one_plant(desk):
    page = desk.go("commissioning?provider=sim-wr-coal-1")
    breaker = desk.panel("Points").get_by_role("row").filter(has_text="2 (closed)").first
    expect(breaker).to_contain_text("✓ good")
    expect(desk.panel("Points")).to_contain_text("✓ in use")
    for verb, standing in (("Suspend", "out: suspended"), ("Resume", "In the fleet")):
        page.get_by_role("button", name=f"{verb} this plant…").click()
        desk.confirm(verb)
        expect(desk.panel("Standing")).to_contain_text(standing)
