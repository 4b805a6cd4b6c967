"""Links as last seen, their sequence of events, suspended plants, and open- and closed-loop tests."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0005"
down_revision = "0004"

_INSTANT = sa.DateTime(timezone=True)

# A plant that is under test as the upgrade is made has been so since its limit was last set.
_SPELLS_UNDER_WAY = """
INSERT INTO loop_tests
    (provider, kind, starts_at, ends_at, counts_again_at, limit_mw, steps_mw, reason, started_by)
SELECT DISTINCT ON (l.provider)
    l.provider, 'under_test', a.at, l.until, l.until, 50, '[]', coalesce(a.reason, ''), a.who
FROM imposed_limits l JOIN audit_log a ON a.action = 'agc.limit' AND a.subject = l.provider
WHERE l.under_test
ORDER BY l.provider, a.id DESC
"""


def _provider(*, is_key: bool = False) -> sa.Column[str]:
    key = sa.ForeignKey("providers.id")
    return sa.Column("provider", sa.String(), key, primary_key=is_key, nullable=False)


def upgrade() -> None:
    op.create_table(
        "plant_link_states",
        _provider(is_key=True),
        sa.Column("at", _INSTANT, nullable=False),
        sa.Column("state", JSONB(), nullable=False),
    )
    op.create_table(
        "plant_link_events",
        sa.Column("id", sa.BigInteger(), primary_key=True),
        _provider(),
        sa.Column("at", _INSTANT, nullable=False),
        sa.Column("received_at", _INSTANT, nullable=False),
        sa.Column("address", sa.Integer(), nullable=False),
        sa.Column("raw", sa.Float(), nullable=False),
        sa.Column("signal", sa.String()),
        sa.Column("unit", sa.String()),
        sa.Column("value", sa.Float()),
        sa.Column("problem", sa.String()),
        sa.Column("is_old", sa.Boolean(), nullable=False),
    )
    op.create_index(
        "one_link_event", "plant_link_events", ["provider", "at", "address", "raw"], unique=True
    )
    op.create_table(
        "plant_suspensions",
        _provider(is_key=True),
        sa.Column("at", _INSTANT, nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
    )
    op.create_table(
        "loop_tests",
        sa.Column("id", sa.Integer(), primary_key=True),
        _provider(),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("starts_at", _INSTANT, nullable=False),
        sa.Column("ends_at", _INSTANT),
        sa.Column("counts_again_at", _INSTANT),
        sa.Column("resumed_at", _INSTANT),
        sa.Column("limit_mw", sa.Float(), nullable=False),
        sa.Column("steps_mw", JSONB(), nullable=False),
        sa.Column("step_s", sa.Float()),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("started_by", sa.String(), nullable=False),
        sa.Column("plant_confirmation", JSONB()),
        sa.Column("passed", sa.Boolean()),
        sa.Column("findings", sa.String()),
        sa.Column("judged_by", sa.String()),
    )
    op.create_index("ix_loop_tests_provider", "loop_tests", ["provider"])
    op.execute(_SPELLS_UNDER_WAY)
