"""Wiring only."""

from sahayak_settlement.api import (
    about,
    accounts,
    calculations,
    estimates,
    movements,
    pools,
    publications,
    statements,
    submissions,
    what_ifs,
)
from sahayak_settlement.store.base import HISTORY
from sahayak_settlement.workflows import reviews
from sahayak_settlement.workflows.missing_files import NOTICE_MISSING_FILES, RECHECK_FILES
from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.SETTLEMENT,
    description=about.DESCRIPTION,
    tasks=about.TASKS,
    commonest_calls=about.COMMONEST_CALLS,
    routers=[
        accounts.router,
        statements.router,
        submissions.router,
        estimates.router,
        pools.router,
        movements.router,
        publications.router,
        what_ifs.router,
        calculations.router,
    ],
    history=HISTORY,
    jobs=[reviews.REVIEW, RECHECK_FILES],
    timetable=[NOTICE_MISSING_FILES],
    subscriptions=reviews.SUBSCRIPTIONS,
)
