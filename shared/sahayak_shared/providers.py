"""What dispatch, performance and settlement all need to know of providers."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, TypeVar

from sahayak_shared.contracts.dispatch import Provider, Technology
from sahayak_shared.errors import BadInput
from sahayak_shared.names import did_you_mean, name_key
from sahayak_shared.series.frames import Values

_Figure = TypeVar("_Figure", Decimal, float, Values)

_WITHOUT_AUXILIARIES = (Technology.BATTERY, Technology.DEMAND_RESPONSE)


def with_steam(
    gas_turbines: _Figure, in_combined_cycle: _Figure, steam_to_gas_ratio: Any
) -> _Figure:
    """The steam turbine follows the part that is given in combined cycle (SRAS Annexure VII, gas 1).

    >>> with_steam(Decimal(30), Decimal(20), Decimal("0.5"))
    Decimal('40.0')
    """
    found: _Figure = gas_turbines + steam_to_gas_ratio * in_combined_cycle
    return found


def deducted_aux_pct(provider: Provider) -> Decimal:
    """Only a generating station has auxiliary consumption deducted (SRAS 12.7)."""
    return Decimal(0) if provider.technology in _WITHOUT_AUXILIARIES else provider.aux_pct


def provider_named(name: str, providers: Sequence[Provider], file: str) -> Provider:
    """The one that a file means, by its id or its name, in any case or spacing."""
    key = name_key(name)
    found = [p for p in providers if p.id == name]
    found = found or [p for p in providers if key in (name_key(p.id), name_key(p.name))]
    if len(found) == 1:
        return found[0]
    if found:
        cause = f"{name!r} could be {' or '.join(p.id for p in found)}; give the id"
    else:
        known = [known for p in providers for known in (p.name, p.id)]
        cause = f"{name!r} is not a registered provider{did_you_mean(name, known)}"
    raise BadInput(cause, file=file, column="provider")
