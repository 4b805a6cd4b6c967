import re

import httpx

from sahayak_sim.api import Client
from sahayak_sim.fleet import FLEET
from tests.helpers import eventually
from tests.suite.processes import free_ports, run, running


def test_the_demo_settles_a_week_then_runs_live_and_a_second_run_goes_on_from_it(tmp_path):
    port, output = free_ports(), tmp_path / "demo.log"
    demo = ("demo", "--data", tmp_path / "data", "--port", port)
    with running(output, "is live", *demo), httpx.Client(trust_env=False) as http:
        printed = output.read_text()
        token = re.search(r"^eyJ\S+$", printed, re.MULTILINE)[0]
        dispatch, performance, settlement = (
            Client(http, f"http://127.0.0.1:{port + n}", token) for n in (3, 4, 5)
        )

        accounts = settlement.get_all("/v1/accounts")
        assert [(a["status"], a["simulated"]) for a in accounts] == [("issued", True)] * 5
        assert all(p["name"].startswith("Simulated ") for p in dispatch.get_all("/v1/providers"))

        # Each plant was built to deliver a known share of its signal, and its score must find that.
        monday = accounts[0]["week_start"]
        scores = performance.get_all("/v1/scores", service="sras", first=monday, last=monday)
        gains = {spec.id: spec.gain for spec in FLEET if spec.under_agc}
        assert {score["provider"] for score in scores} == set(gains)
        assert all(abs(s["unfiltered_slope"] - gains[s["provider"]]) < 0.05 for s in scores)

        def sent():
            return [p for p in dispatch.get("/v1/agc/set-points")["items"] if not p["suspended"]]

        eventually(lambda: len(sent()) == len(gains), 60)

    again = run(*demo, "--once")
    assert again.returncode == 0
    tables = again.stdout.partition("\nconsole ")[0]
    assert tables.count("(simulated)") == 4
    assert tables in printed
