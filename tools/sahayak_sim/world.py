"""The grid and its plants, stepped together one scan at a time."""

from collections.abc import Sequence

from sahayak_shared.areas import Region
from sahayak_sim.grid import REGIONS, Grid
from sahayak_sim.plants import PlantSpec, SimPlant


class World:
    """Lists by region are in the order of `Region`, and lists by plant in the order of `plants`."""

    def __init__(self, specs: Sequence[PlantSpec]) -> None:
        self.grid = Grid()
        self.plants = [SimPlant(spec) for spec in specs]
        self.export_mw = [0.0] * len(REGIONS)
        """Beyond the base schedule."""
        self.tras_shift_mw = [0.0] * len(REGIONS)
        """How far TRAS has moved each region's scheduled interchange."""
        self._regions = [list(Region).index(spec.region) for spec in specs]
        self._ace_per_hz = [-10 * model.bias_mw_per_tenth_hz for model in REGIONS]
        self.scheduled_mw = [0.0] * len(REGIONS)
        self.begin_block([spec.loading * spec.ex_bus_mw for spec in specs])

    def begin_block(
        self,
        schedules_mw: Sequence[float],
        tras_mw: Sequence[float] | None = None,
        served_mw: Sequence[float] | None = None,
    ) -> None:
        """Each plant's base schedule and TRAS, and the TRAS that serves each region."""
        self.scheduled_mw = [0.0] * len(REGIONS)
        self.tras_shift_mw = [-mw for mw in served_mw or self.scheduled_mw]
        for n, plant in enumerate(self.plants):
            plant.enter_schedule(schedules_mw[n], tras_mw[n] if tras_mw else 0.0)
            self.scheduled_mw[self._regions[n]] += schedules_mw[n]
            self.tras_shift_mw[self._regions[n]] += tras_mw[n] if tras_mw else 0.0

    def step(self, imbalance_mw: Sequence[float], set_points_mw: Sequence[float | None]) -> None:
        # The load is taken to match the base schedules, but for the imbalance.
        surplus_mw = [mw - base for mw, base in zip(imbalance_mw, self.scheduled_mw, strict=True)]
        for plant, region, set_point in zip(self.plants, self._regions, set_points_mw, strict=True):
            surplus_mw[region] += plant.step(set_point)
        self.export_mw = self.grid.step(surplus_mw)

    def ace_mw(self) -> list[float]:
        hz = self.grid.deviation_hz
        parts = zip(self.export_mw, self.tras_shift_mw, self._ace_per_hz, strict=True)
        return [export - shift + per_hz * hz for export, shift, per_hz in parts]
