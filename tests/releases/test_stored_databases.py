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
from tests.harness import Suite, in_database, ist, migrate_all, sql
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


def test_a_plant_that_is_under_test_at_the_upgrade_has_been_so_since_its_limit_was_set(stores):
    url = in_database(stores.admin_url, stores.new_database("template0"))
    role_urls = restore(url, Path(__file__).parent / "0.1.0" / "database.backup", stores.folder)
    tested, capped = (row[0] for row in sql(url, "SELECT id FROM dispatch.providers LIMIT 2"))
    earlier, since, until = (ist(f"2026-09-01T{hour}:00") for hour in (10, 11, 12))
    limit = "INSERT INTO dispatch.imposed_limits VALUES ($1, 450, NULL, $2, $3)"
    audit = (
        "INSERT INTO dispatch.audit_log (at, who, action, subject, reason, before, after) "
        "VALUES ($1, 'operator', 'agc.limit', $2, 'A test', 'null', 'null')"
    )
    sql(url, "DELETE FROM dispatch.imposed_limits")
    for provider in (tested, capped):
        sql(url, limit, provider, provider == tested, until)
        for at in (earlier, since):
            sql(url, audit, at, provider)
    migrate_all({ServiceName.DISPATCH: role_urls[ServiceName.DISPATCH]})
    spells = "SELECT provider, kind, starts_at, ends_at, counts_again_at FROM dispatch.loop_tests"
    assert list(map(tuple, sql(url, spells))) == [(tested, "under_test", since, until, until)]
