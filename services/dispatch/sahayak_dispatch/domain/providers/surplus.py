"""The reserve that a station's schedule leaves (RES 9.10(a); SRAS 15.1)."""

import numpy as np
from numpy.typing import ArrayLike

from sahayak_dispatch.domain.providers.plants import BURNS_FUEL, Plant
from sahayak_shared.rules.models import TrasRules
from sahayak_shared.series.frames import Values


def surplus_mw(
    plant: Plant,
    declared_mw: ArrayLike,
    schedule_mw: ArrayLike,
    rules: TrasRules,
    moving_mw: ArrayLike = 0,
) -> tuple[Values, Values]:
    """Up and Down for each block, ex-bus.

    Up is the unrequisitioned surplus and Down the room above technical minimum, each no more than
    the plant can ramp within the notice. A thermal or gas station scheduled at 0 is off bar, and has
    none. `moving_mw` is the schedule's own change into the block, which uses up some of the ramp.
    """
    declared, schedule = np.asarray(declared_mw, float), np.asarray(schedule_mw, float)
    minutes = rules.notice_min * plant.ex_bus_share
    starts_at_once = plant.technology not in BURNS_FUEL and not plant.technical_minimum_mw
    on_bar = (schedule > 0) | starts_at_once
    rise_mw = np.maximum(plant.ramp_up_mw_per_min * minutes - np.maximum(moving_mw, 0), 0)
    fall_mw = np.maximum(plant.ramp_down_mw_per_min * minutes + np.minimum(moving_mw, 0), 0)
    up_mw = np.clip(declared - schedule, 0, rise_mw) * on_bar
    down_mw = np.clip(schedule - plant.technical_minimum_mw, 0, fall_mw)
    return up_mw, down_mw


def counts_in_real_time(plant: Plant, rules: TrasRules) -> bool:
    """Day-ahead, every Section 62 station counts (RES 9.9(a)), and in real time only some (9.10(a))."""
    return plant.section_62 and plant.technology in rules.real_time_technologies
