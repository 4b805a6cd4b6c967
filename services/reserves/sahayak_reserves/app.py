"""Wiring only."""

from sahayak_reserves.api import (
    about,
    assessments,
    backtests,
    calculations,
    contingencies,
    decisions,
    needs,
    peaks,
    ras1,
    ras2,
    requirements,
    what_ifs,
)
from sahayak_reserves.store.base import HISTORY
from sahayak_reserves.workflows.accepted_contingencies import FOLLOW_CONTINGENCIES
from sahayak_reserves.workflows.assessments import ASSESS
from sahayak_reserves.workflows.availability import FOLLOW_AVAILABILITY, FOLLOW_CLEARING
from sahayak_reserves.workflows.backtests import BACKTEST
from sahayak_reserves.workflows.publishing import (
    PUBLISH_DAY_AHEAD,
    PUBLISH_REAL_TIME,
    RETRY_DAY_AHEAD,
)
from sahayak_reserves.workflows.ras1 import TAKE_INTERCHANGE
from sahayak_reserves.workflows.shortfalls import ANNOUNCE_SHORTFALLS
from sahayak_reserves.workflows.timetable import ASSESSMENTS
from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.RESERVES,
    description=about.DESCRIPTION,
    tasks=about.TASKS,
    commonest_calls=about.COMMONEST_CALLS,
    routers=[
        requirements.polled,
        requirements.router,
        decisions.router,
        what_ifs.router,
        ras1.router,
        peaks.router,
        ras2.router,
        contingencies.router,
        assessments.router,
        needs.router,
        backtests.router,
        calculations.router,
    ],
    history=HISTORY,
    jobs=[ASSESS, TAKE_INTERCHANGE, BACKTEST],
    timetable=[
        PUBLISH_DAY_AHEAD,
        RETRY_DAY_AHEAD,
        PUBLISH_REAL_TIME,
        *ASSESSMENTS,
        ANNOUNCE_SHORTFALLS,
    ],
    subscriptions=[FOLLOW_AVAILABILITY, FOLLOW_CLEARING, FOLLOW_CONTINGENCIES],
)
