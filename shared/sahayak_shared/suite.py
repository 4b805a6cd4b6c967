"""The five services, and who may call whom."""

from enum import StrEnum
from pathlib import Path

DEFAULT_DATA = Path(".sahayak")
CONSOLE_PORT = 8000


class ServiceName(StrEnum):
    ACE = "ace"
    RESERVES = "reserves"
    DISPATCH = "dispatch"
    PERFORMANCE = "performance"
    SETTLEMENT = "settlement"

    def port(self, console_port: int = CONSOLE_PORT) -> int:
        return console_port + 1 + list(ServiceName).index(self)


class Mode(StrEnum):
    REAL = "real"
    SIMULATED = "simulated"


CALLS: dict[ServiceName, tuple[ServiceName, ...]] = {
    ServiceName.ACE: (),
    ServiceName.RESERVES: (ServiceName.ACE,),
    ServiceName.DISPATCH: (ServiceName.ACE, ServiceName.RESERVES),
    ServiceName.PERFORMANCE: (ServiceName.DISPATCH,),
    ServiceName.SETTLEMENT: (ServiceName.ACE, ServiceName.DISPATCH, ServiceName.PERFORMANCE),
}
"""Calls run one way. What must flow back travels as an event."""
