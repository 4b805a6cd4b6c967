"""On macOS there is no hat-drivers. All but the links works there, and a link says why it cannot."""

import json
import os
import subprocess
import sys

from tests.dispatch.fleet import enrol
from tests.dispatch.live import cycle, order, set_points, unit
from tests.helpers import ROOT, eventually
from tests.ports import free_ports
from tests.suite.processes import running, without_hat

POINTS = {
    "set_point": 1,
    "suspend": 2,
    "setter_feedback": 11,
    "units": {"U1": {name: 100 + n for n, name in enumerate(list(unit())[1:])}},
}
LINK = {"addresses": [{"host": "127.0.0.1", "port": 2404}], "common_address": 7, "points": POINTS}
ICCP = ("association", "client", "objects", "reports", "server")
WHY = "IEC 104 needs the hat-drivers package"

IMPORT_EVERYTHING = """
import importlib, pathlib, sys
for path in map(pathlib.Path, sys.argv[1:]):
    for file in path.rglob("[a-z]*.py"):
        name = ".".join(file.relative_to(path.parent).with_suffix("").parts)
        try:
            name.endswith(".env") or importlib.import_module(name)
        except ImportError:
            print(name)
"""


def test_only_the_modules_that_speak_the_protocol_need_it(tmp_path):
    packages = [*ROOT.glob("[!.]*/sahayak*"), *ROOT.glob("services/*/sahayak_*")]
    command = [sys.executable, "-c", IMPORT_EVERYTHING, *packages]
    failed = subprocess.check_output(command, env=os.environ | without_hat(tmp_path), text=True)
    assert sorted(failed.split()) == [
        "sahayak_dispatch.rtu.commands",
        "sahayak_dispatch.rtu.link",
        "sahayak_dispatch.rtu.messages",
        "sahayak_gateway.gateway",
        "sahayak_gateway.health",
        *(f"sahayak_gateway.iccp.{name}" for name in ICCP),
        "sahayak_gateway.iec104.outstation",
        "sahayak_gateway.iec104.source",
        "sahayak_gateway.serving",
        "sahayak_shared.iec104.codec",
        "sahayak_shared.iec104.master",
        "sahayak_shared.iec104.paths",
        "sahayak_sim.demo.links",
        "sahayak_sim.rtu",
        "sahayak_sim.scada",
    ]


def test_agc_runs_over_rest_a_new_link_is_refused_and_a_stored_one_says_why(start, tmp_path):
    suite, port = start(at="2026-08-17T10:00"), free_ports()
    settings = suite.settings("dispatch")
    environment = without_hat(tmp_path) | {
        f"SAHAYAK_{name.upper()}": str(value)
        for name, value in (settings.model_dump() | {"port": port}).items()
        if value
    }
    with running(tmp_path / "log", '"serving"', "serve", "dispatch", **environment):
        suite.api.urls["dispatch"] = f"http://127.0.0.1:{port}"
        dispatch = suite.client("dispatch")
        enrol(suite, "a", ramp=15)
        order(suite, "on")
        refused = dispatch.send("PUT", "/v1/providers/a/link", {"link": LINK, "reason": "A test"})
        assert (refused.status_code, WHY in refused.text) == (409, True)
        cycle(suite, -300, [{"provider": "a", "units": [unit()]}])
        assert set_points(suite) == {"a": 401}

        # As if restored from a backup that was made on Linux.
        enrol(suite, "b")
        suite.sql("INSERT INTO dispatch.plant_links VALUES ('b', $1)", json.dumps(LINK))
        dispatch.put("/v1/providers/b/limit", {"max_mw": 440, "reason": "So that it is read again"})
        signals = cycle(suite, -300, [{"provider": "a", "units": [unit()]}])["signals"]
        assert [signal["exclusion"] for signal in signals] == [None, "link_lost"]
        [alarm] = eventually(lambda: dispatch.get_all("/v1/alarms"))
        assert alarm["message"].startswith(f"b is dropped from AGC: {WHY}")
        eventually(lambda: WHY in (tmp_path / "log").read_text())
        dispatch.put("/v1/providers/b/link", {"link": None, "reason": "Back to REST"})
