"""Assessments on the procedure's timetable (RES 8.5.1 and 10.1 to 10.3)."""

from datetime import datetime, timedelta

from sahayak_reserves.domain.deadlines import next_assessed
from sahayak_reserves.domain.windows import Horizon
from sahayak_reserves.store.queries import current_peaks
from sahayak_reserves.workflows.archive import TooLittleData
from sahayak_reserves.workflows.assessments import ASSESS, AssessmentRequest, assess
from sahayak_reserves.workflows.contingencies import carry_forward
from sahayak_shared.blocks import DAY
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.runtime.timetable import NextDue, Timed
from sahayak_shared.runtime.work import Work

_MOMENT = timedelta(seconds=1)


def _when(horizon: Horizon) -> NextDue:
    def next_due(after: datetime, book: RuleBook) -> datetime:
        return next_assessed(horizon, after, book.on(after.date()).reserves)[0]

    return next_due


def _timed(horizon: Horizon, pointless_after: timedelta) -> Timed:
    async def run(work: Work, due: datetime) -> None:
        _, day = next_assessed(horizon, due - _MOMENT, work.rules(due.date()).reserves)
        if not await work.session.scalar(current_peaks().limit(1)):
            raise TooLittleData("no state has a peak record")
        request = AssessmentRequest(horizon=horizon, date=day)
        if horizon in (Horizon.YEAR_AHEAD, Horizon.QUARTER_AHEAD):
            # Months of ACE take a while, and the requirement must not wait behind them.
            await ASSESS.enqueue(work, request)
        else:
            await assess(work, request)

    return Timed(f"assess_{horizon}", _when(horizon), run, pointless_after)


async def _declare_contingency(work: Work, due: datetime) -> None:
    await carry_forward(work, due.date().replace(month=4, day=1))


ASSESSMENTS = [
    Timed("declare_contingency", _when(Horizon.YEAR_AHEAD), _declare_contingency, 365 * DAY),
    _timed(Horizon.YEAR_AHEAD, 365 * DAY),
    _timed(Horizon.QUARTER_AHEAD, 90 * DAY),
    _timed(Horizon.WEEK_AHEAD, 7 * DAY),
    _timed(Horizon.THREE_DAY_AHEAD, 3 * DAY),
]
