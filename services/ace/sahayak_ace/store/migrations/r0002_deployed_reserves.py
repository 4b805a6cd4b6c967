"""Deployed reserves."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "deployed_reserves",
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("service", sa.String(), nullable=False),
        sa.Column("deployed_mw", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.PrimaryKeyConstraint("region", "date", "service"),
    )
