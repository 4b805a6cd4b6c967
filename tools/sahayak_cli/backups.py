"""Backups. Each is one snapshot of all the schemas, in pg_dump's own archive format."""

import asyncio
import os
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import asyncpg

from sahayak_cli.launcher.data_folder import DataFolder, InUse
from sahayak_cli.launcher.launch import provision_database
from sahayak_cli.launcher.stores import embedded_postgres, postgres_programs, running_postgres_url
from sahayak_cli.whole_files import written_whole
from sahayak_shared.db.engine import connect, parse_url
from sahayak_shared.errors import BadInput, CannotStart, Conflict, Refusal, Unavailable
from sahayak_shared.suite import Mode, ServiceName

_SCHEMAS = ("suite", *ServiceName)


@contextmanager
def administrator(folder: DataFolder) -> Iterator[str]:
    """The URL of your own Postgres, or else of the folder's, which is started if need be."""
    with ExitStack() as stack:
        if not (url := os.environ.get("SAHAYAK_DATABASE_URL")):
            try:
                stack.enter_context(folder.held())
            except InUse:
                url = running_postgres_url(folder)
            else:
                url, _ = stack.enter_context(embedded_postgres(folder))
        yield url


def _ask(url: str, query: str, *values: object) -> Any:
    async def run() -> Any:
        connection = await connect(url)
        try:
            return await connection.fetchval(query, *values)
        finally:
            await connection.close()

    try:
        return asyncio.run(run())
    except (OSError, asyncpg.PostgresError, asyncpg.InterfaceError) as error:
        raise CannotStart(f"cannot use the database: {error}") from error


def _schemas_present(url: str) -> list[str]:
    query = "SELECT array_agg(nspname) FROM pg_namespace WHERE nspname = ANY($1)"
    return _ask(url, query, _SCHEMAS) or []


def _run(url: str, program: str, *arguments: str | Path, refusal: type[Refusal]) -> str:
    major = int(_ask(url, "SHOW server_version_num")) // 10_000
    parsed = parse_url(url)
    # The password goes in the environment, since a command line is visible to every user.
    environment = {
        **os.environ,
        **({"PGPASSWORD": parsed.password} if parsed.password else {}),
    }
    public = parsed._replace(password=None).render_as_string()
    done = subprocess.run(
        [postgres_programs(major) / program, "--no-password", f"--dbname={public}", *arguments],
        env=environment,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        raise refusal(" ".join(done.stderr.split())[:1000])
    return done.stdout


def back_up(url: str, file: Path) -> None:
    """The services may go on working meanwhile."""
    if "suite" not in _schemas_present(url):
        raise CannotStart("this database holds no Sahayak, so there is nothing to back up")
    try:
        with written_whole(file) as draft:
            schemas = (f"--schema={name}" for name in _SCHEMAS)
            _run(url, "pg_dump", "--format=custom", *schemas, "--file", draft, refusal=Unavailable)
    except OSError as error:
        raise BadInput(f"cannot be written: {error.strerror}", file=str(file)) from error


def restore(url: str, file: Path, folder: DataFolder) -> dict[ServiceName, str]:
    """In one transaction, and only into a database that holds no Sahayak. Gives each service's URL."""
    if present := _schemas_present(url):
        raise Conflict(
            f"this database already has {', '.join(present)}, and a restore overwrites nothing; "
            "restore into a new data folder or an empty database"
        )
    if " TABLE DATA suite installation " not in _run(
        url, "pg_restore", "--list", file, refusal=BadInput
    ):
        raise BadInput("is not a backup of Sahayak", file=str(file))
    options = ("--single-transaction", "--no-owner", "--no-privileges")
    _run(url, "pg_restore", *options, file, refusal=BadInput)
    # The id names the Redis channels, and a copy must never hear the original's ACE.
    query = "UPDATE suite.installation SET id = gen_random_uuid() RETURNING mode"
    mode = Mode(_ask(url, query))
    simulated_now = _ask(url, "SELECT simulated_now FROM suite.installation")
    return provision_database(url, folder, mode, simulated_now)
