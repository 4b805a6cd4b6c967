"""Sahayak as its users install it: away from the checkout, with nothing but its own dependencies."""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.helpers import ROOT
from tests.suite.processes import free_ports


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
