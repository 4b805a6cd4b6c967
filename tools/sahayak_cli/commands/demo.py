"""`demo`."""

from typing import Annotated

import typer

from sahayak_cli.commands.running import PANEL
from sahayak_cli.options import DEMO_DATA, DataOption, PortOption
from sahayak_shared.suite import CONSOLE_PORT

app = typer.Typer()


@app.command(rich_help_panel=PANEL)
def demo(
    data: DataOption = DEMO_DATA,
    port: PortOption = CONSOLE_PORT,
    once: Annotated[
        bool, typer.Option("--once", help="Print the week's results and exit.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same week.")] = 1,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Discard the simulated data in DIR, and load it again.")
    ] = False,
    links: Annotated[
        bool,
        typer.Option(
            "--links", help="Feed the grid through the gateway, and every plant over IEC 104."
        ),
    ] = False,
) -> None:
    """Start Sahayak, run last week through it on a simulated grid, and keep that grid running.

    A later run goes on from the same data.
    """
    from sahayak_cli.demo_run import run_demo

    run_demo(data, port, seed, once=once, fresh=fresh, links=links)
