import shutil

import httpx
import pytest

from sahayak_shared.suite import ServiceName
from tests.helpers import sahayak


def issue(data, *options):
    return sahayak("token", "--data", data, *options).out.strip()


def listed(data):
    return sahayak("tokens", "--data", data, "--json").json["tokens"]


def test_the_register_lists_each_token_but_holds_none(tmp_path):
    token = issue(tmp_path, "--role", "sldc", "--party", "MSEB", "--name", "Shift desk")
    issue(tmp_path, "--role", "viewer", "--name", "Old\x1b[2J", "--hours", "0")
    desk, _ = listed(tmp_path)
    assert (desk["role"], desk["party"], desk["name"], desk["revoked"]) == (
        "sldc",
        "maharashtra",
        "Shift desk",
        False,
    )
    assert token.rpartition(".")[2] not in (tmp_path / "tokens.jsonl").read_text()
    table = sahayak("tokens", "--data", tmp_path).out
    assert [line.split()[-1] for line in table.splitlines()] == ["State", "valid", "expired"]
    assert "\x1b" not in table


def test_a_line_that_a_crash_cut_short_is_reported_and_spoils_no_other(tmp_path):
    issue(tmp_path, "--role", "viewer", "--name", "first")
    with (tmp_path / "tokens.jsonl").open("a") as register:
        register.write('\n{"id": "ab')
    issue(tmp_path, "--role", "viewer", "--name", "second")
    ran = sahayak("tokens", "--data", tmp_path, "--json")
    assert [each["name"] for each in ran.json["tokens"]] == ["first", "second"]
    assert "is damaged" in ran.err


def test_a_misspelt_state_gets_its_token_and_the_nearest_name(tmp_path):
    ran = sahayak("token", "--data", tmp_path, "--role", "sldc", "--party", "Maharastra")
    assert (ran.code, ran.out.count(".")) == (0, 2)
    assert "did you mean 'Maharashtra'?" in ran.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "give either"),
        (("0" * 32, "--name", "Desk"), "give either"),
        (("Desk",), "neither a Sahayak token"),
        (("--name", "Dsek"), "did you mean 'Desk'?"),
    ],
)
def test_revoke_refuses_what_names_no_token(tmp_path, arguments, cause):
    issue(tmp_path, "--role", "viewer", "--name", "Desk")
    ran = sahayak("revoke", "--data", tmp_path, *arguments)
    assert (ran.code, cause in ran.err) == (2, True)


def test_tokens_are_revoked_by_id_name_or_party(start, tmp_path, monkeypatch):
    suite = start(*ServiceName)
    shutil.copytree(suite.stores.folder.keys.folder, tmp_path / "keys")
    for name, url in suite.api.urls.items():
        monkeypatch.setenv(f"SAHAYAK_{name.upper()}_URL", url)
    holders = [("Gujarat", "a"), ("Gujarat", "b"), ("Goa", "c"), ("Goa", "d"), ("Goa", "e")]
    tokens = [issue(tmp_path, "--role", "sldc", "--party", p, "--name", n) for p, n in holders]
    unknown = suite.client("ace", "viewer").token

    def revoke(*arguments):
        return sahayak("revoke", "--data", tmp_path, *arguments)

    assert revoke("--party", "GUVNL").code == revoke("--name", "C").code == 0
    assert revoke(listed(tmp_path)[3]["id"].upper()).err == ""
    assert "does not know" in revoke(unknown).err
    with httpx.Client(trust_env=False) as http:
        for url in suite.api.urls.values():
            headers = [{"Authorization": f"Bearer {token}"} for token in (*tokens, unknown)]
            statuses = [http.get(f"{url}/v1/status", headers=each).status_code for each in headers]
            assert statuses == [401, 401, 401, 401, 200, 401]
    signed_on = revoke("3f2b8c1e-7a54-4d09-9b6e-52c0d1e8a7f4")
    assert (signed_on.code, "does not know" in signed_on.err) == (0, True)
    suite.stop("reserves")
    missed = revoke("--name", "e")
    assert (missed.code, "still works at reserves" in missed.err) == (1, True)
    assert [each["revoked"] for each in listed(tmp_path)] == [True] * 4 + [False, True, True]
