"""Driving the live AGC loop: ACE over real Redis, and telemetry over REST."""

from datetime import timedelta

from sahayak_shared.blocks import to_ms
from sahayak_shared.contracts.ace import AceTick
from tests.helpers import eventually

CYCLE = timedelta(seconds=4)


def unit(name="U1", **values):
    usual = {
        "actual_mw": 400,
        "ulsp_mw": 400,
        "delta_p_mw": 0,
        "cap_max_mw": 500,
        "cap_min_mw": 275,
    }
    return {"unit": name, **usual, "cb": 2, "lr": 1, **values}


def order(suite, state, region="WR"):
    body = {"state": state, "reason": "A test"}
    return suite.client("dispatch").put(f"/v1/agc/regions/{region}/state", body)


def region(suite, name="WR"):
    return suite.client("dispatch").get(f"/v1/agc/regions/{name}")


def publish_ace(suite, ace_mw, quality="good", at=None):
    area = {"area": "WR", "ace_mw": ace_mw, "quality": quality, "mode": "tie_line_bias"}
    tick = AceTick(at=at or suite.now, frequency_hz=50, areas=[area])
    client, prefix = suite.redis()
    with client:
        eventually(lambda: client.publish(prefix + tick.channel, tick.model_dump_json()))


def cycle(suite, ace_mw, plants=(), quality="good"):
    """Four seconds on: the plants report, ACE arrives, and the cycle that follows is returned."""
    suite.advance(CYCLE, settle=False)
    if plants:
        suite.client("dispatch").post("/v1/plant-telemetry", {"at": suite.now, "plants": plants})
    publish_ace(suite, ace_mw, quality)

    def this_cycle():
        last = region(suite)["last_cycle"]
        return last if last and last["at"] == suite.now.isoformat() else None

    # Its archive and alarms follow the send.
    archived = "SELECT FROM dispatch.series_rows WHERE dataset = 'agc_cycles' AND at_ms = $1"
    found = eventually(this_cycle)
    eventually(lambda: suite.sql(archived, to_ms(suite.now)))
    return found


def set_points(suite, role="operator", party=None):
    found = suite.client("dispatch", role, party).get("/v1/agc/set-points")["items"]
    return {item["provider"]: item["set_point_mw"] for item in found}


def alarm_keys(suite):
    return sorted(alarm["key"] for alarm in suite.client("dispatch").get_all("/v1/alarms"))
