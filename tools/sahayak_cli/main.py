"""The `sahayak` command."""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from sahayak_cli.commands import (
    access,
    ace,
    backups,
    demo,
    development,
    dispatch,
    gateway,
    load,
    publish,
    reserves,
    running,
    score,
    settle,
    simulate,
)
from sahayak_cli.file_commands import PANEL
from sahayak_shared.errors import CannotStart, Refusal, Unavailable

app = typer.Typer(
    help="India's grid ancillary services, from telemetry to the weekly account.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(running.app)
app.add_typer(demo.app)
app.add_typer(gateway.app)
app.add_typer(backups.app)
app.add_typer(access.app)
app.add_typer(load.app)
app.add_typer(publish.app)
app.add_typer(development.app)
app.add_typer(ace.app)
app.add_typer(reserves.app)
app.add_typer(dispatch.app)
app.add_typer(simulate.app)
app.add_typer(score.app, name="score", rich_help_panel=PANEL)
app.add_typer(settle.app, name="settle", rich_help_panel=PANEL)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sahayak {version('sahayak')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version and exit."
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that cannot show a provider's name must still show its figures.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except Refusal as refusal:
        for line in str(refusal).splitlines():
            print(f"sahayak: {line}", file=sys.stderr)
        sys.exit(1 if isinstance(refusal, CannotStart | Unavailable) else 2)
