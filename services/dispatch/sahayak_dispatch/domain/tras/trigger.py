"""When TRAS should relieve SRAS, by how much, and when it should go (MEMO 5.2)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum

import numpy as np

from sahayak_dispatch.domain.tras.despatch import earliest_start
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCK, floor_to
from sahayak_shared.contracts.base import Direction
from sahayak_shared.rules.models import TrasRules
from sahayak_shared.series.frames import Values


class Action(StrEnum):
    DESPATCH = "despatch"
    EXTEND = "extend"
    WITHDRAW = "withdraw"


@dataclass(frozen=True)
class Advice:
    action: Action
    direction: Direction
    """Of the TRAS that is to be added or withdrawn."""
    quantity_mw: float
    starts_at: datetime
    mean_sras_mw: float


@dataclass(frozen=True)
class Relief:
    """The net TRAS that serves a region, by the start of each block."""

    asked_mw: Mapping[datetime, float]
    """By instructions in merit order, whether or not it could be found."""
    given_mw: Mapping[datetime, float]
    """What providers were really told, emergencies included."""
    emergency_mw: Mapping[datetime, float] = field(default_factory=dict)


def advise(
    region: Region, now: datetime, sras_mw: Values, relief: Relief, rules: TrasRules
) -> Advice | None:
    """`sras_mw` is every cycle of the trigger's window, ex-bus as TRAS is.

    The whole need is SRAS and the TRAS that is really given. It is held against what is asked, so
    that asking for what nobody has does not pile up.
    """
    level_mw, mean_mw = rules.trigger_mw[region], float(np.mean(sras_mw))
    starts_at, tras_mw = earliest_start(now, rules), relief.asked_mw
    # A provider has the notice period to ramp, so TRAS only counts as delivering if it was in
    # force that long before the window. Counting it sooner would despatch one loss twice.
    since = floor_to(now - timedelta(minutes=rules.trigger_duration_min + rules.notice_min), BLOCK)
    lately = (since + n * BLOCK for n in range(-((since - now) // BLOCK)))
    # What an emergency will give then is not asked for again.
    lately_mw = [
        relief.given_mw.get(at, 0.0) - relief.emergency_mw.get(starts_at, 0.0) for at in lately
    ]
    planned_mw = tras_mw.get(starts_at, 0.0)

    def advice(action: Action, signed_mw: float) -> Advice | None:
        direction = Direction.UP if signed_mw > 0 else Direction.DOWN
        quantity_mw = round(abs(signed_mw), 2)
        return Advice(action, direction, quantity_mw, starts_at, mean_mw) if quantity_mw else None

    sign = 1 if mean_mw > 0 else -1
    if (sign * sras_mw > level_mw).all():
        # Both in the direction of the need, so one rule serves Up and Down.
        wanted_mw = abs(mean_mw) + min(sign * mw for mw in lately_mw)
        short_mw = wanted_mw - sign * planned_mw
        if short_mw > level_mw and sign * planned_mw < 0:
            return advice(Action.WITHDRAW, -sign * min(short_mw, abs(planned_mw)))
        if short_mw > level_mw and sign * tras_mw.get(starts_at - BLOCK, 0.0) >= 0:
            return advice(Action.DESPATCH, sign * short_mw)

    ending_mw = tras_mw.get(starts_at - BLOCK, 0.0)
    way = 1 if ending_mw > 0 else -1
    expiring_mw = way * (ending_mw - planned_mw)
    uncovered_mw = way * (mean_mw + lately_mw[-1] - planned_mw)
    if ending_mw and way * planned_mw >= 0 and expiring_mw > 0 and uncovered_mw > level_mw:
        return advice(Action.EXTEND, way * min(expiring_mw, uncovered_mw))
    return None
