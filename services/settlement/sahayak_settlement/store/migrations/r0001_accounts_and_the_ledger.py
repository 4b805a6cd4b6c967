"""Accounts and the ledger."""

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
        sa.Column("current_terms", sa.Boolean(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("calculated_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("issued_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("issued_by", sa.String(), nullable=True),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("payment_terms", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.PrimaryKeyConstraint("week_start", "region", "revision"),
    )
    op.create_table(
        "balances_stated",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("quarter_start", sa.Date(), nullable=False),
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("closing_rs", sa.Numeric(precision=20, scale=2), nullable=False),
        sa.Column("stated_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("stated_by", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "dues",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("state", sa.String(), nullable=True),
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("provider_name", sa.String(), nullable=False),
        sa.Column("week_start", sa.Date(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("amount_rs", sa.Numeric(precision=20, scale=2), nullable=False),
        sa.Column("issued_on", sa.Date(), nullable=False),
        sa.Column("due_on", sa.Date(), nullable=False),
        sa.Column("interest_share_per_day", sa.Numeric(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(op.f("ix_dues_provider"), "dues", ["provider"], unique=False)
    op.create_table(
        "ledger_entries",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("reference", sa.String(), nullable=True),
        sa.Column("request", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("lines", sa.Integer(), nullable=False),
        sa.Column("provider", sa.String(), nullable=True),
        sa.Column("state", sa.String(), nullable=True),
        sa.Column("reverses", sa.Integer(), nullable=True),
        sa.Column("posted_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("posted_by", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.CheckConstraint("lines >= 2", name="two_sides"),
        sa.ForeignKeyConstraint(
            ["reverses"],
            ["ledger_entries.number"],
        ),
        sa.PrimaryKeyConstraint("number"),
        sa.UniqueConstraint("reference"),
        sa.UniqueConstraint("reverses"),
    )
    op.create_index(
        op.f("ix_ledger_entries_provider"), "ledger_entries", ["provider"], unique=False
    )
    op.create_table(
        "meter_days",
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("recorded_by", sa.String(), nullable=False),
        sa.Column("file", sa.String(), nullable=False),
        sa.Column("actual_mwh", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("provider", "date", "revision"),
    )
    op.create_table(
        "provider_files",
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("recorded_by", sa.String(), nullable=False),
        sa.Column("file", sa.String(), nullable=False),
        sa.Column("ex_bus", sa.Boolean(), nullable=False),
        sa.Column("days", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("provider", "date", "revision"),
    )
    op.create_table(
        "reconciliation_choices",
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("recorded_by", sa.String(), nullable=False),
        sa.Column("file_revision", sa.Integer(), nullable=False),
        sa.Column("choice", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("taken", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("provider", "date", "revision"),
    )
    op.create_table(
        "ledger_postings",
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("head", sa.String(), nullable=False),
        sa.Column("party", sa.String(), nullable=True),
        sa.Column("week_start", sa.Date(), nullable=True),
        sa.Column("due", sa.String(), nullable=True),
        sa.Column("amount_rs", sa.Numeric(precision=20, scale=2), nullable=False),
        sa.CheckConstraint("amount_rs <> 0", name="not_nil"),
        sa.ForeignKeyConstraint(
            ["due"],
            ["dues.id"],
        ),
        sa.ForeignKeyConstraint(
            ["number"],
            ["ledger_entries.number"],
        ),
        sa.PrimaryKeyConstraint("number", "line"),
    )
    op.create_index(op.f("ix_ledger_postings_due"), "ledger_postings", ["due"], unique=False)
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
    op.execute(
        """
        CREATE FUNCTION refuse_unbalanced_entry() RETURNS trigger LANGUAGE plpgsql
        SET search_path FROM CURRENT AS $$ BEGIN
            IF (SELECT count(*) FROM ledger_postings WHERE number = NEW.number)
                <> (SELECT lines FROM ledger_entries WHERE number = NEW.number) THEN
                RAISE EXCEPTION 'entry % must have just the postings it was made with', NEW.number;
            END IF;
            IF EXISTS (
                SELECT FROM ledger_postings WHERE number = NEW.number
                GROUP BY region HAVING sum(amount_rs) <> 0
            ) THEN
                RAISE EXCEPTION 'entry % does not balance', NEW.number;
            END IF;
            RETURN NULL;
        END $$
        """
    )
    for table in ("ledger_entries", "ledger_postings"):
        op.execute(
            f"CREATE CONSTRAINT TRIGGER balanced AFTER INSERT ON {table} DEFERRABLE INITIALLY "
            "DEFERRED FOR EACH ROW EXECUTE FUNCTION refuse_unbalanced_entry()"
        )
    for table in (
        *("ledger_entries", "ledger_postings", "dues", "balances_stated"),
        *("provider_files", "reconciliation_choices", "meter_days"),
    ):
        op.execute(
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
