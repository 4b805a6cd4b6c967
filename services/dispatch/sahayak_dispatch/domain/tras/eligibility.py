"""Whether a provider may offer TRAS (AS Regulations 2022, 14; MEMO 5)."""

from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_shared.rules.models import TrasRules

UNSTATED = "it has not stated how soon it responds to TRAS and for how long, and counts as eligible"


def unmet_for_tras(plant: Plant, rules: TrasRules) -> list[str]:
    """What a provider has not stated is not held against it."""
    response_min, hold_min = plant.tras_responds_within_min, plant.tras_sustains_min
    unmet = []
    if response_min is not None and response_min > rules.respond_within_min:
        unmet.append(
            f"it responds in {response_min:g} minutes, and TRAS needs {rules.respond_within_min}"
        )
    if hold_min is not None and hold_min < rules.sustain_min:
        unmet.append(f"it holds for {hold_min:g} minutes, and TRAS needs {rules.sustain_min}")
    return unmet


def has_stated_for_tras(plant: Plant) -> bool:
    return None not in (plant.tras_responds_within_min, plant.tras_sustains_min)
