import socket
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import httpx
import pytest

from sahayak import ApiError, Client, ClientError, ServiceClient, Unreachable, service
from tests.dispatch.fleet import register


@pytest.fixture
def pauses_s(monkeypatch):
    pauses = []
    monkeypatch.setattr(service, "time", SimpleNamespace(sleep=pauses.append))
    return pauses


def answering(*replies):
    left = list(replies)
    transport = httpx.MockTransport(lambda request: left.pop(0))
    return ServiceClient(httpx.Client(transport=transport), "http://127.0.0.1", "token")


def test_it_waits_as_long_as_it_is_asked_to_within_a_minute(pauses_s):
    soon = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    client = answering(
        httpx.Response(429, headers={"Retry-After": "7"}),
        httpx.Response(503, headers={"Retry-After": soon}),
        httpx.Response(502, headers={"Retry-After": "later"}),
        httpx.Response(200, json={"fine": True}),
    )
    assert client.get("/v1/status") == {"fine": True}
    assert pauses_s == [7, 60, 2]


def test_a_refusal_is_not_tried_again_and_a_proxys_page_is_still_an_error(pauses_s):
    with pytest.raises(ApiError) as raised:
        answering(httpx.Response(403, text="<h1>No</h1>")).get("/v1/status")
    assert (raised.value.status, raised.value.detail, pauses_s) == (403, "<h1>No</h1>", [])


def test_a_service_that_never_answers_is_named(pauses_s):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{held.getsockname()[1]}"
        with Client("token", ace_url=url) as client, pytest.raises(Unreachable, match=url):
            client.service("ace").get("/v1/status")
    assert pauses_s == [0.5, 1, 2]


class LosesTheFirstReply(httpx.HTTPTransport):
    lost = 0

    def handle_request(self, request):
        reply = super().handle_request(request)
        if not self.lost:
            self.lost = reply.status_code
            reply.close()
            raise httpx.ReadError("the reply was lost")
        return reply


def test_a_write_whose_reply_is_lost_takes_effect_once(start, pauses_s):
    """Without its key, the second attempt would find nothing to delete, and get 404."""
    suite = start("dispatch")
    register(suite, "typo")
    own = suite.client("dispatch")
    with httpx.Client(transport=(transport := LosesTheFirstReply())) as http:
        ServiceClient(http, own.url, own.token).delete(
            "/v1/providers/typo", reason="A typing error"
        )
    assert (transport.lost, len(pauses_s)) == (204, 1)
    assert own.get_all("/v1/providers") == []


def test_a_date_that_could_be_read_two_ways_is_refused():
    with Client("token") as client, pytest.raises(ValueError, match="ISO 8601"):
        client.requirement("05/08/2026")


def test_a_path_without_its_slash_stays_a_path():
    asked = []
    transport = httpx.MockTransport(lambda r: asked.append(r.url) or httpx.Response(204))
    client = ServiceClient(httpx.Client(transport=transport), "http://127.0.0.1:8001", "token")
    client.get("v1/status")
    client.get("/v1/status")
    assert asked == ["http://127.0.0.1:8001/v1/status"] * 2


def test_an_empty_token_is_not_mistaken_for_a_service_that_is_down():
    with pytest.raises(ValueError, match="token is empty"):
        Client("\n")


def test_following_from_beyond_the_end_of_the_log_fails_and_does_not_miss_events_in_silence():
    log = httpx.Response(200, json={"items": [], "next_after": 90, "last_seq": 4})
    with pytest.raises(ClientError, match="ends at event 4, before 90"):
        next(answering(log).events(after=90))
