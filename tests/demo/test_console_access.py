import re

import httpx
import pytest
from playwright.sync_api import expect

OWN = {"X-CSRF-Token": ""}


@pytest.fixture
def http(demo):
    with httpx.Client(base_url=demo.url, trust_env=False, timeout=60) as client:
        yield client


def test_the_demos_link_signs_in_once_and_no_script_can_read_the_token(screen, demo, http):
    assert demo.signed_in_by_link.json()["role"] == "operator"
    made = http.post("/session/links", json={"token": demo.api.client("ace").token})
    page, link = screen.page, demo.url + made.json()["path"]
    assert link.rpartition("/")[0] == demo.link.rpartition("/")[0]
    page.goto(link)
    expect(page.get_by_text("SIMULATED: no real grid")).to_be_visible()
    [cookie] = page.context.cookies()
    assert (cookie["httpOnly"], cookie["sameSite"]) == (True, "Strict")
    assert page.evaluate("() => document.cookie + JSON.stringify(localStorage)") == "{}"
    docs = [a.get_attribute("href") for a in page.locator("footer a").all()]
    assert docs == [f"{url}/docs" for url in demo.api.urls.values()]

    screen.expects_errors("401")
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Token")).to_be_visible()
    page.goto(link)
    expect(page.get_by_role("alert")).to_contain_text("used already")


def test_a_write_needs_the_cookie_and_this_sign_ins_own_csrf_token(http, demo):
    path, body = "/api/dispatch/v1/agc/regions/WR/state", {"state": "on", "reason": "A test"}
    token = {"token": demo.api.client("ace").token}
    assert http.put(path, json=body, headers=OWN).status_code == 401
    assert http.post("/session", json=token).status_code == 403
    assert http.post("/session", json={"token": "a.b.c"}, headers=OWN).status_code == 401
    csrf = {"X-CSRF-Token": http.post("/session", json=token, headers=OWN).json()["csrf"]}
    for headers in ({}, OWN, {**csrf, "Sec-Fetch-Site": "cross-site"}):
        assert http.put(path, json=body, headers=headers).status_code == 403
    assert http.put(path, json=body, headers=csrf).status_code == 200


def test_the_content_security_policy_allows_only_the_consoles_own_scripts(http):
    policy = http.get("/").headers["content-security-policy"]
    assert {"default-src 'none'", "script-src 'self'", "connect-src 'self'"} <= set(
        policy.split("; ")
    )
    assert "unsafe" not in policy


def test_a_provider_sees_only_its_own_and_is_offered_no_action(screen):
    page = screen.sign_in("live", "provider", "sim-wr-coal-2")
    expect(screen.panel("Plants under AGC").locator("tbody tr")).to_have_count(1)
    expect(page.get_by_role("link", name="Audit log")).to_have_count(0)
    for at in (
        "live",
        "alarms",
        "market",
        "reserves",
        "performance",
        "accounts",
        "accounts?tab=dues",
    ):
        screen.go(at)
        shown = page.locator("main").inner_text()
        assert set(re.findall(r"Simulated [A-Z]+ \w+ \d", shown)) <= {"Simulated WR coal 2"}
        assert "…" not in "".join(page.locator("main button").all_inner_texts())
    assert "Simulated WR coal 2" in shown


def test_a_state_sees_its_own_area_alone(screen):
    page = screen.sign_in("live", "sldc", "maharashtra")
    expect(page.locator(".region h2")).to_have_text(["Maharashtra"])
    expect(screen.panel("Plants under AGC").locator("tbody tr")).to_have_count(1)
    screen.go("reserves?tab=uploads")
    expect(page.get_by_label("State").locator("option")).to_have_text(["Maharashtra"])


@pytest.mark.parametrize(
    ("role", "party"), [("exchange", "sim-exchange-a"), ("viewer", None), ("rpc", "SR")]
)
def test_no_screen_that_a_role_is_offered_asks_for_what_it_may_not_see(screen, role, party):
    page = screen.sign_in("market", role, party)
    offered = page.get_by_role("navigation", name="Screens").get_by_role("link")
    for address in [link.get_attribute("href") for link in offered.all()]:
        screen.go(address.removeprefix("#/"))
        expect(page.locator("main .notice.bad")).to_have_count(0)
    assert offered.count() >= 2
