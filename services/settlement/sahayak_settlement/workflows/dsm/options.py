"""What the command and the upload route take beside a bill."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from sahayak_shared.rules.deviation import EntityKind as Kind
from sahayak_shared.tables.inputs import Source

AUTO = "auto"
PRICING_HELP = {
    "entity": f"Price each block as this kind: {', '.join(Kind)}; or {AUTO}, to tell from the columns.",
    "kinds": "A sheet of each entity's kind, for a file or a zip that has several.",
    "rate": "Paise per kWh, for the blocks that have no rate.",
    "rates": "The same for each block: time and rate_paise_per_kwh, or a neighbour's bill.",
    "outage": "A forced outage, as 2025-07-25:59-66. Among several entities, put NAME= first.",
    "explain": "A block to open to its slices, as 2025-07-25:59. It is written like an outage.",
}
"""The same words for a command's flag and an upload's parameter."""


@dataclass(frozen=True)
class Pricing:
    """What a bill does not say."""

    entity: str | None = None
    kinds: Source | None = None
    rate_paise_per_kwh: Decimal | None = None
    rates: Source | None = None
    outages: Sequence[str] = ()
    explain: Sequence[str] = ()

    @property
    def is_asked_for(self) -> bool:
        return any(value not in (None, (), []) for value in vars(self).values())
