"""Sahayak as its users install it: away from the checkout, with nothing but its own dependencies."""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

from sahayak_shared.auth.keys import KeyRing
from sahayak_sim.api import SuiteApi
from sahayak_sim.fleet import FLEET
from tests.helpers import ROOT, eventually, program
from tests.ports import free_ports
from tests.suite.processes import running, without_hat


def build_wheel(folder):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    return wheel


def test_the_wheel_holds_every_file_of_every_package(tmp_path):
    packaged = set(zipfile.ZipFile(build_wheel(tmp_path)).namelist())
    packages = [*ROOT.glob("[!.]*/sahayak_*"), *ROOT.glob("services/*/sahayak_*")]
    files = {
        path.relative_to(package.parent).as_posix()
        for package in packages
        for path in package.rglob("*.*")
        if path.suffix != ".pyc"
    }
    assert "sahayak_console/static/index.html" in files
    assert files - packaged == set()


@pytest.mark.parametrize(
    ("platform", "python", "left_out"),
    [
        ("linux", "3.11", set()),
        ("linux", "3.14", {"c104", "pyiec61850-ng"}),
        ("darwin", "3.11", {"c104", "hat-drivers", "pyiec61850-ng"}),
    ],
)
def test_a_package_is_asked_for_only_where_it_has_a_build(platform, python, left_out):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = map(Requirement, project["dependencies"] + project["optional-dependencies"]["dev"])
    machine = {"sys_platform": platform, "python_version": python, "platform_machine": "x86_64"}
    assert {r.name for r in wanted if r.marker and not r.marker.evaluate(machine)} == left_out


@pytest.mark.parametrize(("target", "installed"), [("demo", "'.'"), ("test", "'.[dev]'")])
def test_the_demo_installs_only_the_product_and_the_tests_their_tools_too(target, installed):
    plan = [program("make"), "--dry-run", "--always-make", target]
    lines = subprocess.check_output(plan, cwd=ROOT, text=True).splitlines()
    assert [line.split()[-1] for line in lines if "pip install" in line] == [installed]


@pytest.mark.soak
def test_the_demo_goes_live_with_every_plant_on_rest_where_there_is_no_iec_104(tmp_path):
    port, log = free_ports(), tmp_path / "log"
    demo = ("demo", "--data", tmp_path / "data", "--port", port)
    with (
        running(log, "is live", *demo, **without_hat(tmp_path)),
        closing(
            SuiteApi({"dispatch": f"http://127.0.0.1:{port + 3}"}, KeyRing(tmp_path / "data"))
        ) as api,
    ):

        def all_under_control():
            sent = api.client("dispatch").get("/v1/agc/set-points")["items"]
            # One is disqualified.
            return sum(not p["suspended"] for p in sent) == sum(s.under_agc for s in FLEET) - 1

        eventually(all_under_control, 90)
    assert "Every simulated plant uses REST, because IEC 104 needs" in log.read_text()


@pytest.mark.soak
@pytest.mark.parametrize("source", ["wheel", "git URL"])
def test_the_demo_runs_from_an_installation_as_root_and_as_an_ordinary_user(source):
    def succeeds(*command, **options):
        ran = subprocess.run(command, capture_output=True, text=True, timeout=1800, **options)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    with tempfile.TemporaryDirectory(prefix="sahayak-install-") as scratch:
        folder = Path(scratch)
        folder.chmod(0o1777)
        wanted = build_wheel(folder) if source == "wheel" else f"git+{ROOT.as_uri()}"
        # The system's own Python, if there is one: another user may not be able to reach ours.
        python = shutil.which("python3.11", path=os.defpath) or sys.executable
        succeeds(python, "-m", "venv", "--without-pip", folder / "venv")
        pip = (sys.executable, "-m", "pip", "--python", folder / "venv" / "bin" / "python")
        succeeds(*pip, "install", "--constraint", ROOT / "constraints.txt", wanted)
        # Only root can be both.
        for user in (0, 65534) if os.geteuid() == 0 else (os.geteuid(),):
            demo = ("demo", "--once", "--data", f"data-{user}", "--port", str(free_ports()))
            environment = {"PATH": os.defpath, "HOME": scratch, "LANG": "C.UTF-8"}
            printed = succeeds(
                folder / "venv" / "bin" / "sahayak", *demo, cwd=folder, user=user, env=environment
            )
            assert printed.count("(simulated)") == 4
