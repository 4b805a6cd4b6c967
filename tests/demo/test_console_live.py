import re
import signal
from contextlib import suppress
from datetime import datetime, timedelta

import httpx
from playwright.sync_api import expect

from sahayak_shared.areas import Region
from sahayak_sim.fleet import FLEET
from tests.demo.screen import number
from tests.helpers import eventually

HERTZ = re.compile(r"(49|50)\.\d{3} Hz")
FIGURE = r"([+\N{MINUS SIGN}]?[\d,.]+)"


def matched(part, pattern):
    """From one frame. On a busy machine a frame may lack a service's part, and the next has it."""
    return eventually(lambda: re.search(pattern, part.inner_text(), re.DOTALL), 60).groups()


def test_the_live_screen_follows_the_grid_in_ist_and_each_ace_is_the_sum_of_its_parts(desk, demo):
    page = desk.go("live")
    frequency = desk.panel("Frequency")
    expect(frequency).to_contain_text("Band 49.90 to 50.05 Hz")
    [shown] = matched(frequency, r"at (\S+) IST")
    now = datetime.fromisoformat(demo.api.client("ace").get("/v1/status")["now"])
    age = now - datetime.fromisoformat(f"{now.date()}T{shown}+05:30")
    assert timedelta() <= age < timedelta(minutes=5)
    expect(frequency).not_to_contain_text(shown)

    expect(page.locator(".region h2")).to_have_text(list(Region))
    for region in Region:
        ace_mw, *parts_mw = map(
            number,
            matched(
                desk.panel(region),
                rf"{FIGURE} MW ACE.*data good.*schedule\s+{FIGURE} MW.*bias\s+{FIGURE} MW.*"
                rf"Offset\s+{FIGURE} MW.*SRAS deployed.*available.*TRAS in force",
            ),
        )
        assert abs(ace_mw - sum(parts_mw)) <= 2
    plants = desk.panel("Plants under AGC")
    expect(plants.locator("tbody tr")).to_have_count(sum(spec.under_agc for spec in FLEET))
    schedule_mw, delta_p_mw, set_point_mw, output_mw, gap_mw = map(
        number, matched(plants, rf"\t{FIGURE}" * 5 + r"\t[^\t]*\t✓ IEC 104")
    )
    assert abs(schedule_mw + delta_p_mw - set_point_mw) < 0.2
    assert abs(output_mw - set_point_mw - gap_mw) < 0.2


def test_a_whole_day_is_drawn_at_four_seconds_in_either_theme(desk, demo):
    page = desk.go(f"live?area=WR&day={demo.monday}")
    for theme in ("light", "dark"):
        expect(page.locator("html")).to_have_attribute("data-theme", theme)
        expect(desk.panel("A whole day")).to_contain_text("21,600 samples")
        expect(desk.panel("A whole day").locator(".scatterlayer .js-line")).to_have_count(2)
        page.get_by_role("button", name="Theme").click()


def test_agc_is_suspended_and_enabled_from_the_keyboard_and_only_with_a_reason(desk, demo):
    page, card = desk.go("live"), desk.panel("NER")

    def ordered():
        return demo.api.client("dispatch").get("/v1/agc/regions/NER")["ordered"]

    card.get_by_role("button", name="Suspend AGC…").press("Enter")
    page.get_by_role("button", name="Suspend", exact=True).press("Enter")
    expect(page.get_by_label("Reason")).to_be_focused()
    page.keyboard.press("Escape")
    expect(card.get_by_role("button", name="Suspend AGC…")).to_be_focused()
    assert ordered() == "on"

    page.keyboard.press("Enter")
    page.keyboard.type("Work on the link")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(card).to_contain_text("AGC suspended")
    assert ordered() == "suspended"
    card.get_by_role("button", name="Enable AGC…").click()
    desk.confirm("Enable")
    expect(card).to_contain_text("AGC on")


def test_the_mode_is_changed(desk):
    desk.go("live")
    card = desk.panel("ER")
    for mode, words in (("flat_tie_line", "Flat tie line"), ("tie_line_bias", "Tie-line bias")):
        card.get_by_role("button", name="Mode…").click()
        desk.confirm("Change mode", mode=mode)
        expect(card).to_contain_text(words)


def test_an_offset_reaches_ace_and_its_reason_stays_text_here_and_in_the_audit_log(desk):
    page, reason = desk.go("live"), '<img src="x" onerror="alert(1)"> reads high'
    page.get_by_role("button", name="Enter a manual value…").click()
    desk.confirm("Enter", reason, area="SR", value_mw=-12)
    expect(desk.panel("SR")).to_contain_text("Offset\N{MINUS SIGN}12 MW")
    standing = desk.panel("Manual values and offsets in force")
    expect(standing).to_contain_text(reason)
    standing.get_by_role("button", name="Withdraw").click()
    desk.confirm("Withdraw")
    expect(standing).to_contain_text("None is in force")

    desk.go("audit")
    page.get_by_label("Search").fill("READS HIGH")
    page.keyboard.press("Enter")
    expect(page.locator("tbody tr").last).to_contain_text(reason)
    expect(page.locator("tbody")).not_to_contain_text("Simulated by the demo")
    expect(page.locator("img")).to_have_count(0)


def test_a_refused_action_says_why_and_keeps_what_was_typed(desk):
    page = desk.go("live")
    desk.expects_errors("404", "422")
    page.get_by_role("button", name="Enter a manual value…").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Area").select_option("SR")
    for label, text in (("Tie line", "no-such-line"), ("Value", "5"), ("Reason", "A test")):
        dialog.get_by_label(label).fill(text)
    dialog.get_by_role("button", name="Enter", exact=True).click()
    expect(dialog.get_by_role("alert")).to_contain_text(
        "Tie line: Southern Region has no such line"
    )
    expect(dialog.get_by_label("Reason")).to_have_value("A test")


def test_a_lost_feed_is_said_and_hides_every_figure_until_it_is_back(desk, demo):
    page = desk.go("live")
    expect(desk.panel("Frequency")).to_contain_text(HERTZ)
    desk.expects_errors("net::ERR_")
    console = demo.process("console")
    # Frozen, it closes no connection, which is the harder way to lose a feed.
    console.suspend()
    try:
        expect(page.get_by_text("FEED LOST")).to_be_visible()
        assert not HERTZ.search(page.locator("main").inner_text())
        expect(page.locator(".region")).to_have_count(0)
        expect(desk.panel("Plants under AGC")).to_contain_text("Not live")
    finally:
        console.resume()
    expect(desk.panel("Frequency")).to_contain_text(HERTZ)
    expect(page.get_by_text("FEED LOST")).to_have_count(0)


def test_an_alarm_is_acknowledged_and_is_still_so_after_the_console_restarts(desk, demo):
    page = desk.go("alarms")
    # Maharashtra alone has sent no RAS2.
    row = desk.panel("Active").locator("tr", has_text="Maharashtra is short of secondary")
    expect(desk.panel("Active").locator("tbody tr").last).to_contain_text("WARNING")
    row.get_by_role("button", name="Acknowledge").click()
    by_whom = re.compile(r"simulator.*\d\d:\d\d:\d\d \(block \d+\)")
    expect(row).to_contain_text(by_whom)

    desk.expects_errors("net::ERR_")
    demo.process("console").kill()
    expect(page.get_by_text("FEED LOST")).to_be_visible()
    expect(row).to_contain_text(by_whom)
    expect(desk.panel("Recently cleared")).to_contain_text("is short of secondary reserve")


def test_one_service_down_is_named_and_leaves_the_other_screens_working(desk, demo):
    page = desk.go("live")
    desk.expects_errors("503")
    demo.launcher.send_signal(signal.SIGSTOP)  # Or it would start the service again at once.
    try:
        demo.process("settlement").kill()
        expect(page.get_by_text(re.compile("Not answering: .*settlement"))).to_be_visible()
        desk.go("accounts")
        expect(page.locator("main")).to_contain_text(
            "The settlement service does not answer. Check"
        )
        desk.go("performance")
        expect(page.locator("a.heat").first).to_be_visible()
        desk.go("accounts")
    finally:
        demo.launcher.send_signal(signal.SIGCONT)

    def answers():
        with suppress(httpx.TransportError):
            return demo.api.client("settlement").send("GET", "/v1/accounts").is_success

    eventually(answers, 120)
    expect(page.get_by_text("Not answering")).to_have_count(0)
    page.get_by_role("button", name="Try again").click()
    expect(desk.panel("Net account")).to_be_visible()
