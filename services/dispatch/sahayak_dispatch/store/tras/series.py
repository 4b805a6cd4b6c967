"""The archive of providers that give TRAS without being under AGC (PERF 5.3, 7.4.2)."""

from sahayak_dispatch.domain.sras.origins import ORIGIN
from sahayak_shared.series.datasets import Dataset

EX_BUS_SAMPLES = Dataset(
    "ex_bus_samples",
    {"actual_mw": 3, "rgmo_mw": 3, "governor_on": 0, ORIGIN: 0},
    refuses_squeezes=True,
    provenance=(ORIGIN,),
)
"""By provider."""

PARTIAL_SCHEDULES = Dataset("partial_schedules", {"schedule_mw": 3})
"""By provider, at each block's start and without TRAS: from a file that lacks some of a past day."""
