"""Days in a row: failure (PERF 8.2, 9.1), and a sustained low R² or over-response (6.5, 7.4.3)."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.performance import ScoreFlag
from sahayak_shared.rules.models import PerformanceRules
from sahayak_shared.units import exact


class Run(NamedTuple):
    first_day: date
    last_day: date

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    def overlaps(self, first_day: date, last_day: date) -> bool:
        return self.first_day <= last_day and first_day <= self.last_day


def has_failed(performance_pct: float | None, rules: PerformanceRules) -> bool:
    """A day that was not evaluated has not failed, and so it breaks a run."""
    return performance_pct is not None and exact(performance_pct) < rules.failure_below_pct


def runs_of(days: Iterable[date]) -> list[Run]:
    """
    >>> [run.days for run in runs_of(date(2026, 8, day) for day in (17, 18, 20))]
    [2, 1]
    """
    runs: list[Run] = []
    for day in sorted(days):
        if runs and runs[-1].last_day + DAY == day:
            runs[-1] = Run(runs[-1].first_day, day)
        else:
            runs.append(Run(day, day))
    return runs


def liable_runs(failed: Iterable[date], rules: Callable[[date], PerformanceRules]) -> list[Run]:
    """The runs of failed days that are long enough for a disqualification (PERF 8.2, 9.1)."""
    return [run for run in runs_of(failed) if run.days >= rules(run.last_day).failure_days]


def merits_notice(flag: ScoreFlag, slope: float | None, rules: PerformanceRules) -> bool:
    """A good plant's slope falls on either side of 1 by chance, so over-response has a tolerance."""
    is_slight = exact(slope or 0) <= 1 + exact(rules.over_response_tolerance)
    return not (flag is ScoreFlag.OVER_RESPONSE and is_slight)


def noticed_spells(days: Iterable[date], rules: Callable[[date], PerformanceRules]) -> list[Run]:
    """The sustained runs. One that soon follows another is the same trouble, and the same notice."""
    spells: list[Run] = []
    for run in runs_of(days):
        own = rules(run.last_day)
        if run.days < own.notice_days:
            continue
        if spells and (run.first_day - spells[-1].last_day).days <= own.notice_stands_days:
            spells[-1] = Run(spells[-1].first_day, run.last_day)
        else:
            spells.append(run)
    return spells
