"""Where a plant's RTU is, and which information object carries each signal."""

from collections.abc import Iterator
from typing import Annotated, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from sahayak_shared.contracts.base import Id, Payload

Ioa = Annotated[int, Field(ge=1, le=16_777_215)]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise ValueError("is not a time zone such as Asia/Kolkata or UTC") from error
    return name


class Address(Payload):
    host: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9.:_-]{1,253}$")]
    port: int = Field(default=2404, ge=1, le=65_535)


class UnitPoints(Payload):
    """Named as in a unit's telemetry. `cb` is a double point, `lr` a single, and the rest measured."""

    actual_mw: Ioa
    ulsp_mw: Ioa
    delta_p_mw: Ioa
    cap_max_mw: Ioa
    cap_min_mw: Ioa
    cb: Ioa
    lr: Ioa
    rulsp_mw: Ioa | None = None
    rgmo_mw: Ioa | None = None
    distribution_factor: Ioa | None = None
    flexible_up_mw: Ioa | None = None
    flexible_down_mw: Ioa | None = None
    forbidden_from_mw: Ioa | None = None
    forbidden_to_mw: Ioa | None = None
    soc_pct: Ioa | None = None
    cycles_today: Ioa | None = None
    max_curtailment_mw: Ioa | None = None

    def mapped(self) -> dict[str, int]:
        return {name: ioa for name, ioa in vars(self).items() if ioa is not None}


class PointMap(Payload):
    set_point: Ioa = Field(description="A short floating-point set-point command.")
    suspend: Ioa = Field(description="A double command: 2 is not suspended, and 1 suspended.")
    setter_feedback: Ioa
    suspend_feedback: Ioa | None = None
    combined_cycle: Ioa | None = None
    units: Annotated[dict[Id, UnitPoints], Field(min_length=1, max_length=100)]
    scales: Annotated[
        dict[int, Annotated[float, Field(ge=-1e6, le=1e6)]], Field(max_length=2000)
    ] = Field(
        default_factory=dict, description="A multiplier for each scaled or normalised measurement."
    )

    def monitored(self) -> Iterator[int]:
        yield from filter(None, (self.setter_feedback, self.suspend_feedback, self.combined_cycle))
        for points in self.units.values():
            yield from points.mapped().values()

    @model_validator(mode="after")
    def _each_address_once(self) -> Self:
        for addresses in (list(self.monitored()), [self.set_point, self.suspend]):
            if twice := [ioa for ioa in addresses if addresses.count(ioa) > 1]:
                raise ValueError(f"address {twice[0]} is used twice")
        return self


class LinkSettings(Payload):
    addresses: Annotated[list[Address], Field(min_length=1, max_length=2)] = Field(
        description="The second is tried when the first fails."
    )
    common_address: int = Field(ge=1, le=65_534)
    clock_sync: bool = Field(default=True, description="False for an RTU that has GPS time.")
    time_zone: Annotated[str, StringConstraints(max_length=60), AfterValidator(_known_zone)] = (
        Field(
            default="Asia/Kolkata",
            description="What the RTU keeps: the protocol's times carry no zone.",
        )
    )
    points: PointMap
