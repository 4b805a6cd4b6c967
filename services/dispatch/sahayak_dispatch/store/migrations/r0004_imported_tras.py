"""Past TRAS that another system cleared and despatched."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "tras_imported_blocks",
        sa.Column("date", sa.Date(), primary_key=True),
        sa.Column("provider", sa.String(), sa.ForeignKey("providers.id"), primary_key=True),
        sa.Column("block", sa.Integer(), primary_key=True),
        sa.Column("lines", JSONB(), nullable=False),
    )
