"""Child processes that never outlive the launcher."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sahayak_cli.launcher.log_files import rotate
from sahayak_shared.errors import CannotStart
from sahayak_shared.ports import LOOPBACK as LOOPBACK
from sahayak_shared.ports import held_port

_ASK_EVERY_S = 15
_PR_SET_PDEATHSIG = 1
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None


def free_port() -> int:
    """Another program may take it before it is used, which `held_port` prevents."""
    with held_port() as port:
        return port


def stop_with_parent(stop_signal: signal.Signals) -> None:
    if _LIBC:
        _LIBC.prctl(_PR_SET_PDEATHSIG, int(stop_signal))


@dataclass
class Child:
    name: str
    command: Sequence[str | Path]
    log: Path
    answers: Callable[[], bool]
    environment: Mapping[str, str] | None = None
    user: tuple[int, int] | None = None
    stop_signal: signal.Signals = signal.SIGTERM
    folder: Path | None = None
    """Its working directory, if not ours."""
    is_stuck: Callable[[], bool] | None = None
    """Whether it says that only a restart will mend it."""
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _asked_at_s: float = field(default_factory=time.monotonic, init=False)

    def start(self) -> None:
        """Call from the main thread: Linux ties the parent-death signal to the calling thread."""
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as output:
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                cwd=self.folder,
                env=self.environment,
                user=self.user and self.user[0],
                group=self.user and self.user[1],
                extra_groups=[] if self.user else None,
                # Its own session, so that Ctrl-C reaches only us and we can stop things in order.
                start_new_session=True,
                preexec_fn=lambda: stop_with_parent(self.stop_signal),
            )

    def rotate_log(self) -> None:
        rotate(self.log)

    def end_if_stuck(self) -> None:
        """As an orchestrator's liveness probe would. It is then started again like any that stops."""
        if self.is_stuck and self.process and time.monotonic() > self._asked_at_s + _ASK_EVERY_S:
            self._asked_at_s = time.monotonic()
            if self.is_stuck():
                self.process.kill()

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def wait_until_it_answers(self, timeout_s: float = 120) -> None:
        deadline_s = time.monotonic() + timeout_s
        while not self.answers():
            if not self.running or time.monotonic() > deadline_s:
                last = self.log.read_text(errors="replace").strip().rpartition("\n")[2]
                raise CannotStart(f"{self.name} did not start: {last} (see {self.log})")
            time.sleep(0.05)

    def ask_to_stop(self) -> None:
        if self.process and self.running:
            self.process.send_signal(self.stop_signal)

    def stop(self) -> None:
        self.ask_to_stop()
        self.wait_until_gone()

    def wait_until_gone(self, timeout_s: float = 20) -> None:
        if self.process is None:
            return
        try:
            self.process.wait(timeout_s)
        except subprocess.TimeoutExpired:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
