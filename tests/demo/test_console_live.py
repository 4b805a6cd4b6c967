import re
import signal
from datetime import datetime, timedelta

from playwright.sync_api import expect

from sahayak_shared.areas import Region
from sahayak_sim.fleet import FLEET
from tests.demo.screen import figures
from tests.helpers import eventually

HERTZ = re.compile(r"(49|50)\.\d{3} Hz")


def test_the_live_screen_follows_the_grid_in_ist_and_each_ace_is_the_sum_of_its_parts(screen, demo):
    page = screen.sign_in()
    frequency = screen.panel("Frequency")
    expect(frequency).to_contain_text(HERTZ)
    expect(frequency).to_contain_text("Band 49.90 to 50.05 Hz")
    shown = re.search(r"at (\S+) IST", frequency.inner_text())[1]
    now = datetime.fromisoformat(demo.api.client("ace").get("/v1/status")["now"])
    assert (
        timedelta()
        <= now - datetime.fromisoformat(f"{now.date()}T{shown}+05:30")
        < timedelta(minutes=5)
    )
    expect(frequency).not_to_contain_text(shown)

    expect(page.locator(".region h2")).to_have_text(list(Region))
    for card in page.locator(".region").all_inner_texts():
        found = re.findall(r"([+\N{MINUS SIGN}]?[\d,]+) MW", card)
        ace_mw, *parts_mw = (
            int(mw.replace(",", "").replace("\N{MINUS SIGN}", "-")) for mw in found[:4]
        )
        assert abs(ace_mw - sum(parts_mw)) <= 2
        assert all(
            words in card for words in ("data good", "SRAS deployed", "available", "TRAS in force")
        )
    plants = screen.panel("Plants under AGC")
    expect(plants.locator("tbody tr")).to_have_count(sum(spec.under_agc for spec in FLEET))
    on_iec_104 = plants.locator("tr", has_text="✓ IEC 104")
    schedule_mw, delta_p_mw, set_point_mw, output_mw, gap_mw = figures(
        on_iec_104.locator("td.figure")
    )
    assert abs(schedule_mw + delta_p_mw - set_point_mw) < 0.2
    assert abs(output_mw - set_point_mw - gap_mw) < 0.2


def test_a_whole_day_is_drawn_at_four_seconds_in_either_theme(screen, demo):
    page = screen.sign_in(f"live?area=WR&day={demo.monday}")
    for theme in ("light", "dark"):
        expect(page.locator("html")).to_have_attribute("data-theme", theme)
        expect(screen.panel("A whole day")).to_contain_text("21,600 samples")
        expect(screen.panel("A whole day").locator(".scatterlayer .js-line")).to_have_count(2)
        page.get_by_role("button", name="Theme").click()


def test_agc_is_suspended_and_enabled_from_the_keyboard_and_only_with_a_reason(screen, demo):
    page, card = screen.sign_in(), screen.panel("NER")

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
    screen.confirm("Enable")
    expect(card).to_contain_text("AGC on")


def test_the_mode_is_changed(screen):
    screen.sign_in()
    card = screen.panel("ER")
    for mode, words in (("flat_tie_line", "Flat tie line"), ("tie_line_bias", "Tie-line bias")):
        card.get_by_role("button", name="Mode…").click()
        screen.confirm("Change mode", mode=mode)
        expect(card).to_contain_text(words)


def test_an_offset_reaches_ace_and_its_reason_stays_text_here_and_in_the_audit_log(screen):
    page, reason = screen.sign_in(), '<img src="x" onerror="alert(1)"> reads high'
    page.get_by_role("button", name="Enter a manual value…").click()
    screen.confirm("Enter", reason, area="SR", value_mw=-12)
    expect(screen.panel("SR")).to_contain_text("Offset\N{MINUS SIGN}12 MW")
    standing = screen.panel("Manual values and offsets in force")
    expect(standing).to_contain_text(reason)
    standing.get_by_role("button", name="Withdraw").click()
    screen.confirm("Withdraw")
    expect(standing).to_contain_text("None is in force")

    screen.go("audit")
    page.get_by_label("Search").fill("READS HIGH")
    page.keyboard.press("Enter")
    expect(page.locator("tbody tr").last).to_contain_text(reason)
    expect(page.locator("tbody")).not_to_contain_text("Simulated by the demo")
    expect(page.locator("img")).to_have_count(0)


def test_a_refused_action_says_why_and_keeps_what_was_typed(screen):
    page = screen.sign_in()
    screen.expects_errors("404", "422")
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


def test_a_lost_feed_is_said_and_hides_every_figure_until_it_is_back(screen, demo):
    page = screen.sign_in()
    expect(screen.panel("Frequency")).to_contain_text(HERTZ)
    screen.expects_errors("net::ERR_")
    console = demo.process("console")
    # Frozen, it closes no connection, which is the harder way to lose a feed.
    console.suspend()
    try:
        expect(page.get_by_text("FEED LOST")).to_be_visible()
        assert not HERTZ.search(page.locator("main").inner_text())
        expect(page.locator(".region")).to_have_count(0)
        expect(screen.panel("Plants under AGC")).to_contain_text("Not live")
    finally:
        console.resume()
    expect(screen.panel("Frequency")).to_contain_text(HERTZ)
    expect(page.get_by_text("FEED LOST")).to_have_count(0)


def test_an_alarm_is_acknowledged_and_is_still_so_after_the_console_restarts(screen, demo):
    page = screen.sign_in("alarms")
    # Maharashtra alone has sent no RAS2.
    row = screen.panel("Active").locator("tr", has_text="Maharashtra is short of secondary")
    expect(screen.panel("Active").locator("tbody tr").last).to_contain_text("WARNING")
    row.get_by_role("button", name="Acknowledge").click()
    by_whom = re.compile(r"simulator.*\d\d:\d\d:\d\d \(block \d+\)")
    expect(row).to_contain_text(by_whom)

    screen.expects_errors("net::ERR_")
    demo.process("console").kill()
    expect(page.get_by_text("FEED LOST")).to_be_visible()
    expect(row).to_contain_text(by_whom)
    expect(screen.panel("Recently cleared")).to_contain_text("is short of secondary reserve")


def test_one_service_down_is_named_and_leaves_the_other_screens_working(screen, demo):
    page = screen.sign_in()
    screen.expects_errors("503")
    demo.launcher.send_signal(signal.SIGSTOP)  # Or it would start the service again at once.
    try:
        demo.process("settlement").kill()
        expect(page.get_by_text("Not answering: settlement")).to_be_visible()
        screen.go("accounts")
        expect(page.locator("main")).to_contain_text(
            "The settlement service does not answer. Check"
        )
        screen.go("performance")
        expect(page.locator("a.heat").first).to_be_visible()
        screen.go("accounts")
    finally:
        demo.launcher.send_signal(signal.SIGCONT)
    expect(page.get_by_text("Not answering")).to_have_count(0)
    eventually(lambda: demo.api.client("settlement").get("/v1/status"))
    page.get_by_role("button", name="Try again").click()
    expect(screen.panel("Net account")).to_be_visible()
