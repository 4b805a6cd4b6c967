"""`gateway`."""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from sahayak_cli.commands.running import PANEL
from sahayak_shared.errors import CannotStart

app = typer.Typer()


@app.command(rich_help_panel=PANEL)
def gateway(
    config: Annotated[
        Path, typer.Argument(help="The gateway's settings, like examples/gateway/gateway.toml.")
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Check the file and its sheet of points, and exit.")
    ] = False,
) -> None:
    """Join SCADA and other centres to the services, over IEC 104 and ICCP."""
    import uvloop

    from sahayak_gateway.config import read_config
    from sahayak_gateway.points import read_points
    from sahayak_shared.iec104.driver import WHY_NO_LINKS
    from sahayak_shared.runtime.logs import configure_logs
    from sahayak_shared.runtime.settings import Addresses

    settings = read_config(config)
    points, warnings = read_points(config.parent / settings.points, settings)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if check:
        for link, count in Counter(point.link for point in points).items():
            print(f"{count} points {'from' if link in settings.sources else 'to'} {link}")
        return
    if WHY_NO_LINKS:
        raise CannotStart(WHY_NO_LINKS)
    from sahayak_gateway.gateway import Gateway
    from sahayak_gateway.serving import serve

    configure_logs("gateway", Addresses.from_environment().log_level)
    uvloop.run(serve(Gateway(settings, points, config.parent)))
