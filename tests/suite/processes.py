"""The `sahayak` command as a real process."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests.helpers import eventually, program

COMMAND = [sys.executable, "-m", "sahayak_cli"]


def run(*arguments, **environment):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=600, env=os.environ | environment
    )


@contextmanager
def running(output, until, *arguments, **environment):
    """Gives the process once it has printed `until`."""
    with output.open("w") as file:
        command = [*COMMAND, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=file, stderr=file, env=os.environ | environment)
    try:
        eventually(lambda: process.poll() is not None or until in output.read_text(), 600)
        assert process.poll() is None, output.read_text()
        yield process
    finally:
        process.terminate()
        process.wait(60)


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def alive(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if is_alive(process)]


def own_postgres():
    """The folder of the machine's own Postgres. Without one the test skips, or in CI fails."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return Path(program("initdb", os.pathsep.join(map(str, debian)))).resolve().parent


def own_redis():
    return Path(program("redis-server|valkey-server"))


def without_hat(folder):
    """The environment of a process that cannot import hat-drivers, as on macOS."""
    (folder / "without").mkdir()
    (folder / "without" / "hat.py").write_text(
        "raise ModuleNotFoundError(\"No module named 'hat'\")"
    )
    return {"PYTHONPATH": str(folder / "without")}
