"""What is allowed in a provider's record, but is more often a mistake."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from sahayak_dispatch.domain.providers.plants import BURNS_FUEL, Plant
from sahayak_shared.contracts.dispatch import Charge, Technology
from sahayak_shared.names import name_key

# Our own bounds, set wide of real charges, to catch a slipped decimal point.
_MOST_PAISE = {Technology.THERMAL: 1000, Technology.HYDRO: 1000}
_MOST_PAISE_OF_ANY, _LEAST_PAISE, _MOST_STEP = 2500, 20, 4


def charge_doubts(plant: Plant, charges: Sequence[Charge]) -> Iterator[str]:
    for before, charge in zip([None, *charges], charges, strict=False):
        paise, earlier = charge.charge_paise_per_kwh, before.charge_paise_per_kwh if before else 0
        said = f"the charge from {charge.effective_from} is {paise:f} paise a kWh"
        if paise > _MOST_PAISE.get(plant.technology, _MOST_PAISE_OF_ANY):
            yield f"{said}, which is very high for {plant.technology}; check its decimal point"
        elif 0 < paise < _LEAST_PAISE:
            yield f"{said}, which looks like rupees"
        elif earlier and paise and max(paise / earlier, earlier / paise) > _MOST_STEP:
            yield f"{said}, and the one before it is {earlier:f}"


def plant_doubts(plant: Plant, others: Mapping[str, Plant]) -> Iterator[str]:
    if plant.sras_from is None:
        yield "it has no sras_from, so its unit telemetry is never scored or paid as SRAS"
    if plant.technology in BURNS_FUEL and not plant.technical_minimum_mw:
        yield "it has no technical minimum, so its Down reserve is counted all the way to 0 MW"
    wbes_names = set(map(name_key, plant.wbes_names))
    for id, other in others.items():
        if name_key(other.name) == name_key(plant.name):
            yield f"{id} has the same name; if they are one plant, delete one"
        elif wbes_names & set(map(name_key, other.wbes_names)):
            yield f"{id} has one of its WBES names, so a WBES file cannot tell them apart"


def unenrolled_doubt(plant: Plant, days: Sequence[date]) -> str | None:
    if not (outside := sorted(day for day in days if not plant.enrolled_on(day))):
        return None
    when = f"{outside[0]}" + f" and {len(outside) - 1} more days" * (len(outside) > 1)
    why = "outside its SRAS dates" if plant.sras_from else "and it has no sras_from"
    return f"it has samples for {when}, {why}; they are archived, but not scored or paid as SRAS"
