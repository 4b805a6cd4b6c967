"""Wiring only."""

from sahayak_ace.api import archive, areas, calculations, schedules, telemetry
from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_ace.store.base import HISTORY
from sahayak_ace.workflows.areas import seed_areas
from sahayak_ace.workflows.imports import IMPORT_SCADA
from sahayak_ace.workflows.schedules import FOLLOW_TRAS
from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.ACE,
    description="Telemetry and schedules to Area Control Error, and its archive.",
    routers=[areas.router, schedules.router, telemetry.router, archive.router, calculations.router],
    history=HISTORY,
    datasets=[ACE_SAMPLES],
    jobs=[IMPORT_SCADA],
    subscriptions=[FOLLOW_TRAS],
    on_start=seed_areas,
)
