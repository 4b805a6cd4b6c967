"""From an empty installation to an issued account, in a browser that writes its own dates month first."""

import os
from contextlib import contextmanager
from types import SimpleNamespace

from playwright.sync_api import expect

from sahayak_shared.suite import ServiceName
from tests.ace.test_frc_proposals import archive_a_trip
from tests.browser import chromium, console_of
from tests.demo.screen import Screen
from tests.dispatch.fleet import enrol, schedule
from tests.dispatch.test_adequacy import assess
from tests.harness import ist


@contextmanager
def window(suite):
    with console_of(suite) as url, chromium() as browser:
        context = browser.new_context(viewport={"width": 1280, "height": 900}, locale="en-US")
        context.set_default_timeout(60_000)
        screen = Screen(context.new_page(), SimpleNamespace(url=url, api=suite.api))
        yield screen
        screen.check()


def look(page, name):
    """No screen may be wider than its window. Set SCREENSHOTS to a folder to see each of them."""
    for width in (1920, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
        if folder := os.environ.get("SCREENSHOTS"):
            page.wait_for_timeout(500)
            page.screenshot(path=f"{folder}/{name}-{width}.png", full_page=True)


def load(screen, step, content=None, reason=None):
    """The step's own template, unless other content is given."""
    page = screen.go(f"set-up?step={step}")
    template = page.request.get(page.url.partition("#")[0] + f"static/templates/{step}.csv").body()
    file = {"name": f"{step}.csv", "mimeType": "text/csv", "buffer": content or template}
    page.get_by_label("File (CSV or Excel)").set_input_files(file)
    if reason:
        page.get_by_label("Where it comes from").fill(reason)
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Load", exact=True).click()
    expect(page.get_by_role("heading", name="✓ Loaded")).to_be_visible()


def whole_sunday():
    """Each unit gives 6 MW more than its load, and is asked for 6."""
    times = [f"{n // 12:02}:{n % 12 * 5:02}" for n in range(288)]
    rows = [
        f"23-08-2026 {time},sim-coal,{unit},426,420,6,2,1"
        for unit in ("U1", "U2")
        for time in times
    ]
    return "\n".join(["time,provider,unit,actual_mw,rulsp_mw,delta_p_mw,cb,lr", *rows]).encode()


def test_an_empty_installation_opens_on_a_checklist_that_leads_to_an_issued_account(start):
    suite = start(*ServiceName, at="2026-08-25T10:00")
    with window(suite) as screen:
        page = screen.sign_in("")
        states = screen.panel("Checklist").locator("tbody td:first-child")
        expect(states.first).to_have_text("△ next")
        for step in ("providers", "charges", "qualifications", "consents"):
            load(screen, step)
        load(screen, "tras", reason="The shift log")
        load(screen, "ex-bus-samples")
        load(screen, "unit-samples", whole_sunday())
        expect(states).to_have_text(["✓ done"] * 5 + ["△ next", "to do"] + ["✓ done"] * 2)
        look(page, "set-up")

        screen.go("providers")
        page.get_by_role("button", name="Register a provider…").click()
        dialog = page.get_by_role("dialog")
        typed = {"Id": "typo", "Name": "Simulated Coal", "Auxiliary consumption (%)": "6"}
        typed |= {"Capacity (MW)": "500", "Ramp up (MW/min)": "5", "Ramp down (MW/min)": "5"}
        for label, text in {
            **typed,
            "Charge from": "6/7/2026",
            "Charge (paise/kWh)": "2377",
        }.items():
            dialog.get_by_label(label, exact=True).fill(text)
        dialog.get_by_label("Region").select_option("WR")
        look(page, "register")
        dialog.get_by_role("button", name="Register").click()
        expect(page.get_by_text("sim-coal has the same name")).to_be_visible()
        expect(screen.panel("Charges")).to_contain_text("Mon 6 Jul 2026")
        page.get_by_role("button", name="Delete…").click()
        screen.confirm("Delete")
        expect(screen.panel("Registered providers").locator("tbody tr")).to_have_count(2)
        look(page, "providers")

        page.get_by_role("link", name="sim-coal").click()
        expect(screen.panel("Eligibility")).to_contain_text("Its readiness is not declared")
        page.get_by_role("button", name="Amend…").click()
        ready = dict.fromkeys(("two_way_link", "agc_enabled", "metered"), "true")
        screen.confirm("Amend", **ready, responds_within_s=20, sustains_min=60, aux_pct=9)
        expect(screen.panel("Eligibility")).to_contain_text("Every condition is met")
        page.get_by_role("button", name="Correct our record…").click()
        expect(dialog).to_contain_text("forbids revising a declared charge backwards")
        expect(dialog.get_by_label("From", exact=True)).to_have_value("16-08-2026")
        screen.confirm("Correct", charge_paise_per_kwh=200)
        expect(screen.panel("Charges")).to_contain_text("Recorded as 237.7")
        page.get_by_role("button", name="Give or change…").click()
        screen.confirm("Record", action="modify", up_limit_mw=40)
        expect(screen.panel("Standing consent").locator("tbody tr")).to_have_count(2)
        look(page, "provider")

        suite.settle()
        screen.go("accounts?region=WR")
        page.get_by_label("Week of").fill("19-08-2026")
        page.get_by_role("button", name="Make a draft").click()
        page.get_by_role("button", name="Issue…").click()
        screen.confirm("Issue")
        # 12 MW x 24 h x 0.935 at Rs 2,000 and 500; 40 MWh at Rs 9,000; and 10 undespatched at Rs 200.
        expect(page.get_by_text("Net Rs 10,35,200.00")).to_be_visible()
        screen.go("set-up")
        expect(states).to_have_text(["✓ done"] * 9)


def test_the_live_screen_gives_the_next_shortfall_and_adequacy_opens_it_to_its_plants(start):
    suite = start("ace", "reserves", "dispatch", at="2026-08-17T06:00")
    assess(suite, 100, 100)
    enrol(suite, "a", unit_mw=5000, technical_minimum_mw=275)
    schedule(suite, "a", "2026-08-17", [4000] * 72 + [4600] * 24, 5000)
    period = {"starts_at": ist("2026-08-17T10:00"), "ends_at": ist("2026-08-17T11:00")}
    outage = {"provider": "a", **period, "down_mw": 100, "reason": "A test"}
    suite.client("dispatch").put("/v1/tras/outages/leak", outage)
    with window(suite) as screen:
        page = screen.sign_in("live")
        said = "Next SRAS shortfall: WR Up, up to 75 MW, from Mon 17 Aug, block 41 (10:00)"
        expect(page.get_by_text(said)).to_be_visible()
        page.get_by_role("link", name="See adequacy").click()
        screen.panel("Shortfalls to come").get_by_role("link", name="41 (10:00) to 44").click()
        expect(screen.panel("A block's plants")).to_contain_text("outage")
        expect(screen.panel("WR").locator(".scatterlayer .trace")).to_have_count(4)
        look(page, "adequacy")
        page.get_by_role("button", name="Review…").click()
        expect(page.get_by_role("dialog")).to_contain_text("4,600 MW in blocks 73 to 96")
        screen.confirm("Accept")
    suite.settle()
    floors = suite.client("reserves").get("/v1/reference-contingencies")["generation_loss_mw"]
    assert floors[71:73] == [4500, 4600]


def test_an_operator_confirms_a_proposed_frc_event_with_its_real_loss(start):
    suite = start("ace", "reserves", "dispatch", at="2026-08-18T00:00")
    archive_a_trip(suite.client("ace"))
    with window(suite) as screen:
        page = screen.sign_in("reserves?tab=frc&first=2026-08-17")
        expect(page.get_by_role("row", name="WR")).to_contain_text("9,000")
        look(page, "frc")
        page.get_by_role("button", name="Confirm…").click()
        screen.confirm("Confirm", loss_mw=1600)
        expect(page.get_by_text("recorded as 2026-08-17-0020")).to_be_visible()
        expect(screen.panel("On record")).to_contain_text("16,000")
    north = suite.client("ace").get("/v1/frc-events/2026-08-17-0020")["areas"][0]
    # Its import rose by 1,100 MW for a loss of 1,600, in a fall of 0.1 Hz.
    assert (round(north["frc_mw_per_hz"]), north["suspect"]) == (5000, False)
