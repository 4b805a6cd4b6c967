"""Small things that many tests use."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from importlib import import_module
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import pytest

from sahayak_cli.main import main

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
_REAL = ROOT.parent / "shared" / "data" / "real"


def real_file(name):
    """A load despatch centre's own file. These are not ours to ship, so the test may skip."""
    if not (_REAL / name).exists():
        pytest.skip(f"{name} is another party's file, and is not in ../shared/data/real")
    return _REAL / name


def program(name, folders=""):
    """A program that pip does not bring. `.ci/run` installs each, so there its absence is a failure."""
    path = os.pathsep.join([folders, str(Path(sys.executable).parent), os.environ["PATH"]])
    found = next(filter(None, (shutil.which(each, path=path) for each in name.split("|"))), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return found


def certify(folder, *names):
    """NAME.pem and NAME.key for each: a certificate for loopback that is its own authority."""
    for name in names:
        made = (
            f"req -x509 -newkey ed25519 -nodes -keyout {name}.key -out {name}.pem -subj /CN={name}"
        )
        command = [program("openssl"), *made.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


def sahayak(*arguments):
    """Run the command in this process."""
    out, err, code = StringIO(), StringIO(), 0
    argv = ["sahayak", *map(str, arguments)]
    with patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as exited:
            code = exited.code or 0
    return Ran(code, out.getvalue(), err.getvalue())


def guide_blocks(name):
    return re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / name).read_text(), re.DOTALL)


def run_shell(suite, script, **variables):
    """As a user's shell, in which each running service's address is under its name in capitals."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "SAHAYAK_DATA": str(suite.stores.folder.path),
        "no_proxy": "127.0.0.1",
        **{name.upper(): url for name, url in suite.api.urls.items()},
        **variables,
    }
    with subprocess.Popen(
        ["sh", "-ec", script],
        cwd=ROOT,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as shell:
        try:
            out, err = shell.communicate(timeout=180)
        except subprocess.TimeoutExpired:
            # A guide's loop that waits for a job would otherwise go on for ever.
            os.killpg(shell.pid, signal.SIGKILL)
            out, err = shell.communicate()
    assert shell.returncode == 0, out[-2000:] + err[-2000:]
    return out


def eventually(check, timeout_s=30, every_s=0.02):
    """The first true result of `check`. The time-out only bounds a failure; it tests no speed."""
    deadline_s = time.monotonic() + timeout_s
    while not (result := check()):
        assert time.monotonic() < deadline_s, "the condition never came true"
        time.sleep(every_s)
    return result


def library(name):
    """A package that has no build for some platforms. In `.ci/run` its absence is a failure."""
    if os.environ.get("CI"):
        return import_module(name)
    return pytest.importorskip(name, reason=f"{name} is not installed on this platform")
