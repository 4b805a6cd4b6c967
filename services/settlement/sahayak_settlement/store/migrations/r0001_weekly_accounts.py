"""Weekly accounts."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "accounts",
        sa.Column("week_start", sa.Date(), nullable=False),
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("rule_sets", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("rules", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("calculated_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("issued_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("issued_by", sa.String(), nullable=True),
        sa.Column("reason", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("week_start", "region", "revision"),
    )
    op.create_table(
        "provider_weeks",
        sa.Column("week_start", sa.Date(), nullable=False),
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("state", sa.String(), nullable=True),
        sa.Column("inputs", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("result", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["week_start", "region", "revision"],
            ["accounts.week_start", "accounts.region", "accounts.revision"],
        ),
        sa.PrimaryKeyConstraint("week_start", "region", "revision", "provider"),
    )
    op.execute(
        """
        CREATE FUNCTION refuse_change_once_issued() RETURNS trigger LANGUAGE plpgsql
        SET search_path FROM CURRENT AS $$ BEGIN
            IF EXISTS (
                SELECT FROM accounts WHERE status <> 'draft' AND (week_start, region, revision) IN (
                    (OLD.week_start, OLD.region, OLD.revision),
                    (NEW.week_start, NEW.region, NEW.revision)
                )
            ) THEN
                RAISE EXCEPTION 'an issued account cannot be changed';
            END IF;
            RETURN COALESCE(NEW, OLD);
        END $$
        """
    )
    for table in ("accounts", "provider_weeks"):
        op.execute(
            f"CREATE TRIGGER frozen_once_issued BEFORE INSERT OR UPDATE OR DELETE ON {table} "
            "FOR EACH ROW EXECUTE FUNCTION refuse_change_once_issued()"
        )
        op.execute(
            f"CREATE TRIGGER never_emptied BEFORE TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
