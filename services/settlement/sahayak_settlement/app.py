"""Wiring only."""

from sahayak_settlement.api import accounts, calculations
from sahayak_settlement.store.base import HISTORY
from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.SETTLEMENT,
    description="Weekly SRAS and TRAS accounts.",
    routers=[accounts.router, calculations.router],
    history=HISTORY,
)
