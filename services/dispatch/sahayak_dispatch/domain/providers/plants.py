"""A provider as it declares itself (SRAS Annexure I)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, TypeAdapter, model_validator

from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Amount, Day, Id, Name, Payload, Reason
from sahayak_shared.contracts.dispatch import EarlierTerms, Technology, terms_on
from sahayak_shared.errors import Conflict
from sahayak_shared.providers import is_generating_station, with_steam

PlantMw = Annotated[float, Field(ge=0, le=20_000)]
Ramp = Annotated[float, Field(gt=0, le=100_000)]
Minutes = Annotated[float, Field(ge=0, le=100_000)]
Percent = Annotated[float, Field(ge=0, le=100)]

BURNS_FUEL = (Technology.THERMAL, Technology.GAS)
BOTH_WAYS = (Technology.BATTERY, Technology.DEMAND_RESPONSE)


class Unit(Payload):
    id: Id
    capacity_mw: Annotated[PlantMw, Field(gt=0)]
    ramp_up_mw_per_min: Ramp
    ramp_down_mw_per_min: Ramp
    minimum_mw: PlantMw | None = Field(default=None, description="Hydro's P1.")
    forbidden_from_mw: PlantMw | None = Field(default=None, description="Hydro's P2.")
    forbidden_to_mw: PlantMw | None = Field(default=None, description="Hydro's P3.")
    overload_mw: PlantMw | None = Field(default=None, description="Hydro's P4.")
    cold_start_min: Minutes | None = None
    warm_start_min: Minutes | None = None
    droop_pct: Percent | None = None
    cumecs_per_mw: Annotated[float, Field(gt=0, le=1000)] | None = None
    in_service_from: Day | None = Field(default=None, description="Its first day, if it is added.")
    in_service_until: Day | None = Field(default=None, description="Its last, if it is retired.")

    def in_service_on(self, day: date) -> bool:
        return (self.in_service_from or day) <= day <= (self.in_service_until or day)

    @model_validator(mode="after")
    def _levels_rise(self) -> Self:
        if (self.forbidden_from_mw is None) != (self.forbidden_to_mw is None):
            raise ValueError("a forbidden zone needs both its ends")
        if self.in_service_until and not self.in_service_on(self.in_service_until):
            raise ValueError("in_service_until is before in_service_from")
        top_mw = self.overload_mw or self.capacity_mw
        levels = (self.minimum_mw, self.forbidden_from_mw, self.forbidden_to_mw, top_mw)
        given = [level for level in levels if level is not None]
        if given != sorted(given):
            raise ValueError(
                "the minimum, the forbidden zone and the maximum must be in rising order"
            )
        return self


class Storage(Payload):
    energy_mwh: Annotated[float, Field(gt=0, le=1_000_000)]
    min_soc_pct: Percent = 10
    max_soc_pct: Percent = 100
    cycles_per_day: Annotated[float, Field(gt=0, le=100)] = 2

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min_soc_pct >= self.max_soc_pct:
            raise ValueError("min_soc_pct must be below max_soc_pct")
        return self


class Readiness(Payload):
    """What the provider declares against SRAS 5.1."""

    two_way_link: bool
    agc_enabled: bool
    metered: bool
    responds_within_s: Annotated[float, Field(ge=0, le=86_400)]
    sustains_min: Minutes


class Particulars(Payload):
    """The rest of Annexure I. These are recorded, and nothing is calculated from them."""

    owner: Name | None = None
    fuel: Name | None = None
    bid_area: Name | None = None
    fixed_cost_paise_per_kwh: (
        Annotated[Amount, Field(ge=0, le=100_000, decimal_places=3)] | None
    ) = None
    hydro_type: Literal["run_of_river", "pondage", "reservoir"] | None = None
    in_tandem_with: Name | None = None
    black_start: bool | None = None
    other_information: Reason | None = Field(default=None, description="Any constraint.")


@dataclass(frozen=True)
class _History:
    earlier: Sequence[EarlierTerms] = field(default=(), compare=False)


@cache
def _type_of(name: str) -> TypeAdapter[Any]:
    annotation: Any = Plant.model_fields[name].annotation
    return TypeAdapter(annotation)


class Plant(Payload):
    name: Name
    region: Region
    state: Name | None = Field(default=None, description="Only for an intra-state plant.")
    technology: Technology
    section_62: bool = Field(default=False, description="The Commission determines its tariff.")
    high_price: bool = Field(default=False, description="Registered to bid under the higher cap.")
    aux_pct: Annotated[Amount, Field(ge=0, lt=50, decimal_places=4)] = Decimal(0)
    steam_to_gas_ratio: Annotated[Amount, Field(gt=0, le=2, decimal_places=4)] | None = None
    technical_minimum_mw: PlantMw = Field(default=0, description="Ex-bus, with all units on bar.")
    sras_from: Day | None = Field(default=None, description="Its first day under AGC.")
    sras_until: Day | None = Field(default=None, description="Its last, if it has left.")
    readiness: Readiness | None = Field(default=None, description="Needed for SRAS.")
    storage: Storage | None = Field(default=None, description="Of each unit of a battery.")
    max_curtailment_pct: Percent = Field(default=90, description="Of a solar block's output.")
    wbes_names: Annotated[list[Name], Field(max_length=20)] = Field(
        default_factory=list, description="Its columns in WBES files, which are added together."
    )
    particulars: Particulars | None = None
    units: Annotated[list[Unit], Field(min_length=1, max_length=100)]
    tras_responds_within_min: Minutes | None = Field(
        default=None, description="How soon it can follow a TRAS instruction."
    )
    tras_sustains_min: Minutes | None = Field(default=None, description="How long it can hold it.")
    _history: _History = PrivateAttr(default=_History())

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if len({unit.id for unit in self.units}) < len(self.units):
            raise ValueError("two units have the same id")
        if self.aux_pct and not is_generating_station(self.technology):
            raise ValueError(
                "storage and demand response have no auxiliary consumption (SRAS 12.7.2)"
            )
        if self.steam_to_gas_ratio and self.technology is not Technology.GAS:
            raise ValueError("only a gas plant has a steam-to-gas ratio")
        if self.technical_minimum_mw > self.ex_bus_capacity_mw:
            raise ValueError("the technical minimum is above the plant's ex-bus capacity")
        if (self.storage is None) == (self.technology is Technology.BATTERY):
            raise ValueError("a battery, and only a battery, declares its storage")
        if self.sras_until and not (self.sras_from and self.sras_from <= self.sras_until):
            raise ValueError("sras_until must be on or after sras_from")
        return self

    def enrolled_on(self, day: date) -> bool:
        """Whether it is an SRAS provider that day, and so owes telemetry."""
        return (
            self.sras_from is not None
            and self.sras_from <= day <= (self.sras_until or day)
            and any(unit.in_service_on(day) for unit in self.units)
        )

    def on(self, day: date) -> Self:
        """With the terms that held that day, and only the units that were then in service."""
        plant = self.as_declared_for(day)
        units = [unit for unit in plant.units if unit.in_service_on(day)]
        return (
            plant if len(units) == len(plant.units) else plant.model_copy(update={"units": units})
        )

    def as_declared_for(self, day: date) -> Self:
        if not (terms := terms_on(self._history.earlier, day)):
            return self
        were = {unit["id"]: unit for unit in terms.pop("units", ())}
        units = [Unit.model_validate(dict(unit) | were.get(unit.id, {})) for unit in self.units]
        typed = {name: _type_of(name).validate_python(value) for name, value in terms.items()}
        found = self.model_copy(update={**typed, "units": units})
        return found.after(())

    def after(self, earlier: Sequence[EarlierTerms]) -> Self:
        """Gives it the history that `on` looks in. Two plants are equal whatever their histories."""
        self._history = _History(earlier)
        return self

    @property
    def history(self) -> Sequence[EarlierTerms]:
        return self._history.earlier

    @property
    def lowest_mw(self) -> float:
        """Ex-bus. A battery charges, and demand can rise as well as fall."""
        both_ways = self.technology in BOTH_WAYS
        return -self.ex_bus_capacity_mw if both_ways else self.technical_minimum_mw

    @property
    def ex_bus_share(self) -> float:
        return 1 - float(self.aux_pct) / 100

    def ex_bus_per_gross(self, combined_cycle: bool) -> float:
        """What one MW of a unit's DeltaP gives at the bus, with its steam (SRAS Annexure VII, gas 1)."""
        ratio = float(self.steam_to_gas_ratio or 0)
        return with_steam(1.0, float(combined_cycle), ratio) * self.ex_bus_share

    @property
    def ex_bus_capacity_mw(self) -> float:
        """With the steam turbines of a combined-cycle plant, which are not among its units."""
        return sum(unit.capacity_mw for unit in self.units) * self.ex_bus_per_gross(True)

    @property
    def ramp_up_mw_per_min(self) -> float:
        return sum(unit.ramp_up_mw_per_min for unit in self.units)

    @property
    def ramp_down_mw_per_min(self) -> float:
        return sum(unit.ramp_down_mw_per_min for unit in self.units)


def _check_units(before: Plant, after: Plant, today: date) -> None:
    """Each day that has begun keeps its units, or it would lose or lack their telemetry."""

    def days_so_far(unit: Unit) -> tuple[date, date] | None:
        first, last = unit.in_service_from or date.min, min(unit.in_service_until or today, today)
        return (first, last) if first <= last else None

    was, now = ({unit.id: days_so_far(unit) for unit in plant.units} for plant in (before, after))
    for id in sorted(was.keys() | now.keys()):
        if was.get(id) != now.get(id):
            cause = (
                f"{id} cannot change for days that have begun: add a unit with an in_service_from "
                "after today, and retire one with an in_service_until of today or later"
            )
            raise Conflict(cause, field="units")


def check_amendment(before: Plant, after: Plant, today: date) -> None:
    for name in ("region", "state", "technology"):
        if getattr(before, name) != getattr(after, name):
            raise Conflict("cannot change; register the plant under a new id", field=name)
    _check_units(before, after, today)
    for name in ("sras_from", "sras_until"):
        days = (getattr(before, name), getattr(after, name))
        if days[0] != days[1] and any(day and day < today for day in days):
            raise Conflict("cannot be changed for days that are past", field=name)
