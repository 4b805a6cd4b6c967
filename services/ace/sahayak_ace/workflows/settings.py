"""An area's dated bias, control mode and transfer limits."""

from typing import Annotated, TypeVar

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_ace.domain.samples import ControlMode
from sahayak_ace.store.tables import BiasRow, ModeRow, TransferLimitRow
from sahayak_ace.workflows.scada_map import BiasValue
from sahayak_shared.contracts.ace import ControlArea
from sahayak_shared.contracts.base import Instant, Magnitude, Payload, Reason, Reply
from sahayak_shared.errors import Conflict
from sahayak_shared.runtime.work import Work

_Row = TypeVar("_Row", BiasRow, ModeRow, TransferLimitRow)
_From = Annotated[Instant, Field(examples=["2026-07-24T00:00:00+05:30"])]


class NewBias(Payload):
    effective_from: _From
    bias_mw_per_tenth_hz: BiasValue = Field(examples=[-407])
    reason: Reason = Field(examples=["Quarterly review: the median of the last 20 events"])


class NewMode(Payload):
    effective_from: _From
    mode: ControlMode
    reason: Reason = Field(examples=["Tie-line telemetry is restored"])


class NewTransferLimits(Payload):
    effective_from: _From
    import_atc_mw: Magnitude | None = Field(examples=[9760], description="Null for no limit.")
    export_atc_mw: Magnitude | None = Field(examples=[3000])
    reason: Reason = Field(examples=["The month's declaration of ATC"])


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


class TransferLimits(_Setting):
    import_atc_mw: float | None
    export_atc_mw: float | None


async def set_bias(work: Work, area: ControlArea, new: NewBias) -> Bias:
    return Bias.model_validate(await _set(work, area, new, BiasRow, "bias"))


async def set_mode(work: Work, area: ControlArea, new: NewMode) -> ModeSetting:
    return ModeSetting.model_validate(await _set(work, area, new, ModeRow, "mode"))


async def set_limits(work: Work, area: ControlArea, new: NewTransferLimits) -> TransferLimits:
    return TransferLimits.model_validate(await _set(work, area, new, TransferLimitRow, "atc"))


async def _set(
    work: Work,
    area: ControlArea,
    new: NewBias | NewMode | NewTransferLimits,
    table: type[_Row],
    what: str,
) -> _Row:
    await work.lock(what, area.id)
    starts = col(table.effective_from)
    earlier = select(table).filter_by(area=area.id).where(starts <= new.effective_from)
    in_force = await work.session.scalar(earlier.order_by(starts.desc()).limit(1))
    figures = new.model_dump(exclude={"effective_from", "reason"})
    before = {name: getattr(in_force, name, None) for name in figures}
    if in_force and in_force.effective_from == new.effective_from:
        if before != figures:
            raise Conflict(
                f"{area.name} already has the {what} {' and '.join(map(str, before.values()))} "
                "from this time; set the new one from a later time",
                field="effective_from",
            )
        return in_force
    row = table(area=area.id, set_by=str(work.caller), set_at=work.now, **new.model_dump())
    work.session.add(row)
    after = new.model_dump(exclude={"reason"})
    work.audit(f"{what}.set", area.id, new.reason, before=before, after=after)
    return row
