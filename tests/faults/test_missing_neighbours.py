import httpx

from sahayak_shared.runtime import neighbours

WEEK = {"region": "WR", "week_start": "2026-08-10"}


def test_a_neighbour_that_is_down_gives_503_with_its_name(start):
    suite = start("reserves", "performance", "settlement")
    replies = {
        "ace": suite.client("reserves").send("GET", "/v1/ras1/2025"),
        "dispatch": suite.client("settlement").send("POST", "/v1/accounts", WEEK),
    }
    for name, reply in replies.items():
        assert (reply.status_code, reply.headers["retry-after"]) == (503, "5")
        assert reply.json()["detail"] == f"the {name} service does not answer"
    assert suite.client("performance").get("/health/ready")["waiting_for"] == ["dispatch"]


def test_a_neighbour_that_takes_the_call_and_never_answers_is_given_up_on(start, monkeypatch):
    monkeypatch.setattr(neighbours, "_TIMEOUT", httpx.Timeout(0.2))
    suite = start("reserves")
    suite.socket_of("ace").listen()
    reply = suite.client("reserves").send("GET", "/v1/ras1/2025")
    assert (reply.status_code, reply.json()["detail"]) == (
        503,
        "the ace service did not answer in time",
    )
