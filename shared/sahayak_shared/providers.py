"""What dispatch, performance and settlement all need to know of providers."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np

from sahayak_shared.contracts.dispatch import Provider, Technology
from sahayak_shared.errors import BadInput
from sahayak_shared.names import did_you_mean, name_key
from sahayak_shared.series.frames import Frame, Values

_Figure = TypeVar("_Figure", Decimal, float, Values)


def is_generating_station(technology: Technology) -> bool:
    return technology not in (Technology.BATTERY, Technology.DEMAND_RESPONSE)


def base_point_mw(unit: Frame) -> Values:
    """RULSP (PERF 6.5). ULSP stands in where that is missing (SRAS 12.5)."""
    return np.where(np.isnan(unit["rulsp_mw"]), unit["ulsp_mw"], unit["rulsp_mw"])


def measured_response_mw(unit: Frame) -> Values:
    """Actual - RULSP - RGMO, sample by sample. A missing RGMO is 0 (PERF 6.5)."""
    return np.asarray(unit["actual_mw"] - base_point_mw(unit) - np.nan_to_num(unit["rgmo_mw"]))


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
    return provider.aux_pct if is_generating_station(provider.technology) else Decimal(0)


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
