"""`reserves`."""

from typing import Annotated, Any

import typer

from sahayak_cli.file_commands import Given, file_command
from sahayak_reserves.domain.sizing import Scaling
from sahayak_shared.tables.statements import Report

app = typer.Typer()


@file_command(app)
def reserves(
    given: Given,
    contingency_mw: Annotated[
        float | None, typer.Option(help="The reference contingency; the rule set's by default.")
    ] = None,
    scaling: Annotated[
        Scaling | None,
        typer.Option(help="higher follows clause 8.6; contingency, NLDC's printed samples."),
    ] = None,
) -> Report[Any]:
    """Size each state's secondary and tertiary reserve.

    Columns: area, region, p99_negative_mw, p99_positive_mw, peak_demand_mw, internal_generation_mw
    and largest_unit_mw. A row whose area is its region holds the region's own percentiles.
    """
    from sahayak_reserves.workflows.sizing_file import size_file

    return size_file(given.source, given.options, given.rules_for_the_day, contingency_mw, scaling)
