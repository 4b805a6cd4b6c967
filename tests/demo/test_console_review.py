from playwright.sync_api import expect

from sahayak_sim.fleet import FLEET
from tests.helpers import eventually


def test_the_committee_sees_a_changed_input_and_declines_a_revision(screen, demo):
    plant = next(spec.id for spec in FLEET if spec.region == "ER")
    rpc = demo.api.client("settlement", "rpc", "ER")
    reading = f"time,provider,actual_mwh\n{demo.monday} 10:00,{plant},12.5\n"
    rpc.post("/v1/meter-readings", files={"file": ("m.csv", reading)}, correction_reason="A test")
    eventually(lambda: rpc.get(f"/v1/accounts/ER/{demo.monday}/review")["awaits_decision"])

    page = screen.sign_in(f"accounts?region=ER&week={demo.monday}", "rpc", "ER")
    changes = page.get_by_role("region", name="Changes since it was issued")
    expect(changes).to_contain_text(f"{plant} (meter readings")
    page.get_by_role("button", name="Decline a revision…").click()
    screen.confirm("Decline", "It moves no money")
    expect(changes.locator("tbody tr")).to_contain_text("It moves no money")
    expect(changes).not_to_contain_text(plant)
