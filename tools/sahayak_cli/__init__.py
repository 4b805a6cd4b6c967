"""The `sahayak` command."""

import os

# Our matrices are small, so more threads only spin. numpy reads this as it is first imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
