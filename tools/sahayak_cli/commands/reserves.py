"""`reserves` and `backtest`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sahayak_cli.file_commands import Given, OutliersOption, file_command, save_plot
from sahayak_reserves.domain.sizing import Scaling
from sahayak_shared.tables.statements import Report

app = typer.Typer()


@file_command(app)
def reserves(
    given: Given,
    contingency_mw: Annotated[
        float | None,
        typer.Option(help="The reference contingency. By default, the one in the rule set."),
    ] = None,
    scaling: Annotated[
        Scaling | None,
        typer.Option(
            help="higher takes the larger of the summed percentiles and the contingency, as clause 8.6 of "
            "the reserve procedure says. contingency scales to the contingency, as NLDC's samples do."
        ),
    ] = None,
) -> Report[Any]:
    """Size each state's secondary and tertiary reserve.

    Columns: area, region, p99_negative_mw, p99_positive_mw, peak_demand_mw, internal_generation_mw
    and largest_unit_mw. A row whose area is its region holds the region's own percentiles.
    """
    from sahayak_reserves.workflows.sizing_file import size_file

    return size_file(given.source, given.options, given.rules_for_the_day, contingency_mw, scaling)


@file_command(app)
def backtest(
    given: Given,
    outliers: OutliersOption = None,
    peak_demand_mw: Annotated[
        float | None,
        typer.Option(help="The area's peak demand. ACE beyond it is dropped as an outlier."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a plot of the methods.")
    ] = None,
) -> Report[Any]:
    """Compare the official day-ahead sizing with the calibrated one, on an area's own ACE.

    Columns: time and ace_mw, positive in a surplus, for 30 days or more. Each day from the 30th is
    sized from the data up to the end of the second day before it.
    """
    from sahayak_reserves.workflows.backtest_file import backtest_of

    found = backtest_of([given.source], given.options, given.rules, outliers, peak_demand_mw)
    if plot:
        from sahayak_cli.backtest_plots import backtest_html

        save_plot(backtest_html(found), plot)
    return found.report
