"""Providers, AGC and the TRAS market."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "agc_last_cycles",
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("term", sa.BigInteger(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("cycle", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("region"),
    )
    op.create_table(
        "agc_leases",
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("holder", sa.String(), nullable=False),
        sa.Column("term", sa.BigInteger(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("region"),
    )
    op.create_table(
        "agc_settings",
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("state", sa.String(), nullable=False),
        sa.Column("tuning", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("region"),
    )
    op.create_table(
        "disqualifications",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("service", sa.String(), nullable=False),
        sa.Column("starts_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ends_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(
        op.f("ix_disqualifications_provider"), "disqualifications", ["provider"], unique=False
    )
    op.create_table(
        "providers",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("state", sa.String(), nullable=True),
        sa.Column("plant", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(op.f("ix_providers_region"), "providers", ["region"], unique=False)
    op.create_table(
        "tras_award_cuts",
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("block", sa.Integer(), nullable=False),
        sa.Column("bid", sa.BigInteger(), nullable=False),
        sa.Column("cause", sa.String(), nullable=False),
        sa.Column("steps", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("date", "block", "bid", "cause"),
    )
    op.create_table(
        "tras_bids",
        sa.Column("key", sa.BigInteger(), nullable=False),
        sa.Column("auction", sa.String(), nullable=False),
        sa.Column("exchange", sa.String(), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("region", sa.Integer(), nullable=False),
        sa.Column("direction", sa.String(), nullable=False),
        sa.Column("first_block", sa.Integer(), nullable=False),
        sa.Column("last_block", sa.Integer(), nullable=False),
        sa.Column("price_paise", sa.BigInteger(), nullable=False),
        sa.Column("steps", sa.Integer(), nullable=False),
        sa.Column("receipt", sa.String(), nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("ended_as", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("key"),
    )
    op.create_index("ix_tras_bids_provider", "tras_bids", ["auction", "provider"], unique=False)
    op.create_index(
        "ix_tras_bids_standing",
        "tras_bids",
        ["auction", "exchange", "id"],
        unique=True,
        postgresql_where=sa.text("ended_at IS NULL"),
    )
    op.create_table(
        "tras_clearings",
        sa.Column("auction", sa.String(), nullable=False),
        sa.Column("market", sa.String(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("cleared_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("requirement_revision", sa.Integer(), nullable=False),
        sa.Column("network_revision", sa.Integer(), nullable=True),
        sa.Column("rule_set", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("auction"),
    )
    op.create_index(op.f("ix_tras_clearings_date"), "tras_clearings", ["date"], unique=False)
    op.create_table(
        "tras_despatches",
        sa.Column("key", sa.BigInteger(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("block", sa.Integer(), nullable=False),
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("direction", sa.String(), nullable=False),
        sa.Column("bid", sa.BigInteger(), nullable=True),
        sa.Column("steps", sa.Integer(), nullable=False),
        sa.Column("price_paise", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("key"),
    )
    op.create_index("ix_tras_despatches_block", "tras_despatches", ["date", "block"], unique=False)
    op.create_table(
        "tras_instructions",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("direction", sa.String(), nullable=False),
        sa.Column("provider", sa.String(), nullable=True),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("issued_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("issued_by", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("request", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "tras_networks",
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("market", sa.String(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("set_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("network", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("date", "market", "revision"),
    )
    op.create_table(
        "tras_recommendations",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("action", sa.String(), nullable=False),
        sa.Column("direction", sa.String(), nullable=False),
        sa.Column("steps", sa.Integer(), nullable=False),
        sa.Column("starts_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("mean_sras_mw", sa.Float(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("state", sa.String(), nullable=False),
        sa.Column("decided_by", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(
        "ix_tras_recommendations_start",
        "tras_recommendations",
        ["region", "starts_at"],
        unique=False,
    )
    op.create_index(
        op.f("ix_tras_recommendations_state"), "tras_recommendations", ["state"], unique=False
    )
    op.create_table(
        "tras_trigger_settings",
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("automatic", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("region"),
    )
    op.create_table(
        "agc_codes",
        sa.Column("code", sa.Integer(), nullable=False),
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("region", sa.String(), nullable=False),
        sa.Column("state", sa.String(), nullable=True),
        sa.Column("units", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("to", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("plant_code", sa.String(), nullable=True),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("recorded_by", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["provider"],
            ["providers.id"],
        ),
        sa.PrimaryKeyConstraint("code"),
    )
    op.create_index(op.f("ix_agc_codes_provider"), "agc_codes", ["provider"], unique=False)
    op.create_table(
        "charges",
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("effective_from", sa.Date(), nullable=False),
        sa.Column("charge_paise_per_kwh", sa.Numeric(), nullable=False),
        sa.Column("declared_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["provider"],
            ["providers.id"],
        ),
        sa.PrimaryKeyConstraint("provider", "effective_from"),
    )
    op.create_table(
        "imposed_limits",
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("max_mw", sa.Float(), nullable=True),
        sa.Column("min_mw", sa.Float(), nullable=True),
        sa.Column("under_test", sa.Boolean(), nullable=False),
        sa.Column("until", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["provider"],
            ["providers.id"],
        ),
        sa.PrimaryKeyConstraint("provider"),
    )
    op.create_table(
        "plant_links",
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["provider"],
            ["providers.id"],
        ),
        sa.PrimaryKeyConstraint("provider"),
    )
    op.create_table(
        "plant_states",
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("telemetry", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["provider"],
            ["providers.id"],
        ),
        sa.PrimaryKeyConstraint("provider"),
    )
    op.create_table(
        "provider_schedules",
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("declared_capacity_mw", sa.ARRAY(sa.Double()), nullable=True),
        sa.Column("schedule_mw", sa.ARRAY(sa.Double()), nullable=True),
        sa.Column("loaded_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["provider"],
            ["providers.id"],
        ),
        sa.PrimaryKeyConstraint("date", "provider", "revision"),
    )
    op.create_table(
        "qualifications",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("passed", sa.Boolean(), nullable=False),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("valid_to", sa.Date(), nullable=True),
        sa.Column("reference", sa.String(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("recorded_by", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["provider"],
            ["providers.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(
        op.f("ix_qualifications_provider"), "qualifications", ["provider"], unique=False
    )
    op.create_table(
        "standing_consents",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("effective_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("given", sa.Boolean(), nullable=False),
        sa.Column("up_limit_mw", sa.Float(), nullable=True),
        sa.Column("down_limit_mw", sa.Float(), nullable=True),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("recorded_by", sa.String(), nullable=False),
        sa.Column("request", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["provider"],
            ["providers.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(
        op.f("ix_standing_consents_provider"), "standing_consents", ["provider"], unique=False
    )
    op.create_table(
        "tras_instructed_blocks",
        sa.Column("starts_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("instruction", sa.String(), nullable=False),
        sa.Column("steps", sa.Integer(), nullable=False),
        sa.Column("despatched_steps", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["instruction"],
            ["tras_instructions.id"],
        ),
        sa.PrimaryKeyConstraint("starts_at", "instruction"),
    )
    op.create_index(
        op.f("ix_tras_instructed_blocks_instruction"),
        "tras_instructed_blocks",
        ["instruction"],
        unique=False,
    )
    op.create_table(
        "tras_outages",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("provider", sa.String(), nullable=False),
        sa.Column("starts_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ends_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("up_steps", sa.Integer(), nullable=False),
        sa.Column("down_steps", sa.Integer(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("reported_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reported_by", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["provider"],
            ["providers.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(op.f("ix_tras_outages_ends_at"), "tras_outages", ["ends_at"], unique=False)
    op.create_index(op.f("ix_tras_outages_provider"), "tras_outages", ["provider"], unique=False)
    op.create_table(
        "tras_results",
        sa.Column("auction", sa.String(), nullable=False),
        sa.Column("block", sa.Integer(), nullable=False),
        sa.Column("direction", sa.String(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("need_steps", sa.Integer(), nullable=False),
        sa.Column("offered_steps", sa.BigInteger(), nullable=False),
        sa.Column("cleared_steps", sa.Integer(), nullable=False),
        sa.Column("bids", sa.ARRAY(sa.BigInteger()), nullable=False),
        sa.Column("award_steps", sa.ARRAY(sa.BigInteger()), nullable=False),
        sa.Column("merit_paise", sa.ARRAY(sa.BigInteger()), nullable=False),
        sa.Column("paid_paise", sa.ARRAY(sa.BigInteger()), nullable=False),
        sa.Column("areas", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["auction"],
            ["tras_clearings.auction"],
        ),
        sa.PrimaryKeyConstraint("auction", "block", "direction"),
    )
    op.create_index("ix_tras_results_block", "tras_results", ["date", "block"], unique=False)
