"""Wiring only."""

from sahayak_reserves.store.base import HISTORY
from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.RESERVES,
    description="Reserve sizing and the TRAS requirement.",
    routers=[],
    history=HISTORY,
)
