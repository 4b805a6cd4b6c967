"""A provider's deviation charges, as an estimate beside its account."""

from typing import Annotated

from fastapi import Query, Response

from sahayak_settlement.api.access import DRAFTERS, READERS, ProviderPath
from sahayak_settlement.workflows.dsm.estimates import (
    WeekEstimate,
    estimate_week,
    tabulate_estimate,
)
from sahayak_settlement.workflows.dsm.rates import RatesLoaded, load_rates
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Name, Reason
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import WeekPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, Upload

router = guarded_router("deviation estimates")


@router.post(
    "/deviation-rates",
    summary="Load providers' block frequency and deviation rates",
    dependencies=allow(*DRAFTERS, Role.SLDC),
)
async def send_rates(
    work: CurrentWork,
    source: Upload,
    options: ReadOptionsQuery,
    entity: Annotated[
        Name | None,
        Query(
            description="The providers' kind, such as `run-of-river`. By default, their technology decides."
        ),
    ] = None,
    correction_reason: Annotated[
        Reason | None, Query(description="Lets figures be replaced. The originals are kept.")
    ] = None,
) -> RatesLoaded:
    """Give `time`, `provider`, `frequency_hz` and `rate_paise_per_kwh` for each 15 minutes, together or
    apart, or a committee's deviation account. Solar also needs `capacity_mwh`. No account uses them.
    """
    return await load_rates(work, source, options, entity, correction_reason)


@router.get(
    "/week-estimates/{provider}/{week_start}",
    summary="Read a provider's whole week, with an estimate of its deviation charges",
    response_model=WeekEstimate,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_week_estimate(
    work: CurrentWork, provider: ProviderPath, week_start: WeekPath, form: FormatQuery = Format.JSON
) -> WeekEstimate | Response:
    """It gives SRAS, TRAS, deviation and their total, and what the provider lost by not following its
    signals. It uses today's meter readings, rates and forced outages, and never enters an account or
    the ledger.
    """
    return download(work, form, await estimate_week(work, provider, week_start), tabulate_estimate)
