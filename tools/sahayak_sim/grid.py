"""Five regions on one frequency, with inertia, load damping, governors and tie lines.

Swings between regions die away well inside a 4 s scan, so the tie lines are stiff: a region exports
whatever its own inertia, load and governors do not take up.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sahayak_shared.areas import Region

STEP_S = 4
NOMINAL_HZ = 50.0

# NLDC's figures for the event of 11 June 2021 (reserve procedure, Annexure I.I).
ALL_INDIA_RESPONSE_MW_PER_HZ = 16_667
_DEMAND_MW = {"NR": 57_737, "WR": 47_210, "SR": 38_974, "ER": 18_219, "NER": 2_249}
_MEASURED_MW_PER_HZ = {"NR": 6_353, "WR": 9_939, "SR": 4_233, "ER": 5_007, "NER": 475}

_LOAD_DAMPING_PER_HZ = 0.04
_INERTIA_S = 5.0
_GOVERNOR_LAG_S = 8.0


@dataclass(frozen=True)
class RegionModel:
    region: Region
    demand_mw: float
    response_mw_per_hz: float

    @property
    def bias_mw_per_tenth_hz(self) -> float:
        return -round(self.response_mw_per_hz / 10)


REGIONS = tuple(
    RegionModel(
        region,
        _DEMAND_MW[region],
        # The regions' measured responses add up to more than the whole, so they only share it out.
        ALL_INDIA_RESPONSE_MW_PER_HZ
        * _MEASURED_MW_PER_HZ[region]
        / sum(_MEASURED_MW_PER_HZ.values()),
    )
    for region in Region
)


class Grid:
    def __init__(self) -> None:
        self.deviation_hz = 0.0
        self.governed_hz = 0.0
        """The deviation as the governors have followed it so far."""
        self._regions = [
            (
                2 * _INERTIA_S * model.demand_mw / NOMINAL_HZ,
                _LOAD_DAMPING_PER_HZ * model.demand_mw,
                model.response_mw_per_hz - _LOAD_DAMPING_PER_HZ * model.demand_mw,
            )
            for model in REGIONS
        ]
        self._totals = inertia, damping, governors = [
            sum(c) for c in zip(*self._regions, strict=True)
        ]
        # The exact solution over one step, so that its length costs no accuracy.
        rates = np.array([[-damping, -governors], [1, -1]]) / [[inertia], [_GOVERNOR_LAG_S]]
        roots, vectors = np.linalg.eig(rates * STEP_S)
        self._decay = (vectors @ np.diag(np.exp(roots)) @ np.linalg.inv(vectors)).real.tolist()

    def step(self, surplus_mw: Sequence[float]) -> list[float]:
        """From each region's generation less its load, its export beyond the base schedule."""
        inertia, damping, governors = self._totals
        total_mw = sum(surplus_mw)
        settled_hz = total_mw / (damping + governors)
        (a, b), (c, d) = self._decay
        off_hz, governed_off_hz = self.deviation_hz - settled_hz, self.governed_hz - settled_hz
        self.deviation_hz = hz = settled_hz + a * off_hz + b * governed_off_hz
        self.governed_hz = governed_hz = settled_hz + c * off_hz + d * governed_off_hz
        hz_per_s = (total_mw - damping * hz - governors * governed_hz) / inertia
        return [
            mw - own_inertia * hz_per_s - own_damping * hz - own_governors * governed_hz
            for mw, (own_inertia, own_damping, own_governors) in zip(
                surplus_mw, self._regions, strict=True
            )
        ]
