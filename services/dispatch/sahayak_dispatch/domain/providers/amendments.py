"""From which day an amendment holds (SRAS 9.3). The days before it keep the terms that they had."""

from datetime import date
from typing import Any

from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.dispatch import EarlierTerms

_DATED = (
    *("aux_pct", "steam_to_gas_ratio", "technical_minimum_mw", "section_62", "readiness"),
    *("storage", "max_curtailment_pct", "tras_responds_within_min", "tras_sustains_min", "units"),
)
"""The rest only describe the plant, or carry their own dates."""


def _terms(plant: Plant) -> dict[str, Any]:
    own_dates = {"units": {"__all__": {"in_service_from", "in_service_until"}}}
    return plant.model_dump(mode="json", include=set(_DATED), exclude=own_dates)


def _differing(before: Plant, after: Plant) -> set[str]:
    were, are = _terms(before), _terms(after)
    known = {unit["id"] for unit in were["units"]}
    are["units"] = [unit for unit in are["units"] if unit["id"] in known]
    # Figures are compared as numbers, since "7" and "7.0" are the same.
    plain = {name for name in _DATED[:-1] if getattr(before, name) != getattr(after, name)}
    return plain | ({"units"} if were["units"] != are["units"] else set())


def earlier_terms(
    before: Plant, after: Plant, first_day: date, *, is_dated: bool
) -> list[EarlierTerms]:
    """Only the fields that change take the date, so that one amendment does not move another's.

    Sent again unchanged with an earlier date, an amendment is brought forward to it.
    """
    changed = _differing(before, after)
    if not changed and is_dated:
        changed = _differing(before.as_declared_for(first_day), after)
    last_day = first_day - DAY
    history = {
        each.until: {
            k: v for k, v in each.values.items() if each.until < last_day or k not in changed
        }
        for each in before.history
    }
    were = _terms(before.as_declared_for(last_day))
    history.setdefault(last_day, {}).update({name: were[name] for name in sorted(changed)})
    return [EarlierTerms(until=day, values=history[day]) for day in sorted(history) if history[day]]
