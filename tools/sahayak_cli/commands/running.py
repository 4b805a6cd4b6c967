"""`up`, `serve`, `provision` and `migrate`."""

import gc
import os
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sahayak_cli.options import DEFAULT_DATA, DataOption, PortOption
from sahayak_shared.errors import CannotStart
from sahayak_shared.suite import CONSOLE_PORT, Mode, ServiceName

if TYPE_CHECKING:
    from sahayak_cli.launcher.launch import Launched

app = typer.Typer()

PANEL = "Run the suite"

Process = StrEnum("Process", ["console", *(service.value for service in ServiceName)])  # type: ignore[misc]


def print_addresses(suite: "Launched") -> None:
    print(f"{'console':<12} {suite.console_url}")
    for service, url in suite.urls.items():
        print(f"{service:<12} {url}/docs")


@app.command(rich_help_panel=PANEL)
def up(data: DataOption = DEFAULT_DATA, port: PortOption = CONSOLE_PORT) -> None:
    """Start the console and the five services, with a Postgres and a Redis of their own.

    It runs this machine's Postgres and Redis programs, or else the packaged ones. To choose, set
    SAHAYAK_POSTGRES_PROGRAMS and SAHAYAK_REDIS_PROGRAM to system, packaged or a path.

    To use servers that are already running, set SAHAYAK_DATABASE_URL (a role that may create roles)
    and SAHAYAK_REDIS_URL.
    """
    from sahayak_cli.launcher.data_folder import DataFolder
    from sahayak_cli.launcher.launch import launch, until_interrupted

    with until_interrupted(), launch(DataFolder(data), port, Mode.REAL) as suite:
        print_addresses(suite)
        print(f"\nFor a token: sahayak token --role operator --data {data}")
        print("Sahayak is up. Ctrl-C stops it.", flush=True)
        suite.supervise()


@app.command(rich_help_panel=PANEL)
def serve(name: Annotated[Process, typer.Argument(help="The process to run.")]) -> None:
    """Run one service, or the console, configured by SAHAYAK_* environment variables."""
    # Start-up makes very many objects that all stay, and at the usual pace each is examined many times.
    gc.set_threshold(200_000)
    from sahayak_cli.serving import serve_console, serve_service

    if name.value != "console":
        serve_service(ServiceName(name))
    else:
        serve_console()


@app.command(rich_help_panel=PANEL)
def provision(
    data: DataOption = DEFAULT_DATA,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write each service's secrets to DIR/NAME, and print none."
        ),
    ] = None,
) -> None:
    """Prepare your own Postgres for `serve`: make the keys, and a role and schema per service.

    It reads an administrator's URL from SAHAYAK_DATABASE_URL, and prints each service's own URL. It is
    safe to repeat.
    """
    from sahayak_cli.launcher.data_folder import DataFolder
    from sahayak_cli.launcher.launch import provision_database

    if not (admin_url := os.environ.get("SAHAYAK_DATABASE_URL")):
        raise CannotStart("set SAHAYAK_DATABASE_URL to a role that may create roles and schemas")
    folder = DataFolder(data)
    folder.create()
    urls = provision_database(admin_url, folder, Mode.REAL)
    if export:
        folder.export(export, urls)
    for service, url in urls.items():
        print(service, export / service if export else url)


@app.command(rich_help_panel=PANEL)
def migrate(
    name: Annotated[ServiceName, typer.Argument(help="The service whose schema to migrate.")],
) -> None:
    """Bring one service's schema up to this release, and exit. `serve` does so too when it starts."""
    import asyncio

    from sahayak_cli.services import load_service
    from sahayak_shared.runtime.service import migrated
    from sahayak_shared.runtime.settings import Settings

    async def run() -> None:
        async with migrated(load_service(name), Settings.from_environment()):
            print(f"{name} is up to date")

    asyncio.run(run())
