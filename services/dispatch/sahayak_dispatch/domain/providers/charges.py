"""Energy and compensation charges: declared ahead, carried forward, never revised backwards."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from sahayak_shared.contracts.dispatch import Charge
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.rules.models import SrasRules


def charge_on(charges: Sequence[Charge], day: date) -> Decimal | None:
    """The last declaration that had taken effect, from those given oldest first (SRAS 9.3)."""
    in_force = [charge for charge in charges if charge.effective_from <= day]
    return in_force[-1].charge_paise_per_kwh if in_force else None


def check_period_start(effective_from: date, rules: SrasRules) -> None:
    """A charge runs from the 16th to the 15th (SRAS Annexure I)."""
    if effective_from.day != rules.charge_period_start_day:
        cause = f"a new charge takes effect on day {rules.charge_period_start_day} of a month"
        raise BadInput(cause, field="effective_from")


def check_declared_ahead(effective_from: date, today: date) -> None:
    """No retrospective settlement of a charge (SRAS 17.8)."""
    if effective_from <= today:
        cause = f"the charge from {effective_from} is already in force, and cannot be changed"
        raise Conflict(cause, field="effective_from")
