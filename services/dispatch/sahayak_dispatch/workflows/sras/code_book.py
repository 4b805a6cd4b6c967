"""The AGC code book: each exchange of codes for Local and Remote, and each change that was seen."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field
from sqlalchemy import select

from sahayak_dispatch.domain.sras.region import RegionCycle
from sahayak_dispatch.store.providers.queries import Registered
from sahayak_dispatch.store.sras.tables import CodeRow
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_dispatch.workflows.sras.roster import Roster
from sahayak_dispatch.workflows.sras.telemetry import check_units
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Id, Instant, Name, Page, Payload, Reason, Reply
from sahayak_shared.db.paging import Paging, own_only, paginate
from sahayak_shared.errors import BadInput, Forbidden
from sahayak_shared.runtime.work import Work


class CodeIn(Payload):
    provider: Id
    units: Annotated[list[Id], Field(min_length=1, max_length=100)]
    to: Literal["local", "remote"]
    kind: Literal["planned", "emergency", "automatic"] = "planned"
    at: Instant | None = Field(
        default=None, description="When the change is, or was; now by default."
    )
    plant_code: Name | None = None
    reason: Reason


class Code(Reply):
    code: int = Field(description="The number to read out to the plant.")
    provider: str
    units: list[str]
    to: str
    kind: str = Field(description="`observed` is a change seen in the telemetry.")
    at: Instant
    plant_code: str | None
    reason: str | None
    recorded_at: Instant
    recorded_by: str


def _row(work: Work, provider: Registered, at: datetime, **entry: Any) -> CodeRow:
    about: dict[str, Any] = {
        "region": provider.plant.region,
        "state": provider.plant.state,
        "at": at,
    }
    return CodeRow(
        provider=provider.id, recorded_at=work.now, recorded_by=str(work.caller), **about, **entry
    )


async def exchange_code(work: Work, entry: CodeIn) -> Code:
    """Only an unplanned change to Local may be reported afterwards (SRAS Annexure III, 6)."""
    await work.lock("provider", entry.provider)
    provider, at = await own_provider(work, entry.provider), entry.at or work.now
    check_units(provider, entry.units, "units")
    details = entry.model_dump(exclude={"provider", "at"})
    same = select(CodeRow).filter_by(provider=provider.id, at=at, **details)
    if known := await work.session.scalar(same):
        return Code.model_validate(known)
    if entry.kind == "planned" and work.caller.role is not Role.OPERATOR:
        raise Forbidden("the code for a planned change is the operator's to give")
    if entry.to == "remote" and entry.kind != "planned":
        raise BadInput("a change to Remote is always planned", field="kind")
    if entry.kind == "planned" and at < work.now:
        raise BadInput("a planned change needs its code beforehand", field="at")
    row = _row(work, provider, at, **details)
    work.session.add(row)
    await work.session.flush()
    work.audit("agc.code", provider.id, entry.reason, after=Code.model_validate(row))
    return Code.model_validate(row)


async def list_codes(work: Work, paging: Paging, provider: str | None) -> Page[Code]:
    query = select(CodeRow).filter_by(**({"provider": provider} if provider else {}))
    query = own_only(
        query, work.caller, region=CodeRow.region, state=CodeRow.state, provider=CodeRow.provider
    )
    return await paginate(
        work.session, query, [CodeRow.code], paging, Code.model_validate, newest_first=True
    )


def note_observed_changes(
    work: Work, last: RegionCycle | None, cycle: RegionCycle, roster: Roster
) -> None:
    before = {signal.provider: signal.remote_units for signal in last.signals} if last else {}
    for signal in cycle.signals:
        was, now = before.get(signal.provider), signal.remote_units
        if was is not None and now is not None and was != now:
            provider = roster.members[signal.provider].provider
            work.session.add_all(
                _row(work, provider, cycle.at, units=sorted(units), to=to, kind="observed")
                for to, units in (("local", set(was) - set(now)), ("remote", set(now) - set(was)))
                if units
            )
