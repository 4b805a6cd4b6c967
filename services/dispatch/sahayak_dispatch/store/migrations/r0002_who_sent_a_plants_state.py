"""Who sent a plant's state."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column(
        "plant_states", sa.Column("is_own", sa.Boolean(), nullable=False, server_default=sa.false())
    )
