import re
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from sahayak import ApiError, Client
from sahayak_shared.suite import ServiceName
from sahayak_shared.web.streams import OpenStreams
from tests.dispatch.fleet import schedule
from tests.faults.week import ACCOUNT, SUNDAY
from tests.helpers import ROOT, eventually


@pytest.fixture(scope="module")
def suite(start_once, settled_week):
    return start_once(*ServiceName, copy_of=settled_week[0])


def client_of(suite, *holder):
    urls = {f"{name}_url": url for name, url in suite.api.urls.items()}
    return Client(suite.client("ace", *holder).token, **urls)


def test_the_manuals_examples_run(suite, monkeypatch):
    monkeypatch.setenv("SAHAYAK_TOKEN", suite.client("ace").token)
    monkeypatch.setattr(ServiceName, "port", lambda name, _=0: suite.url(name).rpartition(":")[2])
    monkeypatch.chdir(ROOT)
    made, manual = {}, (ROOT / "docs" / "python-client.md").read_text()
    for block in re.findall(r"```python\n(.*?)```", manual, re.DOTALL):
        exec(block, made)
    made["client"].close()
    assert list(made["requirement"].columns) == ["time", "block", "up_mw", "down_mw"]
    assert str(made["requirement"]["time"].iloc[41]) == "2026-08-23 10:15:00+05:30"
    # The week's SCADA is every 30 s, and the period asked for is longer than one request may be.
    assert len(made["ace"]) == 7 * 2880
    assert str(made["ace"]["time"].iloc[0]) == "2026-08-15 00:00:00+05:30"
    assert len(made["results"]) == 2 * 96
    assert made["results"]["price_rs_per_mwh"].dtype == float
    assert made["scores"].set_index("provider")["performance_pct"]["coal"] == pytest.approx(
        80, abs=2
    )
    assert list(made["accounts"]["status"]) == ["issued"]
    net_rs = Decimal(suite.client("settlement").get(ACCOUNT)["net_rs"])
    assert made["bill"]["net_rs"].sum() == net_rs != 0
    assert set(made["telemetry"]["unit"]) == {"U1"}
    assert [each["id"] for each in made["providers"]] == ["coal", "dam"]
    assert made["workbook"].startswith(b"PK")
    assert made["checked"]["preview"]
    assert made["refusal"] == (422, "market")
    assert made["event"].payload["revision"] == 1


def test_a_period_in_pieces_has_each_sample_once_whatever_its_zone(suite):
    whole = suite.client("ace").get(
        "/v1/areas/WR/samples", start="2026-08-15T05:30+05:30", end="2026-08-18T00:00+05:30"
    )
    with client_of(suite) as client:
        start, end = datetime(2026, 8, 15, tzinfo=UTC), pd.Timestamp("2026-08-18")
        found = client.service("ace").series("/v1/areas/WR/samples", start, end, column=["ace_mw"])
    assert list(found["time"]) == list(pd.to_datetime(whole["time"]))
    assert np.array_equal(found["ace_mw"], whole["ace_mw"])


def test_a_table_with_no_rows_still_has_its_columns(suite):
    with client_of(suite) as client:
        tables = (
            (client.ace("Goa", "2026-01-01", "2026-01-02"), "ace_mw"),
            (client.results("2026-01-01"), "cleared_mw"),
            (client.scores("2026-01-01"), "performance_pct"),
            (client.accounts("SR"), "week_start"),
        )
    assert [len(table[column]) for table, column in tables] == [0] * 4


def test_a_job_that_fails_raises_its_problem_with_the_row(suite):
    rows = "time,provider,actual_mw\n2026-08-20 00:00,dam,1\n2026-08-40 00:15,dam,2\n"
    with client_of(suite) as client, pytest.raises(ApiError) as raised:
        client.service("dispatch").post(
            "/v1/ex-bus-samples/imports", files={"file": ("a.csv", rows)}
        )
    (fault,) = raised.value.errors
    assert (raised.value.status, fault.row, fault.column) == (422, 3, "time")


def test_a_list_is_followed_through_its_pages(suite):
    with client_of(suite) as client:
        found = client.service("dispatch").get_all("/v1/providers?limit=1")
    assert [each["id"] for each in found] == ["coal", "dam", "lake"]


def test_many_who_wait_for_an_event_hold_no_connection_and_all_hear_it(suite):
    """More wait than the service has turns or connections, so holding one would block the write."""
    count, dispatch, runtime = 40, suite.client("dispatch"), suite.threads["dispatch"].runtime
    with ThreadPoolExecutor(count) as pool:
        from_now, seq = dispatch.events(), dispatch.get("/v1/events")["last_seq"]
        heard = [
            pool.submit(dispatch.get, "/v1/events", after=seq, wait_s=100) for _ in range(count)
        ]
        eventually(lambda: runtime.cache(OpenStreams).count == count)
        eventually(lambda: runtime.engine.pool.checkedout() < 2)
        schedule(suite, "coal", SUNDAY.replace(day=25), 360, 450)
        assert {each.result()["items"][0]["seq"] for each in heard} == {seq + 1}
    assert next(from_now).seq == seq + 1


def test_a_wait_ends_empty_when_only_events_of_others_come(suite):
    exchange = suite.client("settlement", "exchange", "x1")
    began_s = time.monotonic()
    batch = exchange.get("/v1/events", wait_s=0.5)
    assert time.monotonic() - began_s >= 0.5
    assert (batch["items"], batch["next_after"]) == ([], batch["last_seq"])
    assert batch["last_seq"] > 0
