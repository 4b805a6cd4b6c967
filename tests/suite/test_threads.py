import os
import subprocess
import sys


def test_the_command_starts_no_threads_for_numpy():
    """They spin while they wait, which doubles the CPU that a backtest takes."""
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_NUM_THREADS"}
    script = (
        "import os, sys, sahayak_cli; "
        "print('numpy' in sys.modules, os.environ['OPENBLAS_NUM_THREADS'])"
    )
    said = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert said.split() == ["False", "1"]
