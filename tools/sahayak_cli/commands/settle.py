"""`sahayak settle`: what a provider is owed, from its own file."""

from typing import Annotated, Any

import typer

from sahayak_cli.commands.score import CbClosedOption
from sahayak_cli.file_commands import Given, file_command
from sahayak_shared.tables.statements import Report

app = typer.Typer(help="Work out each provider's SRAS or TRAS bill.", no_args_is_help=True)


@file_command(app)
def sras(given: Given, cb_closed: CbClosedOption = 2) -> Report[Any]:
    """Energy charges and incentive for SRAS.

    A row per 5 minutes of: time, provider, delta_p_mw, aux_pct, charge_paise_per_kwh, performance_pct.
    delta_p_mw is gross. Optional columns are unit, direction, cb and lr.
    A positive amount is paid by the pool to the provider.
    """
    from sahayak_settlement.workflows.sras_file import settle_sras_file

    return settle_sras_file(given.source, given.options, given.rules, cb_closed)


@file_command(app)
def tras(given: Given) -> Report[Any]:
    """Energy and commitment charges for TRAS.

    Rows per 15 minutes of: time, provider, source, direction, cleared_mw, despatched_mw, price_rs_per_mwh.
    source is dam, rtm, shortfall or emergency, and MW are magnitudes.
    The price is the clearing price for Up, the bid for Down, or outside the market the energy charge.
    """
    from sahayak_settlement.workflows.tras_file import settle_tras_file

    return settle_tras_file(given.source, given.options, given.rules)


@file_command(app)
def deviation(given: Given) -> Report[Any]:
    """Deviation in each block: actual less schedule less SRAS.

    A row per 15 minutes of: time, provider, actual_mwh, schedule_mwh, sras_mwh.
    The schedule includes TRAS. A committee's deviation account is read as it is published.
    """
    from sahayak_settlement.workflows.meter_files import deviations_of_file

    return deviations_of_file(given.source, given.options)


@file_command(app, "paper-prices")
def paper_prices(
    given: Given,
    lowest_hz: Annotated[
        float, typer.Option(min=45, max=55, help="The day before's lowest block.")
    ],
    highest_hz: Annotated[float, typer.Option(min=45, max=55, help="And its highest.")],
    price_column: Annotated[
        str | None, typer.Option(help="The heading of one bid area's price; the MCP by default.")
    ] = None,
) -> Report[Any]:
    """The frequency-linked prices of the tertiary market paper, which was never law.

    FILE is IEX's day-ahead market snapshot, as downloaded.
    """
    from sahayak_settlement.workflows.what_if.market_files import price_tables_of_file

    return price_tables_of_file(
        given.source, given.options, given.rules, lowest_hz, highest_hz, price_column
    )
