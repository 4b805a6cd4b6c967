"""The base of this service's tables, and their migrations."""

from pathlib import Path

from sqlalchemy.orm import registry
from sqlmodel import SQLModel

from sahayak_shared.db.migrate import History


class SettlementTable(SQLModel, registry=registry()):
    pass


HISTORY = History(SettlementTable.metadata, Path(__file__).with_name("migrations"))
