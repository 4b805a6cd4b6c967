"""`ace` and `frequency`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sahayak_cli.file_commands import Given, OutliersOption, file_command
from sahayak_shared.contracts.ace import PercentileMethod
from sahayak_shared.tables.inputs import Source
from sahayak_shared.tables.statements import Report

app = typer.Typer()


@file_command(app)
def ace(
    given: Given,
    column_map: Annotated[
        Path,
        typer.Option(
            "--map",
            metavar="MAP.toml",
            help="A map of the file's columns, like examples/ace-map.toml.",
        ),
    ],
    outliers: OutliersOption = None,
    percentile_method: Annotated[
        PercentileMethod | None,
        typer.Option(
            help="Take each percentile over the samples of one sign, or over all samples. "
            "By default the rule set chooses."
        ),
    ] = None,
) -> Report[Any]:
    """Work out each area's ACE and its 99th percentiles from a SCADA export.

    The map states the file's sign, names its columns, and gives each area's bias.
    """
    from sahayak_ace.workflows.scada_file import ace_of_file

    map_source = Source.from_path(column_map)
    return ace_of_file(
        [given.source], map_source, given.options, given.rules, outliers, percentile_method
    )


@file_command(app)
def frequency(given: Given) -> Report[Any]:
    """Work out the frequency variation index and the time in band.

    Columns: a time and a frequency.
    """
    from sahayak_ace.workflows.frequency_file import frequency_of_file

    return frequency_of_file([given.source], given.options, given.rules)
