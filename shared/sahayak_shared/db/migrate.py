"""Alembic migrations. A schema has two histories: the common tables', and its service's own."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.util import CommandError
from sqlalchemy import Connection, MetaData, text
from sqlalchemy.ext.asyncio import AsyncEngine

from sahayak_shared.db.tables import CommonTable
from sahayak_shared.errors import CannotStart


@dataclass(frozen=True)
class History:
    metadata: MetaData
    folder: Path
    version_table: str = "alembic_version"

    def options(self) -> dict[str, Any]:
        def is_ours(name: str | None, kind: str, parents: object) -> bool:
            return kind != "table" or name in self.metadata.tables

        return {
            "target_metadata": self.metadata,
            "version_table": self.version_table,
            "include_name": is_ours,
        }

    def config(self, connection: Connection) -> Config:
        config = Config(attributes={"connection": connection, "options": self.options()})
        config.set_main_option("script_location", str(Path(__file__).with_name("alembic")))
        config.set_main_option("path_separator", "newline")
        config.set_main_option("version_locations", str(self.folder).replace("%", "%%"))
        config.set_main_option("file_template", "r%%(rev)s_%%(slug)s")
        return config

    def upgrade(self, connection: Connection) -> None:
        try:
            command.upgrade(self.config(connection), "head")
        except CommandError as error:
            raise CannotStart(f"the database is from a later release: {error}") from error

    def differences(self, connection: Connection) -> list[Any]:
        """How the tables in the code differ from those that the migrations made."""
        context = MigrationContext.configure(connection, opts=self.options())
        return list(compare_metadata(context, self.metadata))

    def draft(self, connection: Connection, message: str) -> None:
        """Write the next migration, from the difference between the code and the database."""
        number = len(list(self.folder.glob("r[0-9]*.py"))) + 1
        command.revision(self.config(connection), message, autogenerate=True, rev_id=f"{number:04}")


COMMON = History(
    CommonTable.metadata, Path(__file__).with_name("migrations"), "alembic_version_common"
)


async def migrate(engine: AsyncEngine, own: History) -> None:
    """All or nothing, and one replica at a time."""
    async with engine.begin() as connection:
        await connection.execute(text("SELECT pg_advisory_xact_lock(hashtext(current_schema()))"))
        await connection.run_sync(COMMON.upgrade)
        await connection.run_sync(own.upgrade)
