"""The SRAS trigger: a recommendation for the operator, or one that applies itself."""

from collections import defaultdict
from datetime import datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import Any

import numpy as np
from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.sras.region import AgcState
from sahayak_dispatch.domain.tras.despatch import earliest_start
from sahayak_dispatch.domain.tras.trigger import Action, Advice, Relief, advise
from sahayak_dispatch.store.sras.series import CYCLES
from sahayak_dispatch.store.tras.tables import RecommendationRow, TriggerSettingRow
from sahayak_dispatch.workflows.tras.instructions import (
    InstructionIn,
    asked_of,
    first_start,
    instruct,
)
from sahayak_dispatch.workflows.tras.planning import replan
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import to_ms
from sahayak_shared.contracts.base import Direction, Instant, Page, Reply
from sahayak_shared.contracts.common import Severity
from sahayak_shared.db.paging import Paging, own_only, paginate
from sahayak_shared.errors import Conflict, NotFound
from sahayak_shared.runtime.alarms import clear_alarms, raise_alarm
from sahayak_shared.runtime.timetable import Timed, every
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import from_steps, to_steps

_EVERY = timedelta(minutes=1)


class State(StrEnum):
    OPEN = "open"
    ACCEPTED = "accepted"
    DISMISSED = "dismissed"
    LAPSED = "lapsed"


class Recommendation(Reply):
    id: int
    region: Region
    action: Action
    direction: Direction
    quantity_mw: float = Field(
        description="To add to, or to withdraw from, what is already instructed."
    )
    starts_at: Instant
    mean_sras_mw: float = Field(description="Ex-bus, over the trigger's 15 minutes.")
    made_at: Instant
    state: State
    decided_by: str | None

    @classmethod
    def of(cls, row: RecommendationRow) -> "Recommendation":
        return cls(**row.model_dump(), quantity_mw=from_steps(row.steps))


class TriggerSetting(Reply):
    region: Region
    automatic: bool


async def _advice(work: Work, region: Region) -> Advice | None:
    """None also if AGC was not on, or went unrecorded, at any time in the window."""
    rules, now = work.rules(), work.now
    since = now - timedelta(minutes=rules.tras.trigger_duration_min)
    cycles = await work.series(CYCLES).read(
        region, since, now + timedelta(milliseconds=1), ["state", "ex_bus_sras_mw"]
    )
    longest_gap_ms = np.diff([to_ms(since), *cycles.at_ms, to_ms(now)]).max()
    is_on = cycles["state"] == list(AgcState).index(AgcState.ON)
    if longest_gap_ms > 1000 * rules.sras.stale_after_s or not is_on.all():
        return None
    asked_mw, given_mw, emergency_mw = (defaultdict[datetime, float](float) for _ in range(3))
    for instruction, part in await asked_of(work, region, now - timedelta(hours=2)):
        sign = Direction(instruction.direction).sign
        given_mw[part.starts_at] += sign * from_steps(part.despatched_steps)
        if instruction.provider:
            emergency_mw[part.starts_at] += sign * from_steps(part.despatched_steps)
        else:
            asked_mw[part.starts_at] += sign * from_steps(part.steps)
    relief = Relief(asked_mw, given_mw, emergency_mw)
    return advise(region, now, cycles["ex_bus_sras_mw"], relief, rules.tras)


def _still_holds(work: Work, row: RecommendationRow, advice: Advice) -> bool:
    """An operator needs a figure that stands still long enough to be read."""
    same = (row.action, row.direction, row.starts_at) == (
        advice.action,
        advice.direction,
        advice.starts_at,
    )
    return (
        same
        and abs(from_steps(row.steps) - advice.quantity_mw)
        <= work.rules().tras.trigger_mw[Region(row.region)]
    )


async def _review(
    work: Work, region: Region, standing: RecommendationRow | None, automatic: bool
) -> None:
    advice, rules = await _advice(work, region), work.rules().tras
    # Acting earlier would start no sooner, and would know less.
    applies = bool(
        automatic and advice and earliest_start(work.now + _EVERY, rules) > advice.starts_at
    )
    if standing and (applies or not advice or not _still_holds(work, standing, advice)):
        await _close(work, standing, State.LAPSED)
        standing = None
    if standing or not advice:
        return
    about: dict[str, Any] = {
        "region": region,
        "action": advice.action,
        "direction": advice.direction,
        "starts_at": advice.starts_at,
    }
    if await work.session.scalar(
        select(RecommendationRow).filter_by(state=State.DISMISSED, **about)
    ):
        return
    row = RecommendationRow(
        **about,
        steps=to_steps(advice.quantity_mw),
        mean_sras_mw=round(advice.mean_sras_mw, 2),
        made_at=work.now,
        state=State.OPEN,
    )
    work.session.add(row)
    await work.session.flush()
    if applies:
        await _apply(work, row, "Applied by the trigger")
    elif not automatic:
        message = f"{region}: {advice.action} {advice.quantity_mw:.0f} MW of TRAS"
        message += f" {advice.direction} from {advice.starts_at:%H:%M}"
        await raise_alarm(
            work, f"tras.recommended/{region}", Severity.WARNING, message, Owner(region=region)
        )


async def _review_all(work: Work, due: datetime) -> None:
    await work.lock("despatch")
    standing = {
        row.region: row
        for row in await work.session.scalars(select(RecommendationRow).filter_by(state=State.OPEN))
    }
    for setting in await trigger_settings(work):
        await _review(work, setting.region, standing.get(setting.region), setting.automatic)


TRIGGER = Timed("tras_trigger", every(_EVERY), _review_all, pointless_after=_EVERY)


async def _close(work: Work, row: RecommendationRow, state: State) -> None:
    row.state, row.decided_by = state, None if state is State.LAPSED else str(work.caller)
    await clear_alarms(work, f"tras.recommended/{row.region}")


async def _apply(work: Work, row: RecommendationRow, reason: str) -> None:
    first_start(work, row.starts_at)
    if row.action == Action.WITHDRAW:
        await _reduce(work, row)
    else:
        order = InstructionIn(
            region=row.region,
            direction=row.direction,
            quantity_mw=Decimal(row.steps).scaleb(-2),
            starts_at=row.starts_at,
            reason=f"{reason}; SRAS had averaged {row.mean_sras_mw:.0f} MW"[-2000:],
        )
        await instruct(work, f"recommendation-{row.id}", order)
    await _close(work, row, State.ACCEPTED)
    work.audit("tras.accept", f"recommendation-{row.id}", reason, after=Recommendation.of(row))


async def _reduce(work: Work, row: RecommendationRow) -> None:
    """Take the quantity off each block from its start on, the newest instruction first."""
    left: dict[datetime, int] = defaultdict(lambda: row.steps)
    revised = {}
    for instruction, part in await asked_of(work, row.region, row.starts_at):
        is_relief = instruction.direction == row.direction and not instruction.provider
        if is_relief and (taken := min(part.steps, left[part.starts_at])):
            part.steps -= taken
            left[part.starts_at] -= taken
            revised[instruction.id] = instruction
    for instruction in revised.values():
        instruction.revision += 1
    await replan(work, left)


async def decide(work: Work, recommendation_id: int, state: State, reason: str) -> Recommendation:
    await work.lock("despatch")
    row = await work.session.get(RecommendationRow, recommendation_id)
    if row is None:
        raise NotFound(f"there is no recommendation {recommendation_id}")
    if row.state not in (State.OPEN, state):
        raise Conflict(f"recommendation {row.id} is {row.state}; see the open ones")
    if row.state == State.OPEN and state is State.ACCEPTED:
        # An instruction given by hand since then may already cover the need.
        advice = await _advice(work, Region(row.region))
        if not advice or not _still_holds(work, row, advice):
            raise Conflict(
                f"recommendation {row.id} no longer holds; within a minute any new one replaces it"
            )
        await _apply(work, row, reason)
    elif row.state == State.OPEN:
        await _close(work, row, state)
        work.audit("tras.dismiss", f"recommendation-{row.id}", reason, after=Recommendation.of(row))
    return Recommendation.of(row)


async def list_recommendations(
    work: Work, paging: Paging, state: State | None
) -> Page[Recommendation]:
    query = select(RecommendationRow).filter_by(**({"state": state} if state else {}))
    query = own_only(query, work.caller, region=col(RecommendationRow.region))
    return await paginate(
        work.session, query, [RecommendationRow.id], paging, Recommendation.of, newest_first=True
    )


async def trigger_settings(work: Work) -> list[TriggerSetting]:
    automatic = {
        row.region: row.automatic for row in await work.session.scalars(select(TriggerSettingRow))
    }
    return [
        TriggerSetting(region=region, automatic=automatic.get(region, False)) for region in Region
    ]


async def set_trigger(work: Work, region: Region, automatic: bool, reason: str) -> TriggerSetting:
    await work.lock("despatch")
    before = next(setting for setting in await trigger_settings(work) if setting.region is region)
    if before.automatic != automatic:
        await work.session.merge(TriggerSettingRow(region=region, automatic=automatic))
        work.audit("tras.trigger", region, reason, before=before.automatic, after=automatic)
    return TriggerSetting(region=region, automatic=automatic)
