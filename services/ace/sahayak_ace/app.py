"""Wiring only."""

from sahayak_ace.store.base import HISTORY
from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.ACE,
    description="Telemetry and schedules to Area Control Error, and its archive.",
    routers=[],
    history=HISTORY,
)
