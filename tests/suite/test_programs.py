"""Which Postgres and Redis the launcher runs.

The choice is tested on a made-up machine, whose programs only say their version, and then the real
programs of both kinds are run.
"""

import os
import re
import sys
from unittest.mock import patch

import pytest
import redis

from sahayak_cli.launcher import programs
from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.launch import launch
from sahayak_cli.launcher.programs import POSTGRES_SETTING, REDIS_SETTING
from sahayak_cli.launcher.stores import embedded_postgres, embedded_redis, postgres_programs
from sahayak_shared.errors import CannotStart
from sahayak_shared.suite import Mode
from tests.harness import sql
from tests.helpers import sahayak
from tests.ports import free_ports
from tests.suite.processes import own_postgres, own_redis

SERVER, CLIENT = ("postgres", "initdb"), ("pg_dump", "pg_restore", "psql")
DEBIAN = "usr/lib/postgresql/{}/bin"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A machine with nothing on it but Sahayak, and with `bin` as its PATH."""
    monkeypatch.setattr(programs, "_ROOT", tmp_path)
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path / "conda"))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))

    def put(folder, version, names=SERVER + CLIENT, says="x (PostgreSQL) {}"):
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        for name in names:
            (tmp_path / folder / name).write_text(f"#!/bin/sh\necho '{says.format(version)}'\n")
            (tmp_path / folder / name).chmod(0o755)
        return tmp_path / folder

    return put


def cluster_of(tmp_path, major):
    (cluster := tmp_path / "data" / "postgres").mkdir(parents=True)
    (cluster / "PG_VERSION").write_text(f"{major}\n")
    return cluster


def chosen(program):
    return "packaged" if program.packaged else "own", program.major


@pytest.mark.parametrize(
    ("installed", "expected"),
    [
        ({}, ("packaged", 16)),
        ({DEBIAN.format(15): "15.18 (Debian 15.18-0+deb12u1)"}, ("own", 15)),
        ({DEBIAN.format(15): "15.1", DEBIAN.format(17): "17.2"}, ("own", 17)),
        ({DEBIAN.format(17): "17.2", "bin": "15.1"}, ("own", 15)),
        ({"conda/bin": "18.6"}, ("own", 18)),
        ({"opt/homebrew/opt/postgresql@17/bin": "17.5 (Homebrew)"}, ("own", 17)),
        ({"bin": "14.9", DEBIAN.format(99): "99beta1"}, ("packaged", 16)),
    ],
)
def test_a_new_folder_gets_the_machines_own_postgres_if_its_version_is_supported(
    install, installed, expected
):
    for folder, version in installed.items():
        install(folder, version)
    assert chosen(programs.postgres_for_new_cluster()) == expected


def test_a_broken_or_partial_installation_is_passed_over_and_a_link_is_followed(install, tmp_path):
    install(DEBIAN.format(18), "18.1", CLIENT)
    (install(DEBIAN.format(17), "17.1") / "postgres").write_text("#!/bin/sh\nexit 127\n")
    assert chosen(programs.postgres_for_new_cluster()) == ("packaged", 16)
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "postgres").symlink_to(install("elsewhere", "15.1") / "postgres")
    assert programs.postgres_for_new_cluster().beside("initdb").parent.name == "elsewhere"


def test_the_setting_chooses_a_kind_or_a_folder(install, monkeypatch):
    install("bin", "15.1")
    named = install("my postgres/bin", "99.1")
    for choice, expected in (
        ("auto", ("own", 15)),
        ("system", ("own", 15)),
        ("packaged", ("packaged", 16)),
        (named, ("own", 99)),
        (named.parent, ("own", 99)),
    ):
        monkeypatch.setenv(POSTGRES_SETTING, str(choice))
        assert chosen(programs.postgres_for_new_cluster()) == expected


@pytest.mark.parametrize(
    ("setting", "choice", "cause"),
    [
        (
            POSTGRES_SETTING,
            "sytem",
            "is 'sytem', but it must be auto, system, packaged, or a folder",
        ),
        (POSTGRES_SETTING, "system", "PostgreSQL 15 to 18 server.*passed over: PostgreSQL 14.9"),
        (REDIS_SETTING, "/no/such", "is '/no/such', but it must be auto, system, packaged, or the"),
        (REDIS_SETTING, "system", "Redis 7 or later.*passed over: Redis 6.0.16.*apt install"),
    ],
)
def test_a_setting_that_cannot_be_met_is_refused_before_anything_is_made(
    install, monkeypatch, tmp_path, setting, choice, cause
):
    install("bin", "14.9")
    install("bin", "6.0.16", ["redis-server"], "Redis server v={} sha=0")
    monkeypatch.setenv(setting, choice)
    with pytest.raises(CannotStart, match=re.compile(cause, re.DOTALL)):
        launch(DataFolder(tmp_path / "data"), free_ports(), Mode.REAL).__enter__()
    assert not (tmp_path / "data" / "postgres").exists()


@pytest.mark.parametrize(
    ("major", "expected"), [(15, "own"), (16, "packaged"), (17, "own"), (18, "packaged")]
)
def test_a_folder_keeps_its_major_version(install, tmp_path, major, expected):
    install("bin", "17.2")
    install(DEBIAN.format(15), "15.1")
    assert chosen(programs.postgres_for_cluster(cluster_of(tmp_path, major))) == (expected, major)


def test_a_folder_whose_version_has_gone_is_told_the_cure_and_left_alone(install, tmp_path):
    install("bin", "17.2")
    cluster = cluster_of(tmp_path, 15)
    ran = sahayak("backup", tmp_path / "file", "--data", cluster.parent)
    assert ran.code == 1
    for words in ("opens only with PostgreSQL 15", "apt install postgresql-15", POSTGRES_SETTING):
        assert words in ran.err
    assert [path.name for path in cluster.iterdir()] == ["PG_VERSION"]


def test_a_setting_that_hides_a_folders_version_is_named(install, tmp_path, monkeypatch):
    install("bin", "15.1")
    monkeypatch.setenv(POSTGRES_SETTING, "system")
    with pytest.raises(CannotStart, match=f"found\n{POSTGRES_SETTING} is 'system'.*unset it"):
        programs.postgres_for_cluster(cluster_of(tmp_path, 16))


def test_backups_use_the_machines_own_programs_first_and_the_nearest_version(install):
    install("bin", "18.1", CLIENT)
    install(DEBIAN.format(16), "16.1", CLIENT)
    install(DEBIAN.format(13), "13.1", CLIENT)
    found = [chosen(program) for program in programs.postgres_clients("pg_dump", 16)]
    assert found == [("own", 16), ("own", 18), ("packaged", 16), ("packaged", 18)]


@pytest.mark.parametrize(
    ("name", "says", "expected"),
    [
        ("redis-server", "Redis server v=7.0.15 sha=0", ("Redis", False)),
        ("redis-server", "Valkey server v=9.1.0 sha=0", ("Valkey", False)),
        ("valkey-server", "Server v=7.2.5 sha=0", ("Valkey", False)),
        ("redis-server", "Redis server v=6.0.16 sha=0", ("Valkey", True)),
    ],
)
def test_the_machines_own_redis_or_valkey_is_used_unless_it_is_too_old(
    install, name, says, expected
):
    install("bin", "", [name], says)
    found = programs.redis_server()
    assert (found.product, found.packaged) == expected


@pytest.mark.parametrize(("kind", "whose"), [("system", "machine's own"), ("packaged", "packaged")])
def test_each_kind_really_runs_says_so_and_keeps_its_data_once_the_setting_is_gone(
    tmp_path, monkeypatch, capsys, kind, whose
):
    if kind == "system":
        own_postgres(), own_redis()
    # As in /root, which Postgres may not enter, and beside another program's dump.
    (tmp_path / "home").mkdir(mode=0o700)
    (tmp_path / "home" / "dump.rdb").write_text("REDIS9999")
    monkeypatch.chdir(tmp_path / "home")
    (folder := DataFolder(tmp_path / "data")).create()
    with (
        patch.dict(os.environ, {POSTGRES_SETTING: kind, REDIS_SETTING: kind}),
        embedded_postgres(folder) as (url, _),
        embedded_redis(folder) as (redis_url, _),
    ):
        sql(url, "CREATE TABLE kept AS SELECT current_setting('server_version') AS version")
        with redis.Redis.from_url(redis_url) as client:
            assert client.ping()
    said = [line for line in capsys.readouterr().err.splitlines() if line.startswith("Using ")]
    assert [whose in line for line in said] == [True, True]

    with embedded_postgres(folder) as (url, _):
        [[then, now]] = sql(url, "SELECT version, current_setting('server_version') FROM kept")
    assert said[0].startswith(f"Using PostgreSQL {then.split()[0]}, ")
    assert now.partition(".")[0] == then.partition(".")[0]


def test_the_packaged_programs_are_still_where_a_caller_asks_for_them():
    assert [postgres_programs(major).parent.name for major in (16, 17)] == [
        "pginstall",
        "pginstall18",
    ]
