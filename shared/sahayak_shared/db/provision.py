"""What an administrator does once for a database: its mode, and a role and schema per service."""

from collections.abc import Mapping
from datetime import datetime

import asyncpg

from sahayak_shared.db.engine import connect, parse_url
from sahayak_shared.errors import CannotStart
from sahayak_shared.suite import Mode, ServiceName

# The one table outside the services' schemas. They may read it; only its owner moves the clock.
_SUITE_TABLE = """
CREATE SCHEMA IF NOT EXISTS suite;
CREATE TABLE IF NOT EXISTS suite.installation (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    id uuid NOT NULL DEFAULT gen_random_uuid(),
    mode text NOT NULL CHECK (mode IN ('real', 'simulated')),
    simulated_now timestamptz,
    CHECK ((mode = 'simulated') = (simulated_now IS NOT NULL))
)
"""

# A restored backup belongs to whoever restored it, since roles are named after their database.
_HAND_OVER = """
SELECT string_agg(format('ALTER %s OWNER TO %I;', object, $2::text), '') FROM (
    SELECT 'SCHEMA ' || quote_ident(nspname), nspowner, oid FROM pg_namespace
    UNION ALL SELECT 'TABLE ' || oid::regclass, relowner, relnamespace FROM pg_class
        WHERE relkind IN ('r', 'p', 'v', 'm', 'S')
    UNION ALL SELECT 'ROUTINE ' || oid::regprocedure, proowner, pronamespace FROM pg_proc
    UNION ALL SELECT 'TYPE ' || oid::regtype, typowner, typnamespace FROM pg_type
        WHERE typtype IN ('e', 'd')
) AS found (object, owner, schema)
WHERE schema = to_regnamespace($1) AND pg_get_userbyid(owner) <> $2
    -- A column's own sequence follows its table, and may not be handed over by itself.
    AND NOT EXISTS (
        SELECT FROM pg_depend JOIN pg_class ON oid = objid AND relkind = 'S'
        WHERE deptype IN ('a', 'i') AND object = 'TABLE ' || oid::regclass
    )
"""


async def provision(
    admin_url: str,
    mode: Mode,
    passwords: Mapping[ServiceName, str],
    simulated_now: datetime | None = None,
    *,
    afresh: bool = False,
) -> dict[ServiceName, str]:
    """Safe to repeat. Gives each service's database URL. `simulated_now` starts a new clock.

    `afresh` first empties a simulated database. Real data is never touched.
    """
    connection = await connect(admin_url)
    try:
        async with connection.transaction():
            await connection.execute("SELECT pg_advisory_xact_lock(hashtext('sahayak provision'))")
            await connection.execute(_SUITE_TABLE)
            await connection.execute(
                "INSERT INTO suite.installation (mode, simulated_now) VALUES ($1, $2) "
                "ON CONFLICT DO NOTHING",
                mode,
                simulated_now,
            )
            await bus_namespace(connection, mode)
            if afresh:
                assert mode is Mode.SIMULATED
                await connection.execute(f"DROP SCHEMA IF EXISTS {', '.join(ServiceName)} CASCADE")
                await connection.execute(
                    "UPDATE suite.installation SET simulated_now = $1", simulated_now
                )
            database = await connection.fetchval("SELECT current_database()")
            urls = {}
            for service in ServiceName:
                # Roles belong to the whole cluster, which may hold several installations.
                role = f"{database}_{service}"
                await _grant(connection, role, passwords[service], service)
                url = parse_url(admin_url).set(
                    username=role, password=passwords[service], database=database
                )
                urls[service] = url.render_as_string(hide_password=False)
            return urls
    finally:
        await connection.close()


async def _grant(connection: asyncpg.Connection, role: str, password: str, schema: str) -> None:
    exists = await connection.fetchval("SELECT 1 FROM pg_roles WHERE rolname = $1", role)
    statements = await connection.fetchval(
        "SELECT format($1::text, $2::text, $3::text, $4::text, current_database())",
        f"{'ALTER' if exists else 'CREATE'} ROLE %1$I LOGIN PASSWORD %2$L;"
        # An administrator who is not a superuser must belong to a role to give it a schema.
        "GRANT %1$I TO CURRENT_USER;"
        # A managed Postgres often takes this away from PUBLIC.
        "GRANT CONNECT ON DATABASE %4$I TO %1$I;"
        "CREATE SCHEMA IF NOT EXISTS %3$I AUTHORIZATION %1$I;"
        "GRANT USAGE ON SCHEMA suite TO %1$I;"
        "GRANT SELECT ON suite.installation TO %1$I",
        role,
        password,
        schema,
    )
    await connection.execute(statements)
    # Postgres only warns of a grant that the administrator has no right to make.
    may_connect = "SELECT has_database_privilege($1, current_database(), 'CONNECT')"
    if not await connection.fetchval(may_connect, role):
        raise CannotStart(
            f"{role} may not connect to the database, and this administrator may not let it; "
            "provision as the database's owner"
        )
    if handing_over := await connection.fetchval(_HAND_OVER, schema, role):
        await connection.execute(handing_over)


async def bus_namespace(connection: asyncpg.Connection, mode: Mode) -> str:
    """The prefix of this database's Redis channels. A database of the other mode is refused."""
    try:
        row = await connection.fetchrow(
            "SELECT id, mode, current_database() AS name FROM suite.installation"
        )
    except asyncpg.UndefinedTableError as error:
        raise CannotStart("the database is not set up; run `sahayak provision` first") from error
    if row["mode"] != mode:
        raise CannotStart(
            f"this database holds {row['mode']} data and will not run in {mode} mode; "
            "use another data folder or database"
        )
    # Pub/sub ignores Redis's database numbers, and a simulation's ticks must never reach real AGC.
    return f"sahayak:{row['name']}:{row['id'].hex[:12]}"
