"""The deviation part of a rule set. `dsm-2024.toml` explains each figure.

It carries its own dates, so a change in the DSM Regulations makes no new version of the rule set
that accounts and scores record.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from sahayak_shared.contracts.base import of_ordinary_length
from sahayak_shared.names import name_key
from sahayak_shared.rules.sections import Count, Percent, Rate, Section
from sahayak_shared.toml_files import parse_toml

_FILE = "dsm-2024.toml"
_Signed = Annotated[Decimal, Field(ge=-10_000, le=10_000), AfterValidator(of_ordinary_length)]
_DayText = Annotated[str, AfterValidator(lambda text: date.fromisoformat(text).isoformat())]
Evidence = Literal["proved", "read", "second_hand", "own"]


class EntityKind(StrEnum):
    GENERAL = "general"
    NUCLEAR = "nuclear"
    SOLAR = "solar"
    WIND = "wind"
    HYBRID = "hybrid"
    RUN_OF_RIVER = "run-of-river"
    WASTE = "waste"
    STORAGE = "storage"
    BUYER = "buyer"
    RE_RICH = "re-rich"
    SUPER_RE_RICH = "super-re-rich"
    INTER_REGIONAL = "inter-regional"
    INFIRM = "infirm"
    INFIRM_STORAGE = "infirm-storage"


class VolumeLimit(Section):
    pct: Percent | None = None
    mwh: Rate | None = None

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.pct is None and self.mwh is None:
            raise ValueError("a limit needs pct, mwh or both")
        return self


class FrequencyBand(Section):
    from_hz: Rate
    over_pct: tuple[_Signed, ...]
    under_pct: tuple[_Signed, ...]
    steps_from_hz: Rate | None = None
    over_step_pct: _Signed = Decimal(0)
    under_step_pct: _Signed = Decimal(0)

    @model_validator(mode="after")
    def _steps_have_a_start(self) -> Self:
        if (self.over_step_pct or self.under_step_pct) and self.steps_from_hz is None:
            raise ValueError("a band with steps needs steps_from_hz")
        return self


class Tariff(Section):
    """What changes on one day. A figure that is null stays as it was."""

    like: EntityKind | None = None
    clause: str | None = None
    evidence: Evidence | None = None
    caveat: str | None = None
    limits: tuple[VolumeLimit, ...] | None = None
    small_up_to_mwh: Rate | None = None
    small_limits: tuple[VolumeLimit, ...] | None = None
    capacity_pct: Percent | None = None
    slice_places: Annotated[int, Field(ge=0, le=9)] | None = None
    injection_cap_paise_per_kwh: Rate | None = None
    bands: tuple[FrequencyBand, ...] | None = None

    def check(self) -> None:
        """Of one that has been put together from all its changes."""
        starts_hz = [band.from_hz for band in self.bands or ()]
        if starts_hz != sorted(set(starts_hz)) or starts_hz[:1] != [0]:
            raise ValueError("bands must run upward from from_hz = 0")
        slices = 1 + max(len(self.limits or ()), len(self.small_limits or ()))
        if any({len(b.over_pct), len(b.under_pct)} != {slices} for b in self.bands or ()):
            raise ValueError(f"its limits make {slices} slices, and each needs one percentage")
        for limits in (self.limits or (), self.small_limits or ()):
            for sizes in ([x.pct for x in limits], [x.mwh for x in limits]):
                if (given := [size for size in sizes if size is not None]) != sorted(given):
                    raise ValueError("limits must run from the smallest up")


def _changes_until(dated: Mapping[str, Tariff], day: date) -> dict[str, Any]:
    in_force = (dated[start] for start in sorted(dated) if start <= day.isoformat())
    return {name: value for changes in in_force for name, value in changes if value is not None}


class DeviationRules(Section):
    agrees_within_rs: Rate
    step_hz: Annotated[Decimal, Field(ge=Decimal("0.001"), le=1)]
    forced_outage_blocks: Count
    general_if_bid_from: date
    general_if_commissioned_from: date
    kinds: dict[EntityKind, dict[_DayText, Tariff]]
    entities: dict[str, dict[_DayText, Tariff]] = Field(
        default_factory=dict, description="An entity's own figures, over those of its kind."
    )

    @model_validator(mode="after")
    def _every_version_is_whole(self) -> Self:
        days = {date.fromisoformat(day) for dated in self.kinds.values() for day in dated}
        for kind in self.kinds:
            for day in sorted(days):
                try:
                    if tariff := self.tariff(kind, day):
                        tariff.check()
                except ValueError as error:
                    raise ValueError(f"{kind} from {day}: {error}") from error
        return self

    def tariff(self, kind: EntityKind, day: date, entity: str = "") -> Tariff | None:
        """None before the regulations applied."""
        if not (figures := _changes_until(self.kinds.get(kind, {}), day)):
            return None
        if like := figures.get("like"):
            figures = _changes_until(self.kinds.get(like, {}), day) | figures
        for name, dated in self.entities.items():
            if entity and name_key(name) == name_key(entity):
                figures |= _changes_until(dated, day)
        return Tariff.model_construct(**figures)


@cache
def shipped_deviation_rules() -> DeviationRules:
    content = files(__package__).joinpath(_FILE).read_bytes()
    return DeviationRules.model_validate(parse_toml(content, _FILE)["deviation"])
