import os

# Before numpy loads. Its idle threads spin, and the tests already have a process for each core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
