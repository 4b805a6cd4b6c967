import signal
import socket
import tomllib

import httpx

from sahayak_sim.api import Client
from tests.harness import in_database
from tests.helpers import ROOT, eventually, sahayak
from tests.ports import free_ports
from tests.suite.processes import alive, descendants, run, running


def test_a_taken_port_gets_one_line_and_nothing_is_started(tmp_path):
    port = free_ports()
    with socket.create_server(("127.0.0.1", port + 3)):
        ran = run("up", "--data", tmp_path / "data", "--port", port)
    assert ran.returncode == 1
    assert ran.stderr.splitlines() == [
        f"sahayak: port {port + 3} on 127.0.0.1, for dispatch, is already in use; "
        "free it or choose another port"
    ]
    assert not (tmp_path / "data").exists()


def test_data_survives_a_restart_and_no_process_outlives_the_launcher(tmp_path):
    data, port = tmp_path / "data", free_ports()
    up = (tmp_path / "up.log", "Sahayak is up", "up", "--data", data, "--port", port)
    with httpx.Client(trust_env=False) as http:
        with running(*up) as launcher:
            kept, lost = (
                sahayak("token", "--role", "operator", "--data", data).out.strip() for _ in "ab"
            )
            dispatch = Client(http, f"http://127.0.0.1:{port + 3}", kept)
            dispatch.put("/v1/agc/regions/WR/state", {"state": "suspended", "reason": "A test"})
            assert sahayak("revoke", lost, "--data", data).code == 0
            assert "<title>Sahayak</title>" in http.get(f"http://127.0.0.1:{port}").text
            assert "already running" in run("up", "--data", data, "--port", free_ports()).stderr
            started = descendants(launcher)
            launcher.send_signal(signal.SIGINT)
            assert launcher.wait(60) == 0
            assert alive(started) == []
        missed = sahayak("revoke", lost, "--data", data)
        assert (missed.code, "still works at ace" in missed.err) == (1, True)

        with running(*up) as launcher:
            assert dispatch.get("/v1/agc/regions/WR")["ordered"] == "suspended"
            assert Client(http, dispatch.url, lost).send("GET", "/v1/status").status_code == 401
            started = descendants(launcher)
            launcher.kill()
            eventually(lambda: not alive(started))

    refused = run("demo", "--data", data, "--port", port, "--once")
    assert (refused.returncode, "holds real data" in refused.stderr) == (1, True)


def test_one_service_starts_alone_on_the_users_own_stores_and_names_what_it_waits_for(
    stores, tmp_path
):
    admin_url = in_database(stores.admin_url, stores.new_database("template0"))
    provisioned = run("provision", "--data", tmp_path, SAHAYAK_DATABASE_URL=admin_url)
    urls = dict(line.split() for line in provisioned.stdout.splitlines())
    port = free_ports()
    environment = {
        "SAHAYAK_DATABASE_URL": urls["performance"],
        "SAHAYAK_REDIS_URL": stores.redis_url,
        "SAHAYAK_DATA": str(tmp_path),
        "SAHAYAK_PORT": str(port),
        "SAHAYAK_DISPATCH_URL": f"http://127.0.0.1:{port + 1}",
    }
    with running(
        tmp_path / "log", "waiting for dispatch", "serve", "performance", **environment
    ) as process:
        ready = httpx.get(f"http://127.0.0.1:{port}/health/ready", trust_env=False).json()
        assert (ready["mode"], ready["waiting_for"]) == ("real", ["dispatch"])
    assert process.returncode == 0


def test_serve_names_the_setting_that_is_missing():
    ran = run("serve", "ace")
    assert (ran.returncode, "SAHAYAK_DATABASE_URL" in ran.stderr, "Traceback" in ran.stderr) == (
        1,
        True,
        False,
    )


def test_the_command_gives_its_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    ran = sahayak("--version")
    assert (ran.code, ran.out) == (0, f"sahayak {project['version']}\n")
