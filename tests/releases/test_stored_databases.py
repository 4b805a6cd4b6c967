"""What any release stored opens whole in this one.

A migration that moves data to other columns must say here where to look for it. The record stays.
"""

import gzip
import json
from contextlib import closing
from pathlib import Path

import pytest

from sahayak_cli.backups import restore
from sahayak_shared.suite import ServiceName
from tests.faults import week
from tests.harness import Suite, in_database, migrate_all
from tests.releases.records import contents, holds

RECORDS = sorted(path.parent for path in Path(__file__).parent.glob("*/database.backup"))


def test_a_release_is_on_record():
    assert RECORDS


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.name)
def test_every_row_survives_the_migrations_and_the_services_give_the_same_week(stores, record):
    recorded = json.loads(gzip.decompress((record / "held.json.gz").read_bytes()))
    database = stores.new_database("template0")
    url = in_database(stores.admin_url, database)
    role_urls = restore(url, record / "database.backup", stores.folder)
    migrate_all(role_urls)
    assert contents(url, recorded["columns"]) == recorded["contents"]

    with closing(Suite(stores, database=database, role_urls=role_urls)) as suite:
        suite.start(*ServiceName)
        for service, path, was in recorded.get("reads", ()):
            assert holds(suite.client(service).get(path), was), path
        found = week.results(suite)
    assert [name for name, was in recorded["replies"].items() if not holds(found[name], was)] == []
