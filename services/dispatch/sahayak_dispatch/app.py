"""Wiring only."""

from sahayak_dispatch.store.base import HISTORY
from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.DISPATCH,
    description="Providers, AGC, and the TRAS market and its despatch.",
    routers=[],
    history=HISTORY,
)
