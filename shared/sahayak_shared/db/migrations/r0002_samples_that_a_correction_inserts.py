"""Samples that a correction inserts."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("series_corrections", sa.Column("inserted", sa.LargeBinary(), nullable=True))
