"""Alembic's entry point for every history. `History.config` supplies what it needs."""

from typing import Literal

from alembic import context


def _as_plain_sqlalchemy(kind: str, item: object, _: object) -> str | Literal[False]:
    """Migrations must keep their meaning when SQLModel's own types change."""
    plain = {"AutoString": "sa.String()", "UTCDateTime": "sa.DateTime(timezone=True)"}
    return plain.get(type(item).__name__, False) if kind == "type" else False


# Test collection imports this file too, outside any Alembic run.
if hasattr(context, "config"):
    attributes = context.config.attributes
    context.configure(
        attributes["connection"], render_item=_as_plain_sqlalchemy, **attributes["options"]
    )
    context.run_migrations()
