"""An area's dated bias and control mode."""

from typing import Annotated, TypeVar

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_ace.domain.samples import ControlMode
from sahayak_ace.store.tables import BiasRow, ModeRow
from sahayak_ace.workflows.scada_map import BiasValue
from sahayak_shared.contracts.ace import ControlArea
from sahayak_shared.contracts.base import Instant, Payload, Reason, Reply
from sahayak_shared.errors import Conflict
from sahayak_shared.runtime.work import Work

_Row = TypeVar("_Row", BiasRow, ModeRow)
_From = Annotated[Instant, Field(examples=["2026-07-24T00:00:00+05:30"])]


class NewBias(Payload):
    effective_from: _From
    bias_mw_per_tenth_hz: BiasValue = Field(examples=[-407])
    reason: Reason = Field(examples=["Quarterly review: the median of the last 20 events"])


class NewMode(Payload):
    effective_from: _From
    mode: ControlMode
    reason: Reason = Field(examples=["Tie-line telemetry is restored"])


class _Setting(Reply):
    area: str
    effective_from: Instant
    reason: str
    set_by: str
    set_at: Instant


class Bias(_Setting):
    bias_mw_per_tenth_hz: float


class ModeSetting(_Setting):
    mode: ControlMode


async def set_bias(work: Work, area: ControlArea, new: NewBias) -> Bias:
    return Bias.model_validate(await _set(work, area, new, BiasRow, "bias", "bias_mw_per_tenth_hz"))


async def set_mode(work: Work, area: ControlArea, new: NewMode) -> ModeSetting:
    return ModeSetting.model_validate(await _set(work, area, new, ModeRow, "mode", "mode"))


async def _set(
    work: Work, area: ControlArea, new: NewBias | NewMode, table: type[_Row], what: str, column: str
) -> _Row:
    await work.lock(what, area.id)
    starts = col(table.effective_from)
    earlier = select(table).filter_by(area=area.id).where(starts <= new.effective_from)
    in_force = await work.session.scalar(earlier.order_by(starts.desc()).limit(1))
    before = getattr(in_force, column, None)
    if in_force and in_force.effective_from == new.effective_from:
        if before != getattr(new, column):
            raise Conflict(
                f"{area.name} already has the {what} {before} from this time; "
                "set the new one from a later time",
                field="effective_from",
            )
        return in_force
    row = table(area=area.id, set_by=str(work.caller), set_at=work.now, **new.model_dump())
    work.session.add(row)
    after = new.model_dump(exclude={"reason"})
    work.audit(f"{what}.set", area.id, new.reason, before={column: before}, after=after)
    return row
