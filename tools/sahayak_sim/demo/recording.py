"""A day of the simulated grid, as the telemetry that SCADA and the plants would send."""

from array import array
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import numpy as np

from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCK_MS, DAY_MS, day_start_ms, ms_into_day
from sahayak_shared.contracts.dispatch import UNIT_SAMPLE_COLUMNS
from sahayak_shared.series.arrow import Key, to_arrow
from sahayak_shared.series.frames import Frame, Times, Values
from sahayak_sim.api import Client, SuiteApi
from sahayak_sim.demo.blocks import Scans
from sahayak_sim.grid import ALL_INDIA_RESPONSE_MW_PER_HZ, NOMINAL_HZ, REGIONS, STEP_S
from sahayak_sim.weather import STATES, generator, imbalance_mw, region_schedule_mw, wander
from sahayak_sim.world import World

# The loaded week is thinner than live telemetry where that changes no result, to load sooner.
_STATE_STEP_MS = 30_000
_PLANT_SCANS = slice(None, None, 2)
_FAULT_WEEKDAY, _FAULT_SCANS = 4, slice(2750, 2900)
_AREA_COLUMNS = ("actual_mw", "frequency_hz", "sras_mw")


def _scan_times_ms(day: date, count: int) -> Times:
    return day_start_ms(day) + 1000 * STEP_S * np.arange(count)


def _area_frames(
    seed: int, day: date, hz: Values, export_mw: Values, intra_state_mw: dict[str, Values]
) -> dict[Key, Frame]:
    """Regions every 4 s. States every 30 s, each with its share of its region's error and its own."""
    at_ms = _scan_times_ms(day, len(hz))
    slow_ms = np.arange(at_ms[0], at_ms[-1] + 1, _STATE_STEP_MS)
    frames: dict[Key, Frame] = {}

    def add(area: str, times: Times, schedule: Values, error: Values, sras: Values | None) -> None:
        actual_mw = schedule[ms_into_day(times) // BLOCK_MS] + error
        columns = (
            np.round(actual_mw, 2),
            np.round(NOMINAL_HZ + np.interp(times, at_ms, hz), 4),
            np.full(len(times), np.nan) if sras is None else np.round(sras, 2),
        )
        frames[(area,)] = Frame(times, dict(zip(_AREA_COLUMNS, columns, strict=True)))

    for r, region in enumerate(Region):
        add(region, at_ms, region_schedule_mw(region), export_mw[r], None)
    if day.weekday() == _FAULT_WEEKDAY:  # A tie line of ER drops out of its SCADA for ten minutes.
        frames[(Region.ER,)]["actual_mw"][_FAULT_SCANS] -= 2800
    for number, state in enumerate(STATES):
        own_mw = wander(
            generator(seed, day, 4, number),
            DAY_MS // _STATE_STEP_MS,
            20,
            1.5 * state.peak_demand_mw**0.5,
        )
        regional_mw = np.interp(slow_ms, at_ms, export_mw[list(Region).index(state.region)])
        error_mw = state.share * regional_mw + own_mw[: len(slow_ms)]
        sras_mw = (
            np.interp(slow_ms, at_ms, intra_state_mw[state.id])
            if state.id in intra_state_mw
            else None
        )
        add(
            state.id,
            slow_ms,
            state.schedule_mw,
            error_mw + (0 if sras_mw is None else sras_mw),
            sras_mw,
        )
    return frames


def send_history(api: SuiteApi, seed: int, day: date) -> None:
    """A day from before AGC: only load damping and governors answer the imbalance."""
    surplus_mw = imbalance_mw(seed, day)
    hz = surplus_mw.sum(axis=0) / ALL_INDIA_RESPONSE_MW_PER_HZ
    export_mw = surplus_mw - np.outer([model.response_mw_per_hz for model in REGIONS], hz)
    frames = _area_frames(seed, day, hz, export_mw, {})
    api.client("ace").post("/v1/telemetry/batches", to_arrow(frames, ["area"], _AREA_COLUMNS))


class DayRecording:
    def __init__(self, world: World, seed: int, day: date) -> None:
        self._world, self._seed, self._day = world, seed, day
        self._units = [unit for plant in world.plants for unit in plant.units]
        self._grid_rows, self._unit_rows = array("d"), array("d")

    def scan(self) -> None:
        grid = self._world.grid
        self._grid_rows.extend((grid.deviation_hz, grid.governed_hz, *self._world.export_mw))
        self._unit_rows.fromlist(
            [mw for u in self._units for mw in (u.ulsp_mw, u.rulsp_mw, u.delta_p_mw, u.response_mw)]
        )

    def add(self, scans: Scans) -> None:
        self._grid_rows.frombytes(scans.grid.tobytes())
        self._unit_rows.frombytes(scans.units.tobytes())

    def send(self, api: SuiteApi) -> None:
        hz, governed_hz, *export_mw = np.array(self._grid_rows).reshape(-1, 2 + len(Region)).T
        by_unit = iter(
            np.frombuffer(self._unit_rows).reshape(len(hz), -1, 4)[_PLANT_SCANS].transpose(1, 2, 0)
        )
        at_ms, rng = _scan_times_ms(self._day, len(hz)), generator(self._seed, self._day, 5)
        scans_ms, at_ms = at_ms, at_ms[_PLANT_SCANS]
        units: dict[Key, Frame] = {}
        ex_bus: dict[Key, Frame] = {}
        intra_state_mw: dict[str, Values] = {}
        for plant in self._world.plants:
            spec, rgmo_mw = plant.spec, plant.governor_mw_per_hz * governed_hz[_PLANT_SCANS]
            own = {}
            for unit in plant.units:
                ulsp_mw, rulsp_mw, delta_p_mw, response_mw = next(by_unit)
                noise_mw = rng.normal(0, 0.0008 * spec.unit_mw, len(at_ms))
                actual_mw = rulsp_mw + response_mw + rgmo_mw + noise_mw
                megawatts = np.round([actual_mw, ulsp_mw, rulsp_mw, rgmo_mw, delta_p_mw], 2)
                statuses = np.outer([2, 1, bool(spec.steam_to_gas_ratio)], np.ones(len(at_ms)))
                columns = dict(zip(UNIT_SAMPLE_COLUMNS, [*megawatts, *statuses], strict=True))
                own[spec.id, unit.id] = Frame(at_ms, columns)
            totals = {
                name: np.sum([frame[name] for frame in own.values()], axis=0)
                * spec.ex_bus_per_gross
                for name in ("actual_mw", "rgmo_mw", "delta_p_mw")
            }
            if spec.under_agc:
                units.update(own.items())
            else:
                ex_bus[(spec.id,)] = Frame(at_ms, totals)
            if spec.state:
                intra_state_mw[spec.state] = np.interp(
                    scans_ms, at_ms, totals["delta_p_mw"]
                ) + intra_state_mw.get(spec.state, 0)
        areas = _area_frames(self._seed, self._day, hz, np.array(export_mw), intra_state_mw)
        ace, dispatch = api.client("ace"), api.client("dispatch")
        uploads: list[tuple[Client, str, bytes]] = [
            (ace, "/v1/telemetry/batches", to_arrow(areas, ["area"], _AREA_COLUMNS)),
            (
                dispatch,
                "/v1/unit-samples",
                to_arrow(units, ["provider", "unit"], UNIT_SAMPLE_COLUMNS),
            ),
            (
                dispatch,
                "/v1/ex-bus-samples",
                to_arrow(ex_bus, ["provider"], ["actual_mw", "rgmo_mw"]),
            ),
        ]
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda upload: upload[0].post(*upload[1:]), uploads))
