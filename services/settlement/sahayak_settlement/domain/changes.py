"""Which inputs of a week are no longer as they were when the committee last decided on it."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence

from pydantic_core import to_json

from sahayak_settlement.domain.inputs import DayInputs, ProviderInputs

Digests = dict[str, str]
"""Of each input that there is, under `provider/date/kind`."""

_MOST_PROVIDERS_NAMED = 10


def _inputs_of(inputs: ProviderInputs, day: DayInputs) -> dict[str, object]:
    """Not its registered terms, which a revision keeps as they were issued."""
    sras, score = day.sras, day.score if day.sras else None
    charge = inputs.charge_paise_per_kwh(day.date) if sras else None
    return {
        "DeltaP": sras and [sras.delta_p_mw, sras.combined_cycle_delta_p_mw],
        "score": score and [score.status, score.performance_pct],
        "charge": None if charge is None else [float(charge)],
        "TRAS": sorted(line.model_dump_json() for line in day.tras),
        "choice of its file": day.from_file,
        "meter readings": day.actual_mwh,
        "schedule": day.schedule_mw,
    }


def digests_of(week: Sequence[ProviderInputs]) -> Digests:
    return {
        f"{inputs.provider.id}/{day.date}/{kind}": hashlib.sha256(to_json(value)).hexdigest()[:16]
        for inputs in week
        for day in inputs.days
        for kind, value in _inputs_of(inputs, day).items()
        if value
    }


def changed(before: Mapping[str, str], after: Mapping[str, str]) -> list[str]:
    return sorted(key for key in {*before, *after} if before.get(key) != after.get(key))


def in_words(changes: Sequence[str]) -> str:
    """
    >>> in_words(["a/2026-08-17/DeltaP", "a/2026-08-17/score", "a/2026-08-18/score"])
    'a (DeltaP, score) on 2026-08-17, 2026-08-18'
    """
    by_provider = defaultdict(list)
    for provider, day, kind in (change.split("/") for change in changes):
        by_provider[provider].append((day, kind))
    parts = []
    for provider, own in list(by_provider.items())[:_MOST_PROVIDERS_NAMED]:
        days, kinds = (", ".join(sorted(set(part))) for part in zip(*own, strict=True))
        parts.append(f"{provider} ({kinds}) on {days}")
    more = len(by_provider) - len(parts)
    return "; ".join(parts) + (f"; and {more} more providers" if more else "")
