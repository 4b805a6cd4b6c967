"""Stopping the launcher while it is still creating its database."""

import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

from tests.helpers import eventually

CLUSTERS = ("postgres-draft/data", "postgres")
START = """
import pathlib, sys
from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.launch import until_interrupted
from sahayak_cli.launcher.stores import embedded_postgres
folder = DataFolder(pathlib.Path(sys.argv[1]))
folder.create()
with until_interrupted(), embedded_postgres(folder):
    sys.stdin.read()
"""


def children_of(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return []


@pytest.mark.skipif(not Path("/proc/thread-self/children").exists(), reason="needs Linux's /proc")
def test_an_interrupted_first_start_leaves_no_process_behind():
    with tempfile.TemporaryDirectory() as data:
        with subprocess.Popen(
            [sys.executable, "-c", START, data], stdin=subprocess.PIPE
        ) as launcher:
            eventually(lambda: any(Path(data, d, "global/pg_control").exists() for d in CLUSTERS))
            started = children_of(launcher.pid)
            started += [pid for child in started for pid in children_of(child)]
            launcher.send_signal(signal.SIGTERM)
            assert launcher.wait(60) == 0
        assert started
        assert [pid for pid in started if Path("/proc", pid).exists()] == []
