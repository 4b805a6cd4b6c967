"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from sahayak_shared.suite import DEFAULT_DATA as DEFAULT_DATA

DEMO_DATA = Path(".sahayak-demo")

DataOption = Annotated[
    Path,
    typer.Option(
        "--data", envvar="SAHAYAK_DATA", metavar="DIR", help="Where the stores and keys are kept."
    ),
]
PortOption = Annotated[
    int,
    typer.Option(min=1, max=65530, help="The console's port. The services take the next five."),
]
