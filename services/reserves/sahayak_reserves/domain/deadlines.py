"""When each result is made, and when each gate closes (RES 8.2, 9.4 and 10)."""

from datetime import date, datetime, time

from sahayak_reserves.domain.windows import Horizon, quarter_start
from sahayak_shared.blocks import DAY, at_time, financial_year_start, week_start
from sahayak_shared.contracts.base import Market
from sahayak_shared.gates import gate_for
from sahayak_shared.rules.models import ReserveRules, TrasRules


def first_day(horizon: Horizon, day: date) -> date:
    """The first day of the year, quarter or week that holds a day."""
    starts = {
        Horizon.YEAR_AHEAD: financial_year_start,
        Horizon.QUARTER_AHEAD: quarter_start,
        Horizon.WEEK_AHEAD: week_start,
    }
    return starts[horizon](day) if horizon in starts else day


def covers(horizon: Horizon, first: date, day: date) -> bool:
    """Whether an assessment that begins on `first` is for this day too."""
    if horizon is Horizon.WEEK_AHEAD:
        return first <= day < first + 7 * DAY
    return first <= day and first_day(horizon, first) == first_day(horizon, day)


def assessed_at(horizon: Horizon, day: date, rules: ReserveRules) -> datetime:
    """When the timetable makes the assessment that covers a day."""
    first = first_day(horizon, day)
    match horizon:
        case Horizon.YEAR_AHEAD | Horizon.QUARTER_AHEAD:
            made_on = quarter_start(first - DAY).replace(day=rules.declaration_day)
        case Horizon.WEEK_AHEAD:
            made_on = first - rules.week_ahead_days_before * DAY
        case Horizon.THREE_DAY_AHEAD:
            made_on = first - 3 * DAY
    return at_time(made_on, rules.assess_at)


def next_assessed(horizon: Horizon, after: datetime, rules: ReserveRules) -> tuple[datetime, date]:
    """The first time after this one that an assessment is due, and the first day that it is for.

    >>> from sahayak_shared.rules.books import load_rules
    >>> after, rules = at_time(date(2024, 1, 1), time()), load_rules().latest.reserves
    >>> [f"{when:%d %b %Y}" for when in next_assessed(Horizon.YEAR_AHEAD, after, rules)]
    ['25 Jan 2024', '01 Apr 2024']
    """
    stride = {Horizon.YEAR_AHEAD: 366, Horizon.QUARTER_AHEAD: 92, Horizon.WEEK_AHEAD: 7}
    day = first_day(horizon, after.date())
    while (due := assessed_at(horizon, day, rules)) <= after:
        day = first_day(horizon, day + stride.get(horizon, 1) * DAY)
    return due, day


def ras1_due_at(year: int, rules: ReserveRules) -> datetime:
    """The data of a calendar year is due by the end of 15 January."""
    return at_time(date(year + 1, 1, rules.ras1_due_day), time(23, 59, 59))


def ras2_due_at(day: date, rules: ReserveRules) -> datetime:
    return at_time(day - rules.ras2_days_before * DAY, rules.ras2_due_at)


def gate_closes_at(day: date, market: Market, block: int, rules: TrasRules) -> datetime:
    return gate_for(day, market, block, rules).closes_at
