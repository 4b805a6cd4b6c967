"""`sahayak settle`: what a provider is owed, from its own file."""

import gc
from pathlib import Path
from typing import Annotated, Any

import typer

from sahayak_cli.commands.score import CbClosedOption
from sahayak_cli.file_commands import Given, file_command
from sahayak_settlement.workflows.dsm.options import PRICING_HELP, Pricing
from sahayak_shared.errors import BadInput
from sahayak_shared.tables.inputs import Source
from sahayak_shared.tables.statements import Report
from sahayak_shared.units import exact

app = typer.Typer(
    help="Work out each provider's SRAS, TRAS or deviation bill.", no_args_is_help=True
)

_PRICING = "Pricing"


def _pricing(name: str, metavar: str) -> Any:
    return typer.Option(help=PRICING_HELP[name], metavar=metavar, rich_help_panel=_PRICING)


@file_command(app)
def sras(given: Given, cb_closed: CbClosedOption = 2) -> Report[Any]:
    """Work out the energy charges and the incentive for SRAS.

    Columns, for each 5 minutes: time, provider, delta_p_mw, aux_pct, charge_paise_per_kwh, performance_pct.
    delta_p_mw is gross. Optional columns are unit, direction, cb and lr.
    A positive amount is paid by the pool to the provider.
    """
    from sahayak_settlement.workflows.sras_file import settle_sras_file

    return settle_sras_file(given.source, given.options, given.rules, cb_closed)


@file_command(app)
def tras(given: Given) -> Report[Any]:
    """Work out the energy and commitment charges for TRAS.

    Columns, for each 15 minutes: time, provider, source, direction, cleared_mw, despatched_mw,
    price_rs_per_mwh.
    source is dam, rtm, shortfall or emergency, and MW are magnitudes.
    The price is the clearing price for Up, the bid for Down, or outside the market the energy charge.
    """
    from sahayak_settlement.workflows.tras_file import settle_tras_file

    return settle_tras_file(given.source, given.options, given.rules)


@file_command(app)
def deviation(
    given: Given,
    entity: Annotated[str | None, _pricing("entity", "KIND")] = None,
    kinds: Annotated[Path | None, _pricing("kinds", "FILE")] = None,
    rate: Annotated[float | None, _pricing("rate", "PAISE")] = None,
    rates: Annotated[Path | None, _pricing("rates", "FILE")] = None,
    outage: Annotated[list[str] | None, _pricing("outage", "DAY:BLOCKS")] = None,
    explain: Annotated[list[str] | None, _pricing("explain", "DAY:BLOCKS")] = None,
    plot: Annotated[
        Path | None,
        typer.Option(help="Also draw the charges, in a .html file.", rich_help_panel=_PRICING),
    ] = None,
) -> Report[Any]:
    """Work out each block's deviation (actual less schedule less SRAS), and with --entity its charge.

    Columns, for each 15 minutes: time, provider, actual_mwh, schedule_mwh, sras_mwh.
    The schedule includes TRAS. A committee's deviation account is read as it is published.
    Pricing also needs frequency_hz and rate_paise_per_kwh, and for wind and solar capacity_mwh.
    A positive charge is paid by the pool. Published amounts are checked against ours.
    """
    from sahayak_settlement.workflows.dsm.bills import check_bills
    from sahayak_settlement.workflows.dsm.tabulating import summarise_bills, tabulate_bills
    from sahayak_settlement.workflows.meter_files import deviations_of_file

    if plot and plot.suffix.lower() != ".html":
        raise BadInput("must end in .html", field="--plot")
    pricing = Pricing(
        entity,
        Source.from_path(kinds) if kinds else None,
        None if rate is None else exact(rate),
        Source.from_path(rates) if rates else None,
        outage or (),
        explain or (),
    )
    if not (pricing.is_asked_for or plot):
        return deviations_of_file(given.source, given.options)
    # A region's week is a million objects, none in a cycle, and looking for one takes a fifth of the time.
    gc.disable()
    try:
        checked = check_bills(given.source, given.options, given.rules, pricing)
        table = tabulate_bills(checked)
    finally:
        gc.freeze()
        gc.enable()
    if plot:
        from sahayak_cli.deviation_plots import save_plot

        save_plot(checked, plot)
    return Report(checked, table, checked.warnings, summarise_bills(checked))


@file_command(app, "paper-prices")
def paper_prices(
    given: Given,
    lowest_hz: Annotated[
        float, typer.Option(min=45, max=55, help="The lowest block frequency of the day before.")
    ],
    highest_hz: Annotated[
        float, typer.Option(min=45, max=55, help="The highest block frequency of the day before.")
    ],
    price_column: Annotated[
        str | None,
        typer.Option(
            help="The heading of one bid area's price. By default, the market clearing price (MCP)."
        ),
    ] = None,
) -> Report[Any]:
    """Work out the prices of the tertiary market paper, a proposal of 2019 that never became law.

    FILE is IEX's day-ahead market snapshot, as downloaded.
    """
    from sahayak_settlement.workflows.what_if.market_files import price_tables_of_file

    return price_tables_of_file(
        given.source, given.options, given.rules, lowest_hz, highest_hz, price_column
    )
