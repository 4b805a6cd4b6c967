"""From a plant's telemetry to what it can give, or why it can give nothing (SRAS Annexures V, VII)."""

from enum import IntEnum

from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.domain.sras.offers import Offer
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry

# The procedure's own table shares three units as 0.33 each.
_FACTOR_TOLERANCE = 0.02


class Exclusion(IntEnum):
    """Why a plant gets no signal. The numbers are archived, so they never change."""

    NOT_ELIGIBLE = 1
    STALE_TELEMETRY = 2
    LOCAL = 3
    IMPOSSIBLE_TELEMETRY = 4


def offer_of(
    plant: Plant, telemetry: PlantTelemetry, charge_paise_per_kwh: float
) -> Offer | Exclusion:
    """The plant splits DeltaP by its distribution factors, so the unit that binds first binds all."""
    declared = {unit.id: unit for unit in plant.units}
    if sorted(unit.unit for unit in telemetry.units) != sorted(declared):
        return Exclusion.IMPOSSIBLE_TELEMETRY
    remote = [unit for unit in telemetry.units if unit.under_agc]
    if not remote:
        return Exclusion.LOCAL
    factors = [
        1 / len(remote) if u.distribution_factor is None else u.distribution_factor for u in remote
    ]
    if abs(sum(factors) - 1) > _FACTOR_TOLERANCE or any(
        u.cap_min_mw > u.cap_max_mw for u in remote
    ):
        return Exclusion.IMPOSSIBLE_TELEMETRY
    moving = [(unit, factor) for unit, factor in zip(remote, factors, strict=True) if factor > 0]
    return Offer(
        provider=telemetry.provider,
        up_mw=max(0.0, min((u.cap_max_mw - u.ulsp_mw) / factor for u, factor in moving)),
        down_mw=max(0.0, min((u.ulsp_mw - u.cap_min_mw) / factor for u, factor in moving)),
        ramp_up_mw_per_min=min(declared[u.unit].ramp_up_mw_per_min / f for u, f in moving),
        ramp_down_mw_per_min=min(declared[u.unit].ramp_down_mw_per_min / f for u, f in moving),
        charge_paise_per_kwh=charge_paise_per_kwh,
    )
