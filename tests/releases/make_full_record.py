"""How `0.1.0-full` was made. It fills the tables that the first record of 0.1.0 left empty.

It runs on that release's own code and test helpers: check out commit 971c501, install it, and from
there run `python THIS_FILE FOLDER`. Everything in it is simulated. Later records reuse its steps.
"""

import sys
from contextlib import closing
from pathlib import Path

from sahayak_cli.backups import back_up
from sahayak_shared.contracts.dispatch import IntraStateDeltaP
from sahayak_shared.runtime.logs import configure_logs
from sahayak_shared.suite import ServiceName
from tests.ace import grid
from tests.dispatch import fleet, live
from tests.faults import week
from tests.harness import Suite, embedded_stores, ist
from tests.helpers import eventually
from tests.releases.records import contents, tables
from tests.routes.writes import furnish

WHY = {"reason": "A simulated reason"}
READS = (
    ("reserves", "/v1/assessments"),
    ("reserves", "/v1/assessments/week_ahead/2026-08-10"),
    ("dispatch", "/v1/providers/wired/link"),
    ("dispatch", "/v1/tras/recommendations"),
    ("dispatch", "/v1/tras/outages"),
    ("dispatch", "/v1/tras/lines/2026-08-26"),
    ("performance", "/v1/notices"),
)


def assess(suite):
    from tests.reserves.test_from_the_archive import RAS4, peak, swinging

    ace, days = suite.client("ace"), [f"2026-08-{day:02}" for day in range(1, 10)]
    ace_mw = {
        row["area"]: swinging(float(row["p99_negative_mw"]), float(row["p99_positive_mw"]), days=9)
        for row in RAS4
    }
    for area in ace_mw:
        grid.set_bias(ace, area)
    grid.load(ace, *(grid.schedule(area, day, isgs=0) for area in ace_mw for day in days))
    ace.post("/v1/telemetry/batches", grid.batch(days[0], 60, ace_mw))
    ace.post("/v1/telemetry/batches", grid.batch(days[0], 60, {"Goa": [5]}), **WHY)
    peaks = [peak(row, days[0], days[-1]) for row in RAS4 if row["peak_demand_mw"]]
    suite.client("reserves").post("/v1/peak-records", {"records": peaks})
    suite.client("reserves").post(
        "/v1/assessments", {"horizon": "week_ahead", "date": "2026-08-10"}
    )


def earn_a_notice(suite):
    from tests.performance.test_cases import follow

    fleet.enrol(suite, "eager", sras_from="2026-08-20", region="SR")
    for day in (20, 21, 22):
        follow(suite, "eager", day, 1.2)
    follow(suite, "eager", 22, 1.3, correction_reason="A transducer was misscaled")
    suite.settle()


def cut_an_award(suite):
    bids = {"bids": [fleet.bid("cut", "lake", 5000, 1000)]}
    suite.client("dispatch", "exchange", "x2").post("/v1/tras/auctions/dam-2026-08-26/bids", bids)
    suite.advance("2026-08-25T11:00")
    outage = {"starts_at": ist("2026-08-26T06:00"), "ends_at": ist("2026-08-26T08:00"), **WHY}
    suite.client("dispatch").put("/v1/tras/outages/trip", {"provider": "lake", **outage})


def recommend_tras(suite):
    from tests.dispatch.test_tras_trigger import archive

    archive(suite, [200] * 240)


def link_a_plant(suite):
    fleet.enrol(suite, "wired", sras_from="2027-01-01", region="ER")
    signals = ("actual_mw", "ulsp_mw", "delta_p_mw", "cap_max_mw", "cap_min_mw", "cb", "lr")
    unit = {name: address for address, name in enumerate(signals, start=101)}
    points = {"set_point": 1, "suspend": 2, "setter_feedback": 11, "units": {"U1": unit}}
    addresses = [{"host": "127.0.0.1", "port": 1}]
    link = {"addresses": addresses, "common_address": 7, "points": points}
    suite.client("dispatch").put("/v1/providers/wired/link", {"link": link, **WHY})


def run_live(suite):
    live.order(suite, "on")
    live.cycle(suite, -300, [{"provider": "coal", "units": [live.unit()]}])
    frame = {
        "at": suite.now,
        "frequencies": [{"source": "pmu-1", "frequency_hz": 49.98}],
        "interchanges": [{"area": "Goa", "actual_mw": -400}],
    }
    grid.load(suite.client("ace"), grid.schedule("Goa", suite.now.date(), isgs=-380))
    suite.client("ace").post("/v1/telemetry", frame)
    plants = [{"provider": "coal", "state": "maharashtra", "delta_p_mw": 30}]
    tick = IntraStateDeltaP(at=suite.now, plants=plants)
    client, prefix = suite.redis()
    with client:
        eventually(lambda: client.publish(prefix + tick.channel, tick.model_dump_json()))
    eventually(lambda: suite.sql("SELECT FROM ace.plant_delta_p"))


def state_a_balance(suite):
    """It needs a closed quarter. The clock is then put back, or the record would open five weeks late."""
    suite.stop("ace", "reserves", "dispatch", "performance")
    today = suite.now
    suite.advance("2026-10-01T09:00")
    balance = {"closing_rs": "10.00", **WHY}
    suite.client("settlement").put("/v1/pools/WR/quarters/2026-07-01/balances/coal", balance)
    suite.stop("settlement")
    suite.sql("UPDATE suite.installation SET simulated_now = $1", today)


def revoke_a_token(suite):
    for name in ServiceName:
        suite.client(name).post("/v1/revocations", {"token_id": "0" * 32, **WHY})


STEPS = (
    *week.STEPS,
    *(furnish, assess, earn_a_notice, cut_an_award, recommend_tras),
    *(link_a_plant, run_live, revoke_a_token),
)


def main(folder):
    from tests.releases.make_record import write

    configure_logs("record", "error")
    with embedded_stores() as stores, closing(Suite(stores, ist(week.BEGINS))) as suite:
        suite.start(*ServiceName)
        for step in STEPS:
            step(suite)
        replies = week.results(suite)
        reads = [(service, path, suite.client(service).get(path)) for service, path in READS]
        state_a_balance(suite)
        back_up(suite.admin_url, folder / "database.backup")
        columns = tables(suite.admin_url)
        held = contents(suite.admin_url, columns)
    found = {"columns": columns, "contents": held, "replies": replies, "reads": reads}
    write(folder / "held.json.gz", found)
    print("Empty tables:", *(table for table, found in held.items() if not found["rows"]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
