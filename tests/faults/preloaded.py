"""Imported once by the process from which `forked` makes the others."""

import gc

import sahayak_cli.main
import sahayak_cli.serving  # noqa: F401
from sahayak_cli.services import load_service
from sahayak_shared.suite import ServiceName

for name in ServiceName:
    load_service(name)
gc.freeze()
