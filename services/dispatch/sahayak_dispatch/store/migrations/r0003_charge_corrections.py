"""What a charge was recorded as, before it was corrected."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("charges", sa.Column("corrections", JSONB(), nullable=False, server_default="[]"))
