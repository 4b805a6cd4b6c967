"""Standing consent: given by the 8th for the next month, and changed on 48 hours' notice (SRAS 9.2)."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from sahayak_shared.blocks import DAY, day_start
from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.rules.models import SrasRules

_SATURDAY = 5


class Consent(Reply):
    effective_at: Instant
    given: bool
    up_limit_mw: float | None
    down_limit_mw: float | None
    recorded_at: Instant
    recorded_by: str


def consent_at(consents: Sequence[Consent], at: datetime) -> Consent | None:
    """Of those that have taken effect, the last one entered; None if that one withdraws."""
    begun = [consent for consent in consents if consent.effective_at <= at]
    return begun[-1] if begun and begun[-1].given else None


def _next_month(day: date) -> date:
    return (day.replace(day=1) + 32 * DAY).replace(day=1)


def consent_starts_at(given_on: date, rules: SrasRules) -> datetime:
    """8 August 2026 is a Saturday, so Monday the 10th is still in time for September.

    >>> from sahayak_shared.rules.books import load_rules
    >>> [str(consent_starts_at(date(2026, 8, day), load_rules().latest.sras).date()) for day in (10, 11)]
    ['2026-09-01', '2026-10-01']
    """
    deadline = given_on.replace(day=rules.consent_by_day)
    while deadline.weekday() >= _SATURDAY or deadline in rules.holidays:
        deadline += DAY
    first = _next_month(given_on)
    return day_start(first if given_on <= deadline else _next_month(first))


def earliest_change(now: datetime, forced_outage: bool, rules: SrasRules) -> datetime:
    return now if forced_outage else now + timedelta(hours=rules.consent_notice_h)
