import secrets
import tempfile
from contextlib import ExitStack
from pathlib import Path

import asyncpg
import httpx
import pytest

from sahayak_shared.suite import ServiceName
from sahayak_sim.api import Client
from tests.deploy.compose import Compose, read_compose
from tests.harness import sql

PASSWORDS = {"POSTGRES_PASSWORD": secrets.token_hex(16), "REDIS_PASSWORD": secrets.token_hex(16)}


@pytest.fixture(scope="module")
def compose():
    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sahayak-compose-")))
        path.chmod(0o755)
        compose = Compose(stack, path, PASSWORDS)
        compose.up()
        yield compose


@pytest.fixture(scope="module")
def token(compose):
    return compose.run("provision", "sahayak", "token", "--role", "operator").stdout.strip()


@pytest.mark.parametrize("given", PASSWORDS)
def test_it_will_not_start_without_both_passwords(given):
    with pytest.raises(KeyError):
        read_compose({given: "a secret"})


def test_every_service_finds_its_neighbours_and_the_console_reaches_them(compose, token):
    with httpx.Client(trust_env=False) as http:
        for name in ServiceName:
            ready = http.get(f"http://{compose.hosts[name]}:{name.port()}/health/ready").json()
            assert (ready["status"], ready["mode"]) == ("ready", "real")
        console = f"http://{compose.hosts['console']}:8000"
        user = http.post(
            f"{console}/session", json={"token": token}, headers={"X-CSRF-Token": ""}
        ).json()
        assert user["docs"]["dispatch"] == "http://localhost:8003/docs"
        # reserves asks ace for this, with a token signed by its own key.
        states = http.get(f"{console}/api/reserves/v1/ras1/2025").json()["areas"]
        assert "Maharashtra" in [state["name"] for state in states]


def test_a_service_holds_only_its_own_secrets_and_its_role_reaches_only_its_own_schema(compose):
    own = compose.path / "volumes" / "reserves-secrets"
    assert [path.name for path in own.rglob("*.key")] == ["reserves.key"]
    assert PASSWORDS["POSTGRES_PASSWORD"] not in str(compose.services["reserves"])
    url = (own / "database_url").read_text()
    assert sql(url, "SELECT count(*) FROM reserves.requirements")[0][0] == 0
    with pytest.raises(asyncpg.InsufficientPrivilegeError):
        sql(url, "SELECT FROM settlement.ledger_entries")


def test_the_manuals_commands_for_upkeep_work_beside_the_running_services(compose, token):
    for name, *command in (
        ("provision",),
        ("settlement", "sahayak", "migrate", "settlement"),
        ("provision", "sahayak", "backup", "/var/lib/sahayak/sahayak.backup"),
    ):
        ran = compose.run(name, *command)
        assert ran.returncode == 0, ran.stderr
    assert (compose.path / "volumes" / "keys" / "sahayak.backup").read_bytes().startswith(b"PGDMP")
    lost = compose.run("provision", "sahayak", "token", "--role", "viewer").stdout.strip()
    assert compose.run("provision", "sahayak", "revoke", lost).returncode == 0
    with httpx.Client(trust_env=False) as http:
        ace = f"http://{compose.hosts['ace']}:8001"
        statuses = [
            Client(http, ace, held).send("GET", "/v1/status").status_code for held in (token, lost)
        ]
    assert statuses == [200, 401]
