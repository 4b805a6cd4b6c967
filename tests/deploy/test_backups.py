import os
import re
import shutil
import subprocess

import pytest

from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.programs import POSTGRES_SETTING
from sahayak_cli.launcher.stores import embedded_postgres, postgres_programs
from sahayak_shared.suite import ServiceName
from tests.harness import in_database, sql
from tests.helpers import ROOT, program, sahayak
from tests.releases.records import contents, tables
from tests.suite.processes import own_postgres

BACKUP = min((ROOT / "tests" / "releases").glob("*/database.backup"), default=None)


@pytest.fixture
def empty(stores, monkeypatch):
    def database():
        url = in_database(stores.admin_url, stores.new_database("template0"))
        monkeypatch.setenv("SAHAYAK_DATABASE_URL", url)
        return url

    return database


def test_every_row_goes_from_your_own_postgres_to_an_embedded_one_and_back(
    empty, tmp_path, monkeypatch
):
    first, data = empty(), ("--data", tmp_path / "keys")
    assert sahayak("restore", BACKUP, *data).code == 0
    assert sahayak("backup", tmp_path / "1", *data).code == 0
    monkeypatch.delenv("SAHAYAK_DATABASE_URL")
    for command, file in (("restore", "1"), ("backup", "2")):
        ran = sahayak(command, tmp_path / file, "--data", tmp_path / "embedded")
        assert ran.code == 0, ran.err
    last = empty()
    assert sahayak("restore", tmp_path / "2", *data).code == 0

    columns = tables(first)
    assert contents(last, columns) == contents(first, columns)
    assert contents(last, columns)["settlement.ledger_postings"]["rows"] > 0
    assert (tmp_path / "2").stat().st_mode & 0o077 == 0
    # A copy has Redis channels of its own, and each schema goes to this database's own role.
    assert len({sql(url, "SELECT id FROM suite.installation")[0][0] for url in (first, last)}) == 2
    owners = sql(
        last,
        "SELECT DISTINCT schemaname, tableowner FROM pg_tables WHERE schemaname = ANY($1)",
        list(ServiceName),
    )
    assert sorted(map(tuple, owners)) == sorted(
        (name, f"{last.rpartition('/')[2]}_{name}") for name in ServiceName
    )


def test_a_restore_overwrites_nothing(empty, tmp_path):
    empty()
    assert sahayak("restore", BACKUP, "--data", tmp_path).code == 0
    again = sahayak("restore", BACKUP, "--data", tmp_path)
    assert (again.code, "a restore overwrites nothing" in again.err) == (2, True)


@pytest.mark.parametrize("kept", [0, 0.9], ids=["empty", "cut short"])
def test_a_damaged_backup_is_refused_and_leaves_nothing(empty, tmp_path, kept):
    url, whole = empty(), BACKUP.read_bytes()
    (tmp_path / "damaged").write_bytes(whole[: int(kept * len(whole))])
    ran = sahayak("restore", tmp_path / "damaged", "--data", tmp_path)
    assert (ran.code, "pg_restore: error" in ran.err, tables(url)) == (2, True, {})


def test_a_backup_that_fails_leaves_the_last_one_as_it_was(empty, tmp_path):
    (tmp_path / "last").write_text("the last backup")
    assert (
        "holds no database" in sahayak("backup", tmp_path / "last", "--data", tmp_path / "none").err
    )
    empty()
    assert "nothing to back up" in sahayak("backup", tmp_path / "last").err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("last", "the last backup")
    ]


def test_a_backup_by_postgres_16_gets_a_new_folder_of_16_or_later_whatever_the_machine_has(
    tmp_path,
):
    ran = sahayak("restore", BACKUP, "--data", tmp_path)
    assert ran.code == 0, ran.err
    assert int((tmp_path / "postgres" / "PG_VERSION").read_text()) >= 16
    assert re.findall(r"^Using PostgreSQL .*/(\w+)\)$", ran.err, re.M) == ["postgres", "pg_restore"]


def test_a_file_that_is_no_backup_makes_no_folder(tmp_path):
    (tmp_path / "notes").write_text("These are my notes, and no backup at all.")
    ran = sahayak("restore", tmp_path / "notes", "--data", tmp_path / "data")
    assert (ran.code, (tmp_path / "data").exists()) == (2, False)
    assert f"{tmp_path / 'notes'}: is not a backup of Sahayak, or is damaged" in ran.err


@pytest.mark.parametrize("command", ["backup", "restore"])
def test_a_folder_in_place_of_the_backup_is_refused_before_any_work(tmp_path, command):
    ran = sahayak(command, tmp_path, "--data", tmp_path / "data")
    assert (ran.code, list(tmp_path.iterdir())) == (2, [])
    assert f"{tmp_path}: is a folder; name the file" in ran.err


def test_a_file_in_place_of_the_data_folder_is_refused_as_such(tmp_path):
    (tmp_path / "notes").write_text("my notes")
    ran = sahayak("restore", BACKUP, "--data", tmp_path / "notes")
    assert (ran.code, "it is a file, and not a folder" in ran.err) == (1, True)


def test_programs_of_version_18_back_up_and_restore_an_earlier_server_whole_or_not_at_all(
    empty, tmp_path, monkeypatch
):
    first, data, file = empty(), ("--data", tmp_path), tmp_path / "by 18"
    assert sahayak("restore", BACKUP, *data).code == 0
    monkeypatch.setenv(POSTGRES_SETTING, str(postgres_programs(18)))
    assert sahayak("backup", file, *data).code == 0

    last, whole = empty(), file.read_bytes()
    (tmp_path / "cut").write_bytes(whole[: len(whole) * 9 // 10])
    assert (sahayak("restore", tmp_path / "cut", *data).code, tables(last)) == (2, {})
    monkeypatch.setenv(POSTGRES_SETTING, str(postgres_programs(16)))
    too_old = sahayak("restore", file, *data)
    assert (too_old.code, "pg_restore of PostgreSQL 17 or later" in too_old.err) == (1, True)
    monkeypatch.delenv(POSTGRES_SETTING)
    ran = sahayak("restore", file, *data)
    assert ran.code == 0, ran.err
    assert contents(last, tables(first)) == contents(first, tables(first))


def test_the_machines_own_programs_use_tls_and_the_packaged_ones_name_the_cure(
    tmp_path, monkeypatch
):
    monkeypatch.setenv(POSTGRES_SETTING, str(own_postgres()))
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost"]
    subprocess.run([program("openssl"), *request, "-keyout", key, "-out", certificate], check=True)
    if os.geteuid() == 0:
        shutil.chown(key, "nobody")
    (folder := DataFolder(tmp_path / "server")).create()
    tls = {"ssl": "on", "ssl_key_file": str(key), "ssl_cert_file": str(certificate)}
    with embedded_postgres(folder, **tls) as (url, _):
        monkeypatch.setenv("SAHAYAK_DATABASE_URL", f"{url}?sslmode=require")
        monkeypatch.delenv(POSTGRES_SETTING)
        data = ("--data", tmp_path / "keys")
        assert sahayak("provision", *data).code == 0
        ran = sahayak("backup", tmp_path / "file", *data)
        assert (ran.code, "this machine's own" in ran.err) == (0, True), ran.err
        sql(url, f"DROP SCHEMA suite, {', '.join(ServiceName)} CASCADE")
        assert sahayak("restore", tmp_path / "file", *data).code == 0
        monkeypatch.setenv(POSTGRES_SETTING, "packaged")
        ran = sahayak("backup", tmp_path / "file", *data)
    assert (ran.code, "has no TLS" in ran.err, "postgresql-client" in ran.err) == (1, True, True)
