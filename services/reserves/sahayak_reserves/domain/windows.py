"""Which days of ACE each result is sized from (RES 8.2, 8.4, 8.5.1 and 9.2)."""

from collections.abc import Container
from datetime import date, datetime
from enum import StrEnum
from itertools import groupby

from sahayak_shared.blocks import DAY, day_start, days_from, financial_year_start
from sahayak_shared.contracts.base import Reply
from sahayak_shared.rules.models import ReserveRules


class Horizon(StrEnum):
    YEAR_AHEAD = "year_ahead"
    QUARTER_AHEAD = "quarter_ahead"
    WEEK_AHEAD = "week_ahead"
    THREE_DAY_AHEAD = "three_day_ahead"


class Window(Reply):
    """Whole days, both included."""

    first_day: date
    last_day: date

    def __str__(self) -> str:
        return f"{self.first_day} to {self.last_day}"

    @property
    def days(self) -> list[date]:
        return days_from(self.first_day, self.last_day)

    def split(self, some: Container[date]) -> list["Window"]:
        """Runs within a calendar month, each wholly of these days or wholly of others."""
        runs = (list(days) for _, days in groupby(self.days, lambda day: (day.month, day in some)))
        return [Window(first_day=days[0], last_day=days[-1]) for days in runs]

    @property
    def start(self) -> datetime:
        return day_start(self.first_day)

    @property
    def end(self) -> datetime:
        return day_start(self.last_day + DAY)


def _days_before(day: date, count: int) -> Window:
    return Window(first_day=day - count * DAY, last_day=day - DAY)


def quarter_start(day: date) -> date:
    return date(day.year, day.month - (day.month - 1) % 3, 1)


def assessment_window(horizon: Horizon, day: date, today: date, rules: ReserveRules) -> Window:
    """`day` is the first that it is for. "Last" counts back from today, but never from after that."""
    made_on = min(today, day)
    match horizon:
        case Horizon.YEAR_AHEAD:
            year = financial_year_start(day).year - 1
            return Window(first_day=date(year, 1, 1), last_day=date(year, 12, 31))
        case Horizon.QUARTER_AHEAD:
            last_day = quarter_start(made_on) - DAY
            return Window(first_day=quarter_start(last_day), last_day=last_day)
        case Horizon.WEEK_AHEAD:
            return _days_before(made_on, 7)
        case Horizon.THREE_DAY_AHEAD:
            return _days_before(day - 3 * DAY, rules.three_day_ahead_window_days)


def day_ahead_window(day: date, today: date, rules: ReserveRules) -> Window:
    """The last whole days before publication, which is on D-1 at the latest."""
    return _days_before(min(today, day - DAY), rules.day_ahead_window_days)
