import pytest

from sahayak_shared.suite import ServiceName
from tests.harness import in_database, sql
from tests.helpers import ROOT, sahayak
from tests.releases.records import contents, tables
from tests.suite.processes import run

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
        ran = run(command, tmp_path / file, "--data", tmp_path / "embedded")
        assert ran.returncode == 0, ran.stderr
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
