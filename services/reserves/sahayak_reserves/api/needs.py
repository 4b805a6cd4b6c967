"""What dispatch measures the adequacy of SRAS against."""

from sahayak_reserves.workflows.needs import sras_needs
from sahayak_shared.auth.callers import EVERYONE
from sahayak_shared.contracts.reserves import SrasNeeds
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("assessments", "/v1/sras")


@router.get(
    "/needs/{date}",
    summary="Read each region's need of SRAS on a day",
    dependencies=allow(*EVERYONE),
)
async def get_sras_needs(work: CurrentWork, date: DayPath) -> SrasNeeds:
    """It is the regional secondary reserve of that day's RAS5, or of a longer assessment in its absence."""
    return await sras_needs(work, date)
