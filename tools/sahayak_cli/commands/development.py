"""Commands for working on Sahayak itself. They are left out of the help."""

import gzip
import itertools
import json
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from sahayak_shared.errors import BadInput, Fault
from sahayak_shared.suite import Mode, ServiceName

app = typer.Typer()


@app.command(hidden=True)
def openapi(
    services: Annotated[Path, typer.Argument(help="The checkout's services folder.")],
    check: Annotated[bool, typer.Option(help="Fail if a file is out of date.")] = False,
) -> None:
    """Write each service's openapi.json and asyncapi.json."""
    from sahayak_cli.services import load_service
    from sahayak_shared.contracts.asyncapi import asyncapi
    from sahayak_shared.web.app import build_app

    stale = []
    for name in ServiceName:
        contracts = {"openapi": build_app(load_service(name)).openapi(), "asyncapi": asyncapi(name)}
        for kind, contract in contracts.items():
            path, document = services / name / f"{kind}.json", json.dumps(contract, indent=1) + "\n"
            if not check:
                path.write_text(document)
            elif not path.exists() or path.read_text() != document:
                stale.append(str(path))
    if stale:
        raise BadInput(f"out of date: {', '.join(stale)}; run `make openapi`")


@app.command(hidden=True)
def compatibility(
    services: Annotated[Path, typer.Argument(help="The checkout's services folder.")],
    releases: Annotated[Path, typer.Argument(help="The folder of each release's record.")],
) -> None:
    """Fail if a contract, a Python name or a flag breaks a program that was written against any release."""
    from sahayak_cli import python_names
    from sahayak_cli.compatibility import breaking_changes

    faults = []
    for name, kind in itertools.product(ServiceName, ("openapi", "asyncapi")):
        current = json.loads((services / name / f"{kind}.json").read_text())
        if not (records := sorted(releases.glob(f"*/{name}.{kind}.json.gz"))):
            raise BadInput(f"holds no contract of {name} to compare with", file=str(releases))
        for record in records:
            released = json.loads(gzip.decompress(record.read_bytes()))
            faults += [
                Fault(f"{name} breaks release {record.parent.name}: {change}")
                for change in breaking_changes(released, current)
            ]
    for record in sorted(releases.glob("*/python.json.gz")):
        changes = python_names.breaking_changes(json.loads(gzip.decompress(record.read_bytes())))
        faults += [
            Fault(f"this breaks release {record.parent.name}: {change}") for change in changes
        ]
    if faults:
        raise BadInput.of(faults)


@app.command(hidden=True)
def migration(
    name: ServiceName,
    message: str,
    common: Annotated[bool, typer.Option(help="For the tables that every service has.")] = False,
) -> None:
    """Draft a service's next migration, from how its tables differ from its migrations."""
    import asyncio

    from sahayak_cli.launcher.data_folder import DataFolder
    from sahayak_cli.launcher.launch import provision_database
    from sahayak_cli.launcher.stores import embedded_postgres
    from sahayak_cli.services import load_service
    from sahayak_shared.db.engine import make_engine
    from sahayak_shared.db.migrate import COMMON, migrate

    own = load_service(name).history

    async def draft(url: str) -> None:
        engine = make_engine(url, name)
        await migrate(engine, own)
        async with engine.begin() as connection:
            await connection.run_sync((COMMON if common else own).draft, message)
        await engine.dispose()

    with tempfile.TemporaryDirectory() as scratch:
        folder = DataFolder(Path(scratch))
        folder.create()
        with embedded_postgres(folder) as (admin_url, _):
            asyncio.run(draft(provision_database(admin_url, folder, Mode.REAL)[name]))
