"""Records this release for all later ones to be tested against: `python -m tests.releases.make_record`.

A record is the five contracts, a small simulated database, and what that database then held and gave.
"""

import gzip
import json
import sys
from contextlib import closing
from datetime import timedelta
from importlib.metadata import version
from pathlib import Path

from sahayak_cli.backups import back_up
from sahayak_cli.python_names import names_now
from sahayak_shared.runtime.logs import configure_logs
from sahayak_shared.suite import ServiceName
from tests.dispatch import fleet
from tests.dispatch.mock_rtu import MockRtu
from tests.faults import week
from tests.harness import Suite, embedded_stores, ist
from tests.helpers import ROOT, eventually
from tests.releases import make_full_record as earlier
from tests.releases.records import contents, tables
from tests.routes.previews import Previews
from tests.routes.writes import WHY, furnish

READS = (
    *earlier.READS,
    ("dispatch", "/v1/providers/wired/link/events"),
    ("dispatch", "/v1/providers/wired/agc-state"),
    ("dispatch", "/v1/tras/exchanges"),
)


def register_an_exchange(suite):
    exchange = {"name": "Another simulated one", "providers": ["lake"], **WHY}
    suite.client("dispatch").put("/v1/tras/exchanges/x2", exchange)


def commission_a_plant(suite):
    fleet.enrol(suite, "wired", sras_from=str(suite.now.date()), region="ER")
    dispatch, path = suite.client("dispatch"), "/v1/providers/wired"
    with closing(MockRtu()) as rtu:
        dispatch.put(f"{path}/link", {"link": rtu.link(), **WHY})
        eventually(lambda: not dispatch.get(f"{path}/link/points")["problem"], every_s=0.2)
        rtu.report(106, 1, at=suite.now - timedelta(hours=6))
        eventually(lambda: dispatch.get_all(f"{path}/link/events"), every_s=0.2)
        # Whoever restores this record must not dial a port that something else may have by then.
        closed = [{"host": "127.0.0.1", "port": 1}]
        dispatch.put(f"{path}/link", {"link": rtu.link(addresses=closed), **WHY})
    dispatch.put(f"{path}/agc-state", {"state": "suspended", **WHY})


# A table that these leave empty has no test of its migrations.
STEPS = (
    *week.STEPS,
    lambda suite: furnish(suite, previews=Previews(suite)),
    *(earlier.assess, earlier.earn_a_notice, register_an_exchange, earlier.cut_an_award),
    *(earlier.recommend_tras, commission_a_plant, earlier.run_live, earlier.revoke_a_token),
)


def write(path, content):
    path.write_bytes(gzip.compress(json.dumps(content).encode(), mtime=0))


def main():
    configure_logs("record", "warning")
    folder = Path(__file__).with_name(version("sahayak"))
    if folder.exists():
        sys.exit(f"{folder.name} is recorded already, and a record never changes")
    with embedded_stores() as stores, closing(Suite(stores, ist(week.BEGINS))) as suite:
        suite.start(*ServiceName)
        for step in STEPS:
            step(suite)
        replies = week.results(suite)
        reads = [(service, path, suite.client(service).get(path)) for service, path in READS]
        earlier.state_a_balance(suite)
        folder.mkdir()
        back_up(suite.admin_url, folder / "database.backup")
        columns = tables(suite.admin_url)
        held = contents(suite.admin_url, columns)
    found = {"columns": columns, "contents": held, "replies": replies, "reads": reads}
    write(folder / "held.json.gz", found)
    write(folder / "python.json.gz", names_now())
    for name in ServiceName:
        for kind in ("openapi", "asyncapi"):
            contract = json.loads((ROOT / "services" / name / f"{kind}.json").read_text())
            write(folder / f"{name}.{kind}.json.gz", contract)
    print("Empty tables:", *(table for table, found in held.items() if not found["rows"]))


if __name__ == "__main__":
    main()
