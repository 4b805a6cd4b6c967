"""A provider as it declares itself (SRAS Annexure I)."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator

from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Amount, Day, Id, Name, Payload
from sahayak_shared.contracts.dispatch import Technology

PlantMw = Annotated[float, Field(ge=0, le=20_000)]
Ramp = Annotated[float, Field(gt=0, le=100_000)]

_NO_AUXILIARY = (Technology.BATTERY, Technology.DEMAND_RESPONSE)


class Unit(Payload):
    id: Id
    capacity_mw: Annotated[PlantMw, Field(gt=0)]
    ramp_up_mw_per_min: Ramp
    ramp_down_mw_per_min: Ramp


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
    units: Annotated[list[Unit], Field(min_length=1, max_length=100)]

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if len({unit.id for unit in self.units}) < len(self.units):
            raise ValueError("two units have the same id")
        if self.technology in _NO_AUXILIARY and self.aux_pct:
            raise ValueError(
                "storage and demand response have no auxiliary consumption (SRAS 12.7.2)"
            )
        if self.steam_to_gas_ratio and self.technology is not Technology.GAS:
            raise ValueError("only a gas plant has a steam-to-gas ratio")
        if self.technical_minimum_mw > self.ex_bus_capacity_mw:
            raise ValueError("the technical minimum is above the plant's ex-bus capacity")
        return self

    @property
    def ex_bus_share(self) -> float:
        return 1 - float(self.aux_pct) / 100

    @property
    def ex_bus_capacity_mw(self) -> float:
        """With the steam turbines of a combined-cycle plant, which are not among its units."""
        steam = 1 + float(self.steam_to_gas_ratio or 0)
        return sum(unit.capacity_mw for unit in self.units) * steam * self.ex_bus_share

    @property
    def ramp_up_mw_per_min(self) -> float:
        return sum(unit.ramp_up_mw_per_min for unit in self.units)

    @property
    def ramp_down_mw_per_min(self) -> float:
        return sum(unit.ramp_down_mw_per_min for unit in self.units)
