"""Wiring only."""

from sahayak_performance.api import about, calculations, cases, scores, statements
from sahayak_performance.store.base import HISTORY
from sahayak_performance.workflows.occasions import (
    SCORE_CHANGED_DAYS,
    SCORE_CORRECTED_DAYS,
    SCORE_RUN,
    SCORE_YESTERDAY,
)
from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.PERFORMANCE,
    description=about.DESCRIPTION,
    tasks=about.TASKS,
    commonest_calls=about.COMMONEST_CALLS,
    routers=[scores.router, statements.router, cases.router, calculations.router],
    history=HISTORY,
    jobs=[SCORE_RUN],
    timetable=[SCORE_YESTERDAY],
    subscriptions=[SCORE_CHANGED_DAYS, SCORE_CORRECTED_DAYS],
)
