"""What the benchmarks share: real service processes, and how a figure is reported."""

import tempfile
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from types import SimpleNamespace

import psutil

from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.launch import launch
from sahayak_shared.suite import Mode
from sahayak_sim.api import SuiteApi
from sahayak_sim.clock import SimulatorClock
from tests.ports import free_ports

REAL = Path(__file__).parents[2] / "shared" / "data" / "real"
"""Other parties' files, which are not ours to ship."""


@contextmanager
def suite(simulated_now=None):
    """All five processes on embedded stores: simulated from the given time, else in real mode."""
    with ExitStack() as stack:
        folder = DataFolder(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        mode = Mode.SIMULATED if simulated_now else Mode.REAL
        launched = stack.enter_context(launch(folder, free_ports(), mode, simulated_now))
        api = stack.enter_context(closing(SuiteApi(launched.urls, folder.keys)))
        clock = simulated_now and SimulatorClock(launched.database_url, launched.redis_url)
        if clock:
            stack.callback(clock.close)
        yield SimpleNamespace(
            launched=launched, api=api, client=api.client, clock=clock, folder=folder
        )


@contextmanager
def measured(running=None, *services):
    """Gives `seconds` when the block ends, with the named services' `cpu_s` and joint `peak_mb`."""
    processes = [psutil.Process(running.launched.children[s].process.pid) for s in services]
    result, done = SimpleNamespace(peak_mb=0.0), threading.Event()

    def cpu_s():
        return sum(sum(process.cpu_times()[:2]) for process in processes)

    def watch():
        while not done.wait(0.05):
            result.peak_mb = max(result.peak_mb, sum(p.memory_info().rss for p in processes) / 1e6)

    watcher = threading.Thread(target=watch)
    watcher.start()
    started_s, cpu_before_s = time.perf_counter(), cpu_s()
    try:
        yield result
    finally:
        result.seconds, result.cpu_s = time.perf_counter() - started_s, cpu_s() - cpu_before_s
        done.set()
        watcher.join()


def report(what, figure, target=None, met=None):
    verdict = "" if target is None else f"  [target: {target}] {'MET' if met else 'MISSED'}"
    print(f"{what}: {figure}{verdict}", flush=True)
