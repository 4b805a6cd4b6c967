"""The map that says which columns of a SCADA export hold what."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, ValidationError, model_validator

from sahayak_shared.contracts.base import Name, Payload
from sahayak_shared.errors import BadInput
from sahayak_shared.tables.inputs import Source
from sahayak_shared.toml_files import parse_toml


def _negative(bias: float) -> float:
    if bias >= 0:
        raise ValueError("a frequency bias is negative, in MW per 0.1 Hz")
    return bias


BiasValue = Annotated[
    float,
    Field(ge=-100_000, json_schema_extra={"exclusiveMaximum": 0}),
    AfterValidator(_negative),
]


Sign = Literal["import-positive", "export-positive"]


class AreaColumns(Payload):
    actual: Name
    scheduled: Name
    bias_mw_per_tenth_hz: BiasValue | None = None
    capacity_on_bar: Name | None = None
    """For a generating station, the column that its bias follows."""
    peak_demand_mw: float | None = Field(default=None, gt=0)
    """ACE beyond it is an outlier."""

    @property
    def tags(self) -> list[str]:
        return [tag for tag in (self.actual, self.scheduled, self.capacity_on_bar) if tag]

    @model_validator(mode="after")
    def _two_columns(self) -> Self:
        if self.actual == self.scheduled:
            raise ValueError("actual and scheduled name the same column")
        if (self.bias_mw_per_tenth_hz is None) == (self.capacity_on_bar is None):
            raise ValueError("give bias_mw_per_tenth_hz, or for a station capacity_on_bar")
        return self


class ScadaMap(Payload):
    sign: Sign
    frequency: Name
    areas: dict[Name, AreaColumns] = Field(min_length=1)


def read_map(source: Source) -> ScadaMap:
    try:
        return ScadaMap.model_validate(parse_toml(source.content, source.name))
    except ValidationError as error:
        raise BadInput.from_validation(error, source.name) from error
