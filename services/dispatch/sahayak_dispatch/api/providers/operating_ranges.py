from sahayak_dispatch.api.access import PLANT_READERS, ProviderPath
from sahayak_dispatch.workflows.providers import operating_ranges
from sahayak_dispatch.workflows.providers.operating_ranges import DaysRanges, RangesIn, RangesLoaded
from sahayak_shared.auth.callers import Role
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, Upload

router = guarded_router("schedules")

_PATH = "/providers/{provider_id}/operating-ranges/{date}"
_WRITERS = (Role.OPERATOR, Role.RLDC, Role.PROVIDER)


@router.put(
    _PATH, summary="Set a hydro plant's operating range for a day", dependencies=allow(*_WRITERS)
)
async def set_operating_ranges(
    work: CurrentWork, provider_id: ProviderPath, date: DayPath, body: RangesIn
) -> DaysRanges:
    """It replaces that day's ranges. AGC and adequacy both keep within them."""
    return await operating_ranges.set_ranges(work, provider_id, date, body)


@router.get(
    _PATH,
    summary="Read a hydro plant's operating range for a day",
    dependencies=allow(*PLANT_READERS),
)
async def get_operating_ranges(
    work: CurrentWork, provider_id: ProviderPath, date: DayPath
) -> DaysRanges:
    return await operating_ranges.ranges_on(work, provider_id, date)


@router.post(
    "/operating-ranges/imports",
    summary="Load hydro plants' operating ranges for a day from a sheet",
    dependencies=allow(*_WRITERS),
)
async def import_operating_ranges(
    work: CurrentWork, source: Upload, options: ReadOptionsQuery
) -> RangesLoaded:
    """It has the layout of the sample in SRAS Annexure VII. Try `examples/operating-ranges.csv`."""
    return await operating_ranges.load_ranges_sheet(work, source, options)
