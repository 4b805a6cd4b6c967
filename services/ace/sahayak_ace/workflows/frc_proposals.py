"""Proposing frequency response events from the archive, for an operator to confirm."""

import asyncio
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from pydantic import Field
from sqlmodel import col

from sahayak_ace.domain.disturbances import Disturbance, disturbances, origin
from sahayak_ace.domain.response import is_reportable
from sahayak_ace.domain.samples import OF_THE_METER, Flag
from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_ace.store.tables import FrcEventRow
from sahayak_ace.workflows.areas import known_areas
from sahayak_ace.workflows.frc_events import (
    AreaInEvent,
    EventFigures,
    NewEvent,
    current_events,
    work_out,
)
from sahayak_shared.blocks import from_ms, to_ms
from sahayak_shared.contracts.ace import AreaKind, ControlArea
from sahayak_shared.contracts.base import Reply
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import frequency_term_mw, minutes_between, minutes_held
from sahayak_shared.series.frames import Frame

_MARGIN = timedelta(minutes=15)
_SAME_EVENT = timedelta(minutes=2)
_MOST_PROPOSED = 100
_NO_FREQUENCY = Flag.NO_FREQUENCY | Flag.HELD_FREQUENCY | Flag.FROZEN_FREQUENCY
_NO_METER = OF_THE_METER | Flag.HELD_INTERCHANGE | Flag.FROZEN_INTERCHANGE


class Proposal(Reply):
    id: str = Field(description="One that it could be recorded under.")
    recorded_as: str | None = Field(description="The event that is already recorded for this time.")
    origin: str | None = Field(description="The area in which the loss seems to have been.")
    to_check: list[str]
    event: NewEvent = Field(
        description="To confirm it, check this and PUT it to /v1/frc-events/{id}."
    )
    figures: EventFigures = Field(description="What that would give.")


class Proposals(Reply):
    items: list[Proposal]
    frequency_from: str | None = Field(
        description="The area whose archived frequency was searched."
    )
    warnings: list[str]
    simulated: bool


async def _frequency(
    work: Work, areas: Sequence[ControlArea], start: datetime, end: datetime
) -> tuple[str | None, Frame]:
    """Of the region that has the most of it, or failing those, of another area."""
    best: tuple[str | None, Frame] = None, Frame.joined([], ["frequency_hz"])
    for area in sorted(areas, key=lambda area: area.kind != AreaKind.REGION):
        if area.kind != AreaKind.REGION and len(best[1]):
            break
        own = await work.series(ACE_SAMPLES).read(area.id, start, end, ["frequency_hz", "flags"])
        own = own.take(
            (own["flags"].astype(int) & _NO_FREQUENCY == 0) & ~np.isnan(own["frequency_hz"])
        )
        best = max(best, (area.id, own), key=lambda each: len(each[1]))
    return best


async def _propose(work: Work, areas: Sequence[ControlArea], found: Disturbance) -> Proposal | None:
    before_at, after_at = from_ms(found.before_ms), from_ms(found.after_ms)
    rules, change_hz = work.rules(before_at.date()).ace, round(found.after_hz - found.before_hz, 6)
    held = timedelta(seconds=rules.frequency_held_s)
    given, ace_changes_mw, left_out = {}, {}, []
    for area in areas:
        columns = ["actual_mw", "bias_mw_per_tenth_hz", "flags"]
        own = await work.series(ACE_SAMPLES).read(
            area.id, before_at - held, from_ms(found.after_ms + 1), columns
        )
        rows = np.searchsorted(own.at_ms, [found.before_ms, found.after_ms], "right") - 1
        if not 0 <= rows[0] < rows[1] or (own["flags"][rows].astype(int) & _NO_METER).any():
            left_out += [area.name] * bool(len(own))
            continue
        before_mw, after_mw = own["actual_mw"][rows].tolist()
        given[area.id] = AreaInEvent(
            area=area.id, import_before_mw=-before_mw, import_after_mw=-after_mw
        )
        # From the actual interchange, since a new block's schedule moves ACE too.
        bias = np.nan_to_num(own["bias_mw_per_tenth_hz"][rows[:1]])
        ace_changes_mw[area.id] = (
            after_mw - before_mw + frequency_term_mw(bias, np.array([change_hz])).item()
        )
    kinds = [[a.id for a in areas if a.kind == kind and a.id in given] for kind in AreaKind]
    origins = [origin({a: ace_changes_mw[a] for a in ids}, change_hz, rules) for ids in kinds]
    origins = [(area, mw) for area, mw in origins if area]
    where, loss_mw = origins[0] if origins else (None, 0)
    if not given or not is_reportable(loss_mw, change_hz, rules):
        return None
    to_check = (
        [] if origins else ["No archived area shows the loss. Enter it as generation_loss_mw."]
    )
    for area_id, mw in origins:
        given[str(area_id)].generation_loss_mw, given[str(area_id)].suspect = mw, True
        to_check.append(
            f"The loss in {area_id} is estimated from its own ACE, so its FRC would only repeat its "
            "bias, and it is marked suspect. Enter the real loss, there and for all India, and unmark it."
        )
    to_check += [
        f"{name} is left out, with no good interchange before and after." for name in left_out
    ]
    what = "loss of generation" if change_hz < 0 else "loss of load"
    event = NewEvent(
        description=f"Found in the archive: a {what}" + (f" in {where}" if where else ""),
        before_at=before_at,
        after_at=after_at,
        frequency_before_hz=found.before_hz,
        frequency_after_hz=found.after_hz,
        frequency_extreme_hz=found.extreme_hz,
        generation_loss_mw=loss_mw,
        areas=list(given.values()),
    )
    near = col(FrcEventRow.before_at).between(before_at - _SAME_EVENT, before_at + _SAME_EVENT)
    recorded = await work.session.scalar(current_events().where(near))
    return Proposal(
        id=f"{before_at:%Y-%m-%d-%H%M}",
        recorded_as=recorded.id if recorded else None,
        origin=where,
        to_check=to_check,
        event=event,
        figures=await work_out(work, event),
    )


async def proposals(work: Work, start: datetime, end: datetime) -> Proposals:
    archived = set(await work.series(ACE_SAMPLES).keys(start, end))
    areas = [area for area in (await known_areas(work)).areas if area.id in archived]
    source, frequency = await _frequency(work, areas, start - _MARGIN, end + _MARGIN)
    rules, ends_ms = work.rules(start.date()).ace, (to_ms(start), to_ms(end))
    found = await asyncio.to_thread(disturbances, frequency.at_ms, frequency["frequency_hz"], rules)
    found = [each for each in found if ends_ms[0] <= each.before_ms < ends_ms[1]]
    warnings = []
    share = minutes_held(frequency.between(*ends_ms).at_ms) / minutes_between(*ends_ms)
    if share < 0.95:
        warnings.append(f"The archive has a frequency for only {share:.0%} of these minutes.")
    if len(found) > _MOST_PROPOSED:
        warnings.append(
            f"Of {len(found)} sudden changes, only the {_MOST_PROPOSED} largest were looked into."
        )
        found = sorted(sorted(found, key=lambda d: -abs(d.after_hz - d.before_hz))[:_MOST_PROPOSED])
    items = [proposal for each in found if (proposal := await _propose(work, areas, each))]
    return Proposals(
        items=items, frequency_from=source, warnings=warnings, simulated=work.simulated
    )
