"""Wiring only."""

from sahayak_performance.store.base import HISTORY
from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.PERFORMANCE,
    description="Daily performance scores of SRAS and TRAS providers.",
    routers=[],
    history=HISTORY,
)
