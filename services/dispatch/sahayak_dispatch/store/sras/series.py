"""The 4 s archives of SRAS."""

from sahayak_dispatch.domain.sras.origins import ORIGIN
from sahayak_shared.contracts.dispatch import UNIT_SAMPLE_COLUMNS
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.signal_lists import PlantSignal, UnitSignal

UNIT_SAMPLES = Dataset(
    "unit_samples",
    {
        **{name: 3 if name.endswith("_mw") else 0 for name in UNIT_SAMPLE_COLUMNS},
        "cap_max_mw": 3,
        "cap_min_mw": 3,
        "distribution_factor": 4,
        "flexible_up_mw": 3,
        "flexible_down_mw": 3,
        "soc_pct": 2,
        "cycles_today": 3,
        ORIGIN: 0,
    },
    refuses_squeezes=True,
    provenance=(ORIGIN,),
)
"""By `unit_key`."""

_LIMITS = (
    *("forbidden_from_mw", "forbidden_to_mw", "max_curtailment_mw", "minimum_mw", "overload_mw"),
    *("ramp_up_mw_per_min", "ramp_down_mw_per_min", "min_soc_pct", "max_soc_pct", "cycles_per_day"),
)
UNIT_SIGNALS = Dataset(
    "unit_signals", dict.fromkeys((*_LIMITS, "setter_feedback", *map(str, UnitSignal)), 3)
)
"""By `unit_key`. Apart from the samples that are paid on, since most plants send few of these."""

PLANT_SIGNALS = Dataset(
    "plant_signals", dict.fromkeys(("suspend_feedback", *map(str, PlantSignal)), 4)
)
"""By provider."""

CYCLES = Dataset(
    "agc_cycles",
    {
        "state": 0,
        "ace_mw": 3,
        "integral_mw": 3,
        "need_mw": 3,
        "sras_mw": 3,
        "unmet_mw": 3,
        "available_up_mw": 3,
        "available_down_mw": 3,
        "ex_bus_sras_mw": 3,
    },
)
"""By region."""

SIGNALS = Dataset(
    "agc_signals",
    {
        "set_point_mw": 3,
        "delta_p_mw": 3,
        "desired_mw": 3,
        "share": 6,
        "up_mw": 3,
        "down_mw": 3,
        "limit": 0,
        "exclusion": 0,
        "setter_feedback_mw": 3,
        "probe_mw": 3,
    },
)
"""By provider."""


def unit_key(provider: str, unit: str) -> str:
    return f"{provider}/{unit}"


def provider_of(key: str) -> str:
    """Of a unit's key, or of a provider's own."""
    return key.partition("/")[0]
