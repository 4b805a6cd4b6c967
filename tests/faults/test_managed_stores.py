"""Postgres and neighbours as a cloud or an IT department hands them out."""

import os
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import closing, contextmanager, suppress
from urllib.parse import urlsplit

import pytest

from sahayak_cli.backups import back_up
from sahayak_cli.launcher.children import LOOPBACK, Child
from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.launch import provision_database
from sahayak_cli.launcher.programs import POSTGRES_SETTING
from sahayak_cli.launcher.stores import embedded_postgres
from sahayak_shared.contracts.common import Status
from sahayak_shared.errors import Unavailable
from sahayak_shared.suite import Mode
from tests.faults.relay import Relay
from tests.harness import in_database, sql
from tests.helpers import program
from tests.ports import spare_port
from tests.suite.processes import own_postgres


def certificate_for_loopback(folder):
    key, certificate = folder / "key", folder / "certificate"
    request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=Private"]
    names = ["-addext", f"subjectAltName=IP:{LOOPBACK}"]
    command = [program("openssl"), *request, *names, "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key


def serves(suite, database_url):
    suite.overrides["database_url"] = database_url
    suite.start("ace")
    ace = suite.client("ace")
    body = {"effective_from": suite.now, "bias_mw_per_tenth_hz": -400, "reason": "A test"}
    ace.post("/v1/areas/WR/biases", body)
    return "postgres" not in ace.get("/health/ready")["waiting_for"]


def test_a_url_may_have_libpqs_options_and_a_first_host_that_is_down(start):
    suite = start()
    url = suite.settings("ace").database_url
    with socket.socket() as closed:
        closed.bind((LOOPBACK, 0))
        both = url.replace("@", f"@{LOOPBACK}:{closed.getsockname()[1]},")
        assert serves(suite, f"{both}?connect_timeout=10&channel_binding=prefer&keepalives=1")


def test_a_backup_is_of_the_host_that_takes_writes(start, tmp_path):
    suite = start()
    (folder := DataFolder(tmp_path / "server")).create()
    with embedded_postgres(folder) as (url, _):
        # An empty, read-only server stands for a standby that lags.
        own, other = urlsplit(suite.admin_url), urlsplit(url)
        sql(url, f'CREATE DATABASE "{suite.database}"')
        sql(url, f'ALTER DATABASE "{suite.database}" SET default_transaction_read_only = on')
        sql(url, f"ALTER ROLE {own.username} PASSWORD '{own.password}'")
        both = suite.admin_url.replace("@", f"@{LOOPBACK}:{other.port},")
        back_up(both, tmp_path / "backup")
    assert b"CREATE TABLE suite.installation" in (tmp_path / "backup").read_bytes()


def test_channel_binding_is_taken_to_mean_tls_at_the_least(tmp_path, monkeypatch):
    monkeypatch.setenv(POSTGRES_SETTING, str(own_postgres()))
    certificate, key = certificate_for_loopback(tmp_path)
    if os.geteuid() == 0:
        shutil.chown(key, "nobody")
    (folder := DataFolder(tmp_path / "server")).create()
    tls = {"ssl": "on", "ssl_key_file": str(key), "ssl_cert_file": str(certificate)}
    with embedded_postgres(folder, **tls) as (url, _):
        own = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()"
        [found] = sql(f"{url}?sslmode=disable&channel_binding=require", own)
    assert found["ssl"]


@contextmanager
def pgbouncer(folder, url):
    parts, port = urlsplit(url), spare_port()
    (folder / "users").write_text(f'"{parts.username}" "{parts.password}"\n')
    (folder / "ini").write_text(
        f"[databases]\n* = host={LOOPBACK} port={parts.port}\n"
        f"[pgbouncer]\nlisten_addr = {LOOPBACK}\nlisten_port = {port}\nunix_socket_dir =\n"
        f"pool_mode = session\ndefault_pool_size = 40\nauth_type = md5\nauth_file = {folder}/users\n"
    )

    def answers():
        with suppress(OSError), socket.create_connection((LOOPBACK, port)):
            return True

    user = ["--user", "nobody"] if os.geteuid() == 0 else []
    command = [program("pgbouncer", "/usr/sbin"), *user, folder / "ini"]
    child = Child("PgBouncer", command, folder / "log", answers)
    child.start()
    try:
        child.wait_until_it_answers()
        yield url.replace(f":{parts.port}", f":{port}")
    finally:
        child.stop()


def test_a_service_runs_through_pgbouncer_in_session_mode(start, tmp_path):
    suite = start()
    with pgbouncer(tmp_path, suite.settings("ace").database_url) as url:
        assert serves(suite, url)
        suite.stop("ace")


def test_services_can_connect_to_a_database_that_is_closed_to_public(stores, tmp_path):
    name = f"closed_{time.time_ns()}"
    sql(stores.server_url, f"CREATE DATABASE {name}")
    sql(stores.server_url, f"REVOKE ALL ON DATABASE {name} FROM PUBLIC")
    (folder := DataFolder(tmp_path)).create()
    urls = provision_database(in_database(stores.admin_url, name), folder, Mode.REAL)
    found = [sql(url, "SELECT mode FROM suite.installation")[0]["mode"] for url in urls.values()]
    assert found == ["real"] * 5


def test_a_neighbour_over_https_may_have_a_private_authority(start, tmp_path):
    certificate, key = certificate_for_loopback(tmp_path)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    suite = start("dispatch")

    def ask_dispatch(ca_file):
        suite.overrides["ca_file"] = ca_file
        suite.start("performance")
        try:
            return suite.in_work(
                "performance", lambda work: work.neighbour("dispatch").get("/v1/status", Status)
            )
        finally:
            suite.stop("performance")

    with closing(Relay(suite.url("dispatch"), context)) as proxy:
        suite.overrides["dispatch_url"] = f"https://{LOOPBACK}:{proxy.port}"
        with pytest.raises(Unavailable, match="name its authority in SAHAYAK_CA_FILE"):
            ask_dispatch(None)
        assert ask_dispatch(certificate).service == "dispatch"
