"""Wiring only."""

from sahayak_reserves.api import assessments, calculations, peaks, requirements
from sahayak_reserves.store.base import HISTORY
from sahayak_reserves.workflows.assessments import ASSESS
from sahayak_reserves.workflows.availability import FOLLOW_AVAILABILITY
from sahayak_reserves.workflows.publishing import PUBLISH_DAY_AHEAD
from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.RESERVES,
    description="Reserve sizing and the TRAS requirement.",
    routers=[requirements.router, assessments.router, peaks.router, calculations.router],
    history=HISTORY,
    jobs=[ASSESS],
    timetable=[PUBLISH_DAY_AHEAD],
    subscriptions=[FOLLOW_AVAILABILITY],
)
