"""Offsets and manual tie-line values, with who and why (RES Annexure I, 3.1 and 5)."""

from datetime import datetime

from pydantic import Field
from sqlalchemy import Select, or_, select
from sqlmodel import col

from sahayak_ace.domain.samples import ControlMode
from sahayak_ace.store.tables import ManualRow, ModeRow
from sahayak_ace.workflows.areas import known_areas, own_area, own_areas
from sahayak_ace.workflows.settings import ModeSetting
from sahayak_ace.workflows.tie_lines import border_of
from sahayak_shared.contracts.base import Instant, Megawatts, Name, Payload, Reason, Reply
from sahayak_shared.contracts.common import Alarm
from sahayak_shared.db.paging import own_only
from sahayak_shared.db.tables import AlarmRow
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.names import did_you_mean
from sahayak_shared.runtime.alarms import ACTIVE
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Cell, Statement


class NewManualValue(Payload):
    area: Name = Field(examples=["Maharashtra"])
    tie_line: Name | None = Field(None, examples=[None], description="Null for an offset to ACE.")
    value_mw: Megawatts = Field(
        examples=[-12], description="Export positive; for a line, out of its metering end."
    )
    starts_at: Instant | None = Field(None, examples=[None], description="Now, by default.")
    ends_at: Instant | None = Field(
        None, examples=[None], description="Else until it is withdrawn."
    )
    reason: Reason = Field(examples=["The meter on one line reads high"])


class ManualValue(Reply):
    id: str
    area: str
    tie_line: str | None
    value_mw: float
    starts_at: Instant
    ends_at: Instant | None
    reason: str
    set_by: str
    set_at: Instant
    withdrawn_by: str | None
    withdrawal_reason: str | None


class Handover(Reply):
    """What the next shift must know."""

    at: Instant
    manual_values: list[ManualValue] = Field(description="In force, or still to start.")
    modes: list[ModeSetting] = Field(description="Of the areas that are not in tie-line bias.")
    alarms: list[Alarm]
    simulated: bool


def own_values(work: Work, *, standing: bool) -> Select[ManualRow]:
    query = select(ManualRow)
    if standing:
        ends_at = col(ManualRow.ends_at)
        to_come = (ends_at > work.now) & (ends_at > col(ManualRow.starts_at))
        query = query.where(or_(ends_at.is_(None), to_come))
    return own_only(query, work.caller, region=ManualRow.region, state=ManualRow.area)


async def put_value(work: Work, value_id: str, new: NewManualValue) -> ManualValue:
    (area,) = await own_areas(work, [new.area], field="area")
    await work.lock("manual values")
    given = new.model_dump(mode="json") | {"area": area.id}
    if row := await work.session.get(ManualRow, value_id):
        if row.given != given:
            raise Conflict(
                f"{value_id} is another value; withdraw it, and use a new id", field="id"
            )
        return ManualValue.model_validate(row)
    starts_at = new.starts_at or work.now
    if new.ends_at and new.ends_at <= starts_at:
        raise BadInput(f"must be after the start, {starts_at.isoformat()}", field="ends_at")
    if new.tie_line:
        lines = await border_of(work, area)
        if new.tie_line not in lines:
            cause = f"{area.name} has no such line in service{did_you_mean(new.tie_line, lines)}"
            raise BadInput(cause, field="tie_line")
        # Offsets add up, but a line has one flow: each shift's figure ends the one before.
        same_line = select(ManualRow).filter_by(area=area.id, tie_line=new.tie_line)
        for earlier in await work.session.scalars(same_line):
            if earlier.starts_at <= starts_at:
                _end(work, earlier, starts_at, f"Replaced by {value_id}")
    row = ManualRow(
        **new.model_dump(exclude={"area", "starts_at"}),
        area=area.id,
        starts_at=starts_at,
        id=value_id,
        region=area.region,
        given=given,
        set_by=str(work.caller),
        set_at=work.now,
    )
    work.session.add(row)
    work.audit("manual_value.set", value_id, new.reason, after=given)
    return ManualValue.model_validate(row)


def _end(work: Work, row: ManualRow, at: datetime, reason: str) -> None:
    at = max(at, row.starts_at)
    if row.ends_at is None or row.ends_at > at:
        before, after = {"ends_at": row.ends_at}, {"ends_at": at}
        work.audit("manual_value.withdraw", row.id, reason, before=before, after=after)
        row.ends_at, row.withdrawn_by, row.withdrawal_reason = at, str(work.caller), reason


async def withdraw_value(work: Work, value_id: str, reason: str) -> ManualValue:
    await work.lock("manual values")
    row = await work.session.get(ManualRow, value_id)
    if row is None:
        raise NotFound(f"there is no manual value {value_id!r}")
    await own_area(work, row.area)
    _end(work, row, work.now, reason)
    return ManualValue.model_validate(row)


async def handover(work: Work) -> Handover:
    own = [area.id for area in (await known_areas(work)).areas if work.caller.owns(area.owner)]
    values = own_values(work, standing=True).order_by(col(ManualRow.area), col(ManualRow.starts_at))
    starts = col(ModeRow.effective_from)
    modes = select(ModeRow).where(col(ModeRow.area).in_(own), starts <= work.now).order_by(starts)
    in_force = {row.area: row for row in await work.session.scalars(modes)}
    alarms = select(AlarmRow).where(ACTIVE).order_by(col(AlarmRow.id))
    alarms = own_only(alarms, work.caller, region=AlarmRow.region, state=AlarmRow.state)
    return Handover(
        at=work.now,
        manual_values=list(map(ManualValue.model_validate, await work.session.scalars(values))),
        modes=[
            ModeSetting.model_validate(row)
            for row in in_force.values()
            if row.mode != ControlMode.TIE_LINE_BIAS
        ],
        alarms=list(map(Alarm.model_validate, await work.session.scalars(alarms))),
        simulated=work.simulated,
    )


def handover_statement(found: Handover) -> Statement:
    rows: list[list[Cell]] = [
        [v.area, v.tie_line or "offset", v.value_mw, v.starts_at, v.ends_at, v.set_by, v.reason]
        for v in found.manual_values
    ]
    rows += [
        [m.area, m.mode, None, m.effective_from, None, m.set_by, m.reason] for m in found.modes
    ]
    rows += [[None, a.key, None, a.raised_at, None, None, a.message] for a in found.alarms]
    headings = ["area", "what", "value_mw", "from", "until", "who", "why"]
    return Statement(f"Shift handover at {found.at:%d %b %Y %H:%M}", headings, rows)
