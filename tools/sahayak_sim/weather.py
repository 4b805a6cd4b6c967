"""What the grid has to cope with: seeded load noise, trips, and the day's schedules."""

from dataclasses import dataclass
from datetime import date, time

import numpy as np

from sahayak_shared.areas import Region, shipped_areas
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.series.frames import Values
from sahayak_sim.grid import REGIONS, STEP_S
from sahayak_sim.plants import PlantSpec

STEPS_PER_DAY = 86_400 // STEP_S
STEPS_PER_BLOCK = STEPS_PER_DAY // BLOCKS_PER_DAY

TRIP_WEEKDAY, TRIP_AT, TRIP_MW = 1, time(14, 7), 1600

_BASE_EXPORT_MW = {"NR": -11_000, "WR": 8_000, "SR": -2_000, "ER": 5_100, "NER": -100}


def generator(seed: int, day: date, *purpose: int) -> np.random.Generator:
    """By day and purpose, so that a day is the same wherever a run starts."""
    return np.random.default_rng([seed, day.toordinal(), *purpose])


def wander(rng: np.random.Generator, count: int, memory: float, sigma: float) -> Values:
    """Noise that forgets itself over `memory` samples. It starts and ends at 0, so days join."""
    spectrum = np.fft.rfft(rng.standard_normal(count))
    spectrum /= np.sqrt(1 + (2 * np.pi * np.fft.rfftfreq(count) * memory) ** 2)
    noise = np.fft.irfft(spectrum, count)
    noise *= sigma / noise.std()
    edge = np.minimum(np.arange(count), np.arange(count)[::-1])
    return np.asarray(noise - noise[0] * np.exp(-edge / memory))


def daily_shape(count: int) -> Values:
    """From about -1 at night to 1 at the evening peak."""
    hours = np.arange(count) * 24 / count
    return np.asarray(
        0.6 * np.cos((hours - 16) * np.pi / 12) + 0.4 * np.cos((hours - 20) * np.pi / 6)
    )


def load_noise_mw(seed: int, day: date) -> Values:
    """Each region's unforecast surplus at each scan, without trips."""
    rows = []
    for number, model in enumerate(REGIONS):
        rng, size_mw = generator(seed, day, 1, number), 0.4 * model.demand_mw**0.5
        if model.region is Region.NER:
            size_mw *= 0.6
        rows.append(
            wander(rng, STEPS_PER_DAY, 8, 0.12 * size_mw)
            + wander(rng, STEPS_PER_DAY, 90, 0.75 * size_mw)
            * (1 + 0.3 * daily_shape(STEPS_PER_DAY))
            + wander(rng, STEPS_PER_DAY, 1500, 0.45 * size_mw)
        )
    return np.array(rows)


def _rough_mw(rng: np.random.Generator, size_mw: float) -> Values:
    """Swings of minutes that come in calm and wild spells, on errors of forecast that last hours."""
    swings = np.convolve(wander(rng, STEPS_PER_DAY, 70, 0.68), np.full(9, 1 / 9), "same")
    spells = np.exp(wander(rng, STEPS_PER_DAY, 900, 0.25)) * (1 + 0.15 * daily_shape(STEPS_PER_DAY))
    # Demand ramps smoothly, and schedules follow it in steps, so each block begins with a jump.
    ramps = np.gradient(daily_shape(BLOCKS_PER_DAY))
    sawtooth = np.outer(-ramps / np.abs(ramps).max(), np.linspace(-0.25, 0.25, STEPS_PER_BLOCK))
    slow, scatter = wander(rng, STEPS_PER_DAY, 2500, 0.6), rng.normal(0, 0.008, STEPS_PER_DAY)
    return np.asarray(size_mw * (swings * spells + sawtooth.ravel() + slow + scatter))


def imbalance_mw(seed: int, day: date) -> Values:
    """Each region's surplus at each scan, about as rough as the Western Region's real ACE.

    Each Tuesday two units trip in NR, and are made up for over the next hours.
    """
    sizes_mw = (2.4 * m.demand_mw**0.5 * (0.4 if m.region is Region.NER else 1) for m in REGIONS)
    surplus_mw = np.array(
        [_rough_mw(generator(seed, day, 1, n), mw) for n, mw in enumerate(sizes_mw)]
    )
    if day.weekday() == TRIP_WEEKDAY:
        steps = np.arange(STEPS_PER_DAY) - (TRIP_AT.hour * 60 + TRIP_AT.minute) * 60 // STEP_S
        left = (steps >= 0) * np.clip(2 - steps / (5 * STEPS_PER_BLOCK), 0, 1)
        surplus_mw[list(Region).index(Region.NR)] -= TRIP_MW * left
    return surplus_mw


def plant_schedule_mw(spec: PlantSpec) -> list[float]:
    """Ex-bus, by block."""
    share = spec.loading + (0.08 * daily_shape(BLOCKS_PER_DAY) if spec.loading else 0.0)
    schedule_mw: list[float] = np.round(
        np.broadcast_to(share * spec.ex_bus_mw, BLOCKS_PER_DAY), 2
    ).tolist()
    return schedule_mw


def region_schedule_mw(region: Region) -> Values:
    """Export positive. The five sum to zero."""
    return np.round(_BASE_EXPORT_MW[region] * (1 + 0.1 * daily_shape(BLOCKS_PER_DAY)))


@dataclass(frozen=True)
class StateModel:
    id: str
    region: Region
    share: float
    """Of its region's demand."""
    peak_demand_mw: int
    internal_generation_mw: int
    largest_unit_mw: int

    @property
    def bias_mw_per_tenth_hz(self) -> float:
        region = next(model for model in REGIONS if model.region is self.region)
        return round(self.share * region.bias_mw_per_tenth_hz, 2)

    @property
    def schedule_mw(self) -> Values:
        drawal_mw = self.peak_demand_mw - self.internal_generation_mw
        return np.round(-drawal_mw * (0.85 + 0.15 * daily_shape(BLOCKS_PER_DAY)))


def _states() -> list[StateModel]:
    """Real names, because the areas are real; invented sizes, in three rough classes."""
    large = "uttar-pradesh rajasthan maharashtra gujarat tamil-nadu karnataka west-bengal assam"
    small = "chandigarh goa dnhdd puducherry sikkim himachal-pradesh uttarakhand mizoram nagaland"
    areas = [a for a in shipped_areas().areas if not a.is_region and not a.merged_into]
    sizes = {
        a.id: 4.0 if a.id in large.split() else 0.2 if a.id in small.split() else 1.8 for a in areas
    }
    demand_mw = {model.region: model.demand_mw for model in REGIONS}
    states = []
    for number, area in enumerate(areas):
        share = sizes[area.id] / sum(sizes[a.id] for a in areas if a.region is area.region)
        peak_mw = round(1.2 * share * demand_mw[area.region])
        own_share = 0.0 if sizes[area.id] < 1 else 0.15 + 0.02 * (number % 7)
        unit_mw = min(135, round(peak_mw * own_share / 80) * 5)
        states.append(
            StateModel(area.id, area.region, share, peak_mw, round(peak_mw * own_share), unit_mw)
        )
    return states


STATES = _states()
