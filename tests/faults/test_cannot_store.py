"""A Postgres that is full or read-only, and so cannot store the alarm about itself."""

import itertools
import os
import shutil
import subprocess
from contextlib import contextmanager
from functools import partial

import pytest

from tests.faults.wall_clock import live_centre
from tests.helpers import eventually

soon = partial(eventually, timeout_s=90, every_s=0.25)
MB = 10**6
STATES = itertools.cycle(["shadow", "suspended"])


def give_an_order(centre):
    body = {"state": next(STATES), "reason": "A test " * 50}
    return centre.client("dispatch").send("PUT", "/v1/agc/regions/NR/state", body)


def problems(centre, service):
    status, said = centre.readiness(service)
    return " ".join(said["problems"]) if status == 503 else ""


def test_a_read_only_postgres_is_named_and_agc_resumes_when_it_takes_writes(tmp_path):
    with live_centre(tmp_path) as centre:
        centre.set_in_postgres("default_transaction_read_only", "on")
        soon(lambda: all("read-only" in problems(centre, name) for name in ("ace", "dispatch")))
        reply = give_an_order(centre)
        assert (reply.status_code, "read-only" in reply.json()["detail"]) == (503, True)
        assert centre.client("dispatch").get("/v1/agc/regions/WR")["state"] == "on"
        centre.set_in_postgres("default_transaction_read_only", "off")
        centre.runs_a_cycle()
        soon(lambda: centre.readiness("dispatch")[0] == 200)


@contextmanager
def small_disk(path, size_mb):
    path.mkdir()
    mounting = ["mount", "-t", "tmpfs", "-o", f"size={size_mb}m,mode=755", "tmpfs", path]
    if not shutil.which("mount") or subprocess.run(mounting, capture_output=True).returncode:
        pytest.skip("this user may not mount a small disk")
    try:
        yield path
    finally:
        subprocess.run(["umount", "--lazy", path], check=True)


def leave_free(disk, free_bytes):
    with (disk / "filler").open("ab") as filler:
        os.posix_fallocate(
            filler.fileno(), filler.tell(), shutil.disk_usage(disk).free - free_bytes
        )


def test_a_disk_warns_while_it_is_low_and_is_named_when_it_is_full(tmp_path):
    with small_disk(tmp_path / "disk", 200) as disk, live_centre(disk / "data") as centre:
        assert centre.readiness("ace")[1]["warnings"] == []
        leave_free(disk, 30 * MB)
        assert "0.03 GB of disk left" in soon(lambda: centre.alarms().get("disk.low"))
        status, said = centre.readiness("dispatch")
        assert (status, len(said["warnings"])) == (200, 1)

        leave_free(disk, 0)
        soon(lambda: all("disk is full" in problems(centre, name) for name in ("ace", "dispatch")))
        # Pages that Postgres has already may still have room for a few rows.
        reply = soon(lambda: None if (r := give_an_order(centre)).is_success else r, every_s=0)
        assert (reply.status_code, "disk is full" in reply.json()["detail"]) == (503, True)

        (disk / "filler").unlink()
        centre.runs_a_cycle()
        soon(lambda: centre.readiness("dispatch")[0] == 200 and "disk.low" not in centre.alarms())
