"""Options that several commands share."""

import getpass
from pathlib import Path
from typing import Annotated

import typer

from sahayak_shared.suite import DEFAULT_DATA as DEFAULT_DATA

DEMO_DATA = Path(".sahayak-demo")

DataOption = Annotated[
    Path,
    typer.Option(
        "--data",
        envvar="SAHAYAK_DATA",
        metavar="DIR",
        help="The data folder, which holds the database and the keys.",
    ),
]
PortOption = Annotated[
    int,
    typer.Option(min=1, max=65530, help="The console's port. The services take the next five."),
]
RunningPortOption = Annotated[
    int | None,
    typer.Option(
        min=1,
        max=65530,
        help="The --port of `sahayak up`. By default, the one last used with this data folder.",
    ),
]


def folder_in_use(data: Path) -> Path:
    """After `make demo` alone, the only installation here is the demo's."""
    only_demo = data == DEFAULT_DATA and not data.exists() and DEMO_DATA.exists()
    return DEMO_DATA if only_demo else data


def user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unnamed"
