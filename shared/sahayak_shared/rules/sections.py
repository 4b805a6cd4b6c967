"""What every part of a rule set is built from."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from sahayak_shared.contracts.base import of_ordinary_length

Count = Annotated[int, Field(gt=0)]
Percent = Annotated[Decimal, Field(ge=0, le=100), AfterValidator(of_ordinary_length)]
Rate = Annotated[Decimal, Field(ge=0), AfterValidator(of_ordinary_length)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
