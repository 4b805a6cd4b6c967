"""The base of this service's tables, and their migrations."""

from pathlib import Path

from sqlalchemy.orm import registry
from sqlmodel import SQLModel

from sahayak_shared.db.migrate import History


class DispatchTable(SQLModel, registry=registry()):
    pass


HISTORY = History(DispatchTable.metadata, Path(__file__).with_name("migrations"))
