from playwright.sync_api import expect

from sahayak_sim.fleet import FLEET
from tests.helpers import EXAMPLES

PLANT = next(spec.id for spec in FLEET if spec.region == "WR")


def as_file(text):
    return {"name": "sent.csv", "mimeType": "text/csv", "buffer": text.encode()}


def test_a_plant_checks_its_deviation_bill_and_opens_a_block(screen):
    page = screen.sign_in("accounts?tab=bill", "provider", PLANT)
    page.get_by_label("Bill", exact=True).set_input_files(EXAMPLES / "deviation-bill.csv")
    page.get_by_role("button", name="Check", exact=True).click()
    expect(screen.panel("Deviation charges")).to_contain_text("5 of 8 blocks agree")
    expect(screen.panel("Blocks of sim-wr-coal-1 that differ")).to_contain_text("forced outage")
    screen.panel("Every block").get_by_label("Day").select_option("2026-08-17")
    screen.panel("Every block").get_by_role("button", name="block 47").click()
    expect(page.get_by_role("dialog")).to_contain_text("2,22,000.00")


def test_a_plant_sees_its_whole_week_and_compares_a_statement(screen, demo):
    page = screen.sign_in(f"accounts?tab=whole&region=WR&week={demo.monday}", "provider", PLANT)
    expect(page.get_by_text("An estimate: the committee bills deviation")).to_be_visible()
    expect(screen.panel("Lost by not following its signals")).to_contain_text("Incentive forgone")
    screen.go(f"accounts?tab=compare&region=WR&week={demo.monday}")
    lines = f"provider,up_mwh,down_mwh,net_mwh,energy_rs,incentive_rs\n{PLANT},1,0,1,7,7\n"
    page.get_by_label("Statements").set_input_files(as_file(lines))
    page.get_by_role("button", name="Compare", exact=True).click()
    expect(screen.panel("SRAS-1: sent.csv")).to_contain_text("0 of 1 lines agree")
    expect(screen.panel("SRAS-1: sent.csv")).to_contain_text("The MWh differ.")
