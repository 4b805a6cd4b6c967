"""Backups. Each is one snapshot of all the schemas, in pg_dump's own archive format."""

import asyncio
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import Any

import asyncpg

from sahayak_cli.launcher import programs
from sahayak_cli.launcher.data_folder import DataFolder, InUse
from sahayak_cli.launcher.launch import provision_database
from sahayak_cli.launcher.programs import Program
from sahayak_cli.launcher.stores import (
    embedded_postgres,
    postgres_environment,
    running_postgres_url,
)
from sahayak_cli.whole_files import written_whole
from sahayak_shared.db.engine import connect, parse_url
from sahayak_shared.db.urls import each_host_of, servers_of
from sahayak_shared.errors import BadInput, CannotStart, Conflict, Refusal, Unavailable
from sahayak_shared.suite import Mode, ServiceName

_SCHEMAS = ("suite", *ServiceName)
# From version 17 every restore begins with this, which an earlier server refuses.
_SINCE_17 = b"SET transaction_timeout = 0;\n"


@contextmanager
def administrator(folder: DataFolder, least_major: int = programs.OLDEST_POSTGRES) -> Iterator[str]:
    """The URL of your own Postgres, or else of the folder's, which is started if need be."""
    with ExitStack() as stack:
        if not (url := os.environ.get("SAHAYAK_DATABASE_URL")):
            try:
                stack.enter_context(folder.held())
            except InUse:
                url = running_postgres_url(folder)
            else:
                url, _ = stack.enter_context(embedded_postgres(folder, least_major))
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


def _server_major(url: str) -> int:
    return int(_ask(url, "SHOW server_version_num")) // 10_000


def _at_the_primary(url: str) -> str:
    """libpq takes the first host that answers, which may be a standby that lags or takes no restore."""
    for each in each_host_of(url) if servers_of(url).prefers_the_primary else ():
        with suppress(CannotStart):
            if _ask(each, "SHOW transaction_read_only") == "off":
                return each
    return url


def _connecting(url: str) -> tuple[list[str], dict[str, str]]:
    """The password goes in the environment, since a command line is visible to every user."""
    parsed = parse_url(_at_the_primary(url))
    public = parsed._replace(password=None).render_as_string()
    secret = {"PGPASSWORD": parsed.password} if parsed.password else {}
    return ["--no-password", f"--dbname={public}"], postgres_environment() | secret


def _failure(program: Program, errors: str, refusal: type[Refusal]) -> Refusal:
    said = " ".join(errors.split())[:1000]
    if program.packaged and re.search("SSL|no encryption", said):
        cure = programs.how_to_install_postgres(program.major, "postgresql-client")
        return CannotStart(
            f"{said}\nthe packaged {program.path.name} has no TLS, so this needs the machine's own, "
            f"of PostgreSQL {program.major} or later: {cure}"
        )
    return refusal(said)


def _run(url: str, program: Program, *arguments: str | Path, refusal: type[Refusal]) -> None:
    options, environment = _connecting(url)
    done = subprocess.run(
        [program.path, *options, *arguments], env=environment, capture_output=True, errors="replace"
    )
    if done.returncode:
        raise _failure(program, done.stderr, refusal)


def _restore_to_earlier_server(url: str, reader: Program, *arguments: str | Path) -> None:
    """Through psql, less one line. The script's own COMMIT comes last, so a failure stores nothing."""
    options, environment = _connecting(url)
    psql = [str(reader.beside("psql")), *options, "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"]
    with tempfile.TemporaryFile() as errors:
        with subprocess.Popen(
            [reader.path, "--file=-", *arguments],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=errors,
        ) as script:
            assert script.stdout
            with (
                suppress(BrokenPipeError),
                subprocess.Popen(
                    psql,
                    env=environment,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=errors,
                ) as loader,
            ):
                assert loader.stdin
                loader.stdin.writelines(takewhile(_SINCE_17.__ne__, script.stdout))
                shutil.copyfileobj(script.stdout, loader.stdin)
        if loader.wait() or script.returncode:
            errors.seek(0)
            raise _failure(reader, errors.read().decode(errors="replace"), BadInput)


def _open_backup(file: Path, server_major: int) -> tuple[Program, int]:
    """A pg_restore that can read it, and the major version of the server that it was taken from."""
    readers, errors = programs.postgres_clients("pg_restore", server_major), {}
    for reader in readers:
        listed = subprocess.run(
            [reader.path, "--list", file.absolute()],
            env=postgres_environment(),
            capture_output=True,
            errors="replace",
        )
        if listed.returncode:
            errors[reader.major] = listed.stderr
            continue
        source = re.search(r"Dumped from database version: (\d+)", listed.stdout)
        if not source or " TABLE DATA suite installation " not in listed.stdout:
            raise BadInput("is not a backup of Sahayak", file=str(file))
        return reader, int(source[1])
    newest = max(errors, default=programs.OLDEST_POSTGRES - 1)
    if not errors or "unsupported version" in errors[newest]:
        raise programs.lacking_client("pg_restore", newest + 1, readers)
    said = " ".join(errors[newest].split())[:1000]
    raise BadInput(f"is not a backup of Sahayak, or is damaged ({said})", file=str(file))


def source_major(file: Path) -> int:
    """The version of Postgres that a backup came from. A new folder for it gets no earlier one."""
    return _open_backup(file, programs.NEWEST_POSTGRES)[1]


def back_up(url: str, file: Path) -> None:
    """The services may go on working meanwhile."""
    if "suite" not in _schemas_present(url):
        raise CannotStart("this database holds no Sahayak, so there is nothing to back up")
    major = _server_major(url)
    found = programs.postgres_clients("pg_dump", major)
    # pg_dump refuses a server that is newer than itself.
    if not (writer := next((each for each in found if each.major >= major), None)):
        raise programs.lacking_client("pg_dump", major, found)
    programs.announce(writer)
    try:
        with written_whole(file) as draft:
            schemas = (f"--schema={name}" for name in _SCHEMAS)
            _run(url, writer, "--format=custom", *schemas, "--file", draft, refusal=Unavailable)
    except OSError as error:
        raise BadInput(f"cannot be written: {error.strerror}", file=str(file)) from error


def restore(url: str, file: Path, folder: DataFolder) -> dict[ServiceName, str]:
    """In one transaction, and only into a database that holds no Sahayak. Gives each service's URL."""
    if present := _schemas_present(url):
        raise Conflict(
            f"this database already has {', '.join(present)}, and a restore overwrites nothing; "
            "restore into a new data folder or an empty database"
        )
    major = _server_major(url)
    reader, _ = _open_backup(file, major)
    programs.announce(reader)
    arguments = ("--single-transaction", "--no-owner", "--no-privileges", file.absolute())
    if major < 17 <= reader.major:
        _restore_to_earlier_server(url, reader, *arguments)
    else:
        _run(url, reader, *arguments, refusal=BadInput)
    # The id names the Redis channels, and a copy must never hear the original's ACE.
    query = "UPDATE suite.installation SET id = gen_random_uuid() RETURNING mode"
    mode = Mode(_ask(url, query))
    simulated_now = _ask(url, "SELECT simulated_now FROM suite.installation")
    return provision_database(url, folder, mode, simulated_now)
