"""How long `sahayak demo` takes to be ready, beside release 0.1.0's, which is taken from git.

Both load the same week into an empty folder, one after the other, with the same libraries.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import report
from tests.helpers import ROOT
from tests.ports import free_ports

RELEASE = "971c501d395bc25bfd1b69b6edc64a8f32eeb77c"


def loaded_in(tree):
    """Seconds on the clock until the week's results are out, and of CPU in all its processes."""
    sources = [tree / name for name in ("client", "console", "gateway", "shared", "tools")]
    sources += (tree / "services").iterdir()
    subprocess.run(
        [sys.executable, "-m", "compileall", "-q", *filter(Path.is_dir, sources)], check=True
    )
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, sources)),
        "PYTHONUNBUFFERED": "1",
    }
    with tempfile.TemporaryDirectory() as data:
        Path(data, "demo.json").write_text(json.dumps({"week_start": "2026-08-17", "seed": 1}))
        command = [sys.executable, "-m", "sahayak_cli", "demo", "--once", "--data", data]
        cpu_s, started_s = (
            sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]),
            time.perf_counter(),
        )
        with subprocess.Popen(
            [*command, "--port", str(free_ports())],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        ) as demo:
            [ready_s] = [time.perf_counter() for line in demo.stdout if "operator's token" in line]
    return ready_s - started_s, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu_s


def main():
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        before_s, before_cpu_s = loaded_in(Path(folder))
    report("  baseline: release 0.1.0", f"{before_s:.0f} s, and {before_cpu_s:.0f} s of CPU")
    now_s, cpu_s = loaded_in(ROOT)
    figure = f"{now_s:.0f} s, and {cpu_s:.0f} s of CPU: {now_s / before_s:.0%} of the time"
    report("The demo is ready", figure, "60%", now_s <= 0.6 * before_s)


if __name__ == "__main__":
    main()
