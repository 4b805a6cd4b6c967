"""Records this release for all later ones to be tested against: `python -m tests.releases.make_record`.

A record is the five contracts, a small simulated database, and what that database then held and gave.
"""

import gzip
import json
import sys
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from sahayak_cli.backups import back_up
from sahayak_cli.python_names import names_now
from sahayak_shared.runtime.logs import configure_logs
from sahayak_shared.suite import ServiceName
from tests.faults import week
from tests.harness import Suite, embedded_stores, ist
from tests.helpers import ROOT
from tests.releases.records import contents, tables
from tests.routes.previews import Previews
from tests.routes.writes import furnish


def write(path, content):
    path.write_bytes(gzip.compress(json.dumps(content).encode(), mtime=0))


def main():
    configure_logs("record", "warning")
    folder = Path(__file__).with_name(version("sahayak"))
    if folder.exists():
        sys.exit(f"{folder.name} is recorded already, and a record never changes")
    with embedded_stores() as stores, closing(Suite(stores, ist(week.BEGINS))) as suite:
        suite.start(*ServiceName)
        for step in week.STEPS:
            step(suite)
        furnish(suite, previews=Previews(suite))
        replies = week.results(suite)
        suite.stop(*ServiceName)
        folder.mkdir()
        back_up(suite.admin_url, folder / "database.backup")
        columns = tables(suite.admin_url)
        held = contents(suite.admin_url, columns)
    write(folder / "held.json.gz", {"columns": columns, "contents": held, "replies": replies})
    write(folder / "python.json.gz", names_now())
    for name in ServiceName:
        for kind in ("openapi", "asyncapi"):
            contract = json.loads((ROOT / "services" / name / f"{kind}.json").read_text())
            write(folder / f"{name}.{kind}.json.gz", contract)
    print("Empty tables:", *(table for table, found in held.items() if not found["rows"]))


if __name__ == "__main__":
    main()
