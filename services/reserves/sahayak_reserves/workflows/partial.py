"""Results for some regions alone. They are never stored, so none can stand in for the national one."""

from collections.abc import Collection
from typing import Annotated

from pydantic import Field

from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.runtime.work import Work

SomeRegions = Annotated[
    list[Region] | None,
    Field(
        min_length=1,
        max_length=len(Region),
        description="Only these. The result is then partial, and is neither stored nor published.",
    ),
]
PARTIAL = Field(
    default=False,
    description="For some regions alone. Totals are theirs, with no top-up to the contingency.",
)


def chosen(regions: Collection[Region] | None) -> list[Region]:
    return [region for region in Region if not regions or region in regions]


def check_own(work: Work, regions: Collection[Region]) -> None:
    for region in regions:
        work.caller.check_owns(Owner(region=region))


def partial_warning(regions: Collection[Region] | None) -> list[str]:
    warning = (
        f"This is partial, for {', '.join(chosen(regions))} alone. It has no top-up to the "
        "reference contingency, and its totals are not all India's."
    )
    return [warning] if regions else []
