"""`sahayak serve` as a real process that starts in a moment, because it is forked from one that has
already imported the services. The launcher's own tests still start theirs from nothing.
"""

import multiprocessing
import os
import signal
import subprocess
import sys

from sahayak_cli.launcher.children import Child, stop_with_parent
from sahayak_cli.main import main

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.faults.preloaded"])


def _serve(arguments, environment, log):
    os.setsid()
    stop_with_parent(signal.SIGKILL)
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(output, stream)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["sahayak", *arguments]
    main()


class _Process(_CONTEXT.Process):
    """With as much of `Popen` as `Child` and the tests use."""

    def poll(self):
        return self.exitcode

    def send_signal(self, number):
        os.kill(self.pid, number)

    def wait(self, timeout=None):
        self.join(timeout)
        if self.exitcode is None:
            raise subprocess.TimeoutExpired("sahayak serve", timeout)
        return self.exitcode


class Forked(Child):
    @classmethod
    def instead_of(cls, child):
        return cls(child.name, child.command, child.log, child.answers, child.environment)

    def start(self):
        self.log.touch()
        arguments = self.command[self.command.index("serve") :]
        self.process = _Process(target=_serve, args=(arguments, self.environment, self.log))
        self.process.start()
