"""Signing in through a real provider process, in a real browser."""

import re
import subprocess
import sys
from contextlib import suppress
from urllib.parse import parse_qs, urlsplit

import httpx
import jwt
import pytest
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from playwright.sync_api import expect

from sahayak_shared.auth import oidc
from sahayak_shared.auth.grants import Grant, caller_of
from sahayak_shared.errors import CannotStart, Forbidden
from sahayak_shared.runtime.settings import Addresses
from tests.browser import chromium, console_of
from tests.helpers import ROOT, eventually
from tests.ports import free_ports

GRANTS = [
    {"value": "control-room", "role": "operator"},
    {"claim": "realm_access.roles", "value": "state", "role": "sldc", "party_claim": "state"},
]
USERS = {
    # With enough groups that the token needs more than one cookie.
    "shift-desk": {"groups": ["control-room", *(f"another-group-{n}" for n in range(200))]},
    "state-desk": {"realm_access": {"roles": ["state"]}, "state": "MSEB"},
    "canteen": {"groups": ["canteen"]},
}


class Provider:
    def __init__(self):
        self._port = free_ports(1)
        self.url = f"http://127.0.0.1:{self._port}"
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=60)

    def start(self, life_s=3600):
        command = [sys.executable, "-m", "tests.suite.oidc_provider", str(self._port), str(life_s)]
        self._process = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)
        eventually(self._answers, 120, 0.1)
        for name, claims in USERS.items():
            self.http.put(f"/users/{name}", json=claims).raise_for_status()

    def _answers(self):
        with suppress(httpx.TransportError):
            return self.http.get("/jwks")

    def stop(self):
        self._process.terminate()
        self._process.wait(60)

    def token_of(self, name, client_id="sahayak"):
        asked = {"client_id": client_id, "redirect_uri": self.url}
        pkce = {
            "code_challenge": create_s256_code_challenge("v" * 43),
            "code_challenge_method": "S256",
        }
        query = {**asked, **pkce, "response_type": "code", "scope": "openid"}
        back = self.http.post("/oauth2/authorize", params=query, data={"sub": name})
        (code,) = parse_qs(urlsplit(back.headers["location"]).query)["code"]
        form = {
            **asked,
            "grant_type": "authorization_code",
            "code": code,
            "code_verifier": "v" * 43,
        }
        return self.http.post("/oauth2/token", data=form, auth=(client_id, "any")).json()[
            "id_token"
        ]


@pytest.fixture
def provider(monkeypatch):
    monkeypatch.setattr(oidc, "_LEAST_GAP_S", 0)
    monkeypatch.setattr(oidc, "_TIMEOUT_S", 60)
    found = Provider()
    found.start()
    yield found
    found.stop()
    found.http.close()


@pytest.fixture
def suite(start, provider):
    return start("ace", oidc_issuer=provider.url, oidc_roles=GRANTS)


def status(suite, token):
    headers = {"Authorization": f"Bearer {token}"}
    return httpx.get(f"{suite.url('ace')}/v1/status", headers=headers, trust_env=False, timeout=60)


def test_a_service_follows_the_providers_keys_and_outlives_its_absence(suite, provider):
    desk = provider.token_of("state-desk")
    assert status(suite, desk).json()["caller"] == {
        "name": "state-desk",
        "role": "sldc",
        "party": "maharashtra",
    }
    claims = jwt.decode(provider.token_of("shift-desk"), options={"verify_signature": False})
    refused = {
        "no role": provider.token_of("canteen"),
        "another application's": provider.token_of("shift-desk", "payroll"),
        "unsigned": jwt.encode(claims, None, "none"),
        "signed with a shared secret": jwt.encode(claims, "s" * 32, "HS256"),
    }
    assert [status(suite, token).status_code for token in refused.values()] == [403, 401, 401, 401]

    provider.stop()
    assert status(suite, desk).is_success
    suite.stop("ace")
    suite.start("ace")
    unknown = status(suite, desk)
    assert (unknown.status_code, "sign-in provider" in unknown.text) == (503, True)
    assert suite.client("ace").get("/v1/status")["caller"]["role"] == "operator"
    assert suite.client("ace").get("/openapi.json")["paths"]

    provider.start()
    first = provider.token_of("state-desk")
    assert [status(suite, token).status_code for token in (first, desk)] == [200, 401]
    provider.stop()
    provider.start()
    second = provider.token_of("state-desk")
    assert [status(suite, token).status_code for token in (second, first)] == [200, 401]


def sign_in_at_the_provider(page, name):
    page.locator("input[name=sub]").fill(name)
    page.get_by_role("button", name="Authorize", exact=True).click()


def test_staff_sign_in_to_the_console_and_to_swagger_without_a_token(suite, provider):
    with console_of(suite) as url, chromium() as browser:
        context = browser.new_context()
        context.set_default_timeout(60_000)
        # The provider's own page names a style sheet on the internet.
        context.route(lambda address: "//127.0.0.1:" not in address, lambda route: route.abort())
        page = context.new_page()
        page.goto(url)
        link = page.get_by_role("link", name="Sign in with your organisation")
        link.click()
        sign_in_at_the_provider(page, "canteen")
        expect(page.get_by_role("alert")).to_contain_text("has no role in Sahayak")

        page.goto(f"{url}/session/oidc/callback?code=stolen&state=guessed")
        expect(page.get_by_role("alert")).to_contain_text("began elsewhere")

        link.click()
        sign_in_at_the_provider(page, "shift-desk")
        expect(page.get_by_text("operator: shift-desk")).to_be_visible()

        # As if the token had run out while the machine slept.
        context.clear_cookies(name=re.compile(r"^sahayak_\d+(_\d)?$"))
        page.reload()
        expect(page.get_by_text("operator: shift-desk")).to_be_visible()
        page.get_by_role("button", name="Sign out").click()
        expect(link).to_be_visible()
        assert not [
            each["name"] for each in context.cookies() if each["name"].startswith("sahayak")
        ]

        page.goto(f"{suite.url('ace')}/docs#/service/status")
        page.get_by_role("button", name="Authorize", exact=True).click()
        with context.expect_page() as opened:
            page.get_by_label("Apply given OAuth2 credentials").click()
        sign_in_at_the_provider(opened.value, "state-desk")
        expect(page.get_by_label("Remove authorization")).to_be_visible()
        page.get_by_role("button", name="Close").first.click()
        with page.expect_response("**/v1/status") as answered:
            page.get_by_role("button", name="Execute").click()
        assert answered.value.json()["caller"]["party"] == "maharashtra"

        provider.stop()
        page.goto(url)
        link.click()
        expect(page.get_by_role("alert")).to_contain_text("does not answer")
        page.get_by_label("Token").fill(suite.client("ace", "viewer").token)
        page.keyboard.press("Enter")
        expect(page.get_by_text("viewer: simulator")).to_be_visible()


@pytest.mark.soak
def test_a_screen_stays_signed_in_through_several_lives_of_its_token(suite, provider):
    provider.stop()
    provider.start(life_s=12)
    with console_of(suite) as url, chromium() as browser:
        page = browser.new_page()
        page.route(lambda address: "//127.0.0.1:" not in address, lambda route: route.abort())
        page.goto(f"{url}/session/oidc/start")
        sign_in_at_the_provider(page, "shift-desk")
        expect(page.get_by_text("operator: shift-desk")).to_be_visible()
        page.evaluate("window.neverReloaded = true")
        page.wait_for_timeout(30_000)
        assert page.evaluate("window.neverReloaded")
        provider.http.post("/users/shift-desk/revoke-tokens")
        expect(page.get_by_role("heading", name="Sign in to Sahayak")).to_be_visible()


@pytest.mark.parametrize("state", [None, "", ["Goa", "Kerala"]])
def test_a_role_with_a_party_needs_exactly_one(state):
    claims = {"sub": "desk", "realm_access": {"roles": ["state"]}, "state": state}
    with pytest.raises(Forbidden, match="exactly one party"):
        caller_of(claims, [Grant(**each) for each in GRANTS], "name")


@pytest.mark.parametrize(
    ("issuer", "roles", "cause"),
    [
        ("http://sign-in.invalid", '[{"value": "a", "role": "viewer"}]', "must begin with https"),
        ("https://sign-in.invalid", "", "nobody could sign in"),
        ("https://sign-in.invalid", "operator", "is not JSON"),
        ("https://sign-in.invalid", '[{"value": "a", "role": "service"}]', "not for people"),
        ("https://sign-in.invalid", '[{"value": "a", "role": "rldc"}]', "needs either party"),
        ("https://sign-in.invalid", '[{"value": "a", "role": "rpc", "party": "XR"}]', "not one of"),
    ],
)
def test_a_faulty_setting_stops_the_start_with_its_cause(monkeypatch, issuer, roles, cause):
    monkeypatch.setenv("SAHAYAK_OIDC_ISSUER", issuer)
    monkeypatch.setenv("SAHAYAK_OIDC_ROLES", roles)
    with pytest.raises(CannotStart, match=cause):
        Addresses.from_environment()
