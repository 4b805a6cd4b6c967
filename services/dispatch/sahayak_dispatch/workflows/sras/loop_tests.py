"""Suspending one plant, and running the tests of SRAS Annexure III on it."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator
from sqlalchemy import select

from sahayak_dispatch.domain.providers.eligibility import (
    ImposedLimit,
    Participation,
    QualificationKind,
    eligibility,
)
from sahayak_dispatch.domain.sras.loop_tests import (
    CLOSED_LOOP_MIN,
    LoopTest,
    LoopTestKind,
    withdrawal_time,
)
from sahayak_dispatch.domain.sras.region import AgcState
from sahayak_dispatch.store.providers.queries import Registered
from sahayak_dispatch.store.providers.standings import load_standings
from sahayak_dispatch.store.sras.commissioning import LoopTestRow, SuspensionRow, latest_tests
from sahayak_dispatch.workflows.providers.registry import own_provider, touch
from sahayak_dispatch.workflows.providers.standing import QualificationIn, record_qualification
from sahayak_dispatch.workflows.sras.settings import all_orders
from sahayak_shared.contracts.base import Instant, Name, Page, Payload, Reason, Reply
from sahayak_shared.db.paging import Paging, paginate
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.runtime.work import Work

_OPEN_LOOP_MIN = 40
_QUALIFIES = {
    LoopTestKind.OPEN_LOOP: QualificationKind.OPEN_LOOP_TEST,
    LoopTestKind.CLOSED_LOOP: QualificationKind.CLOSED_LOOP_TEST,
}


class PlantConfirmation(Payload):
    delta_p_cut_off: Literal[True] = Field(description="DeltaP does not reach the plant's DCS.")
    confirmed_by: Name = Field(description="Who at the plant said so.")
    reference: Name = Field(description="The plant's code, message or log entry.")


class LoopTestIn(Payload):
    kind: Literal["open_loop", "closed_loop"]
    reason: Reason
    plant_confirmation: PlantConfirmation | None = Field(
        default=None, description="An open-loop test needs it."
    )
    limit_mw: Annotated[float, Field(gt=0, le=2000)] | None = Field(
        default=None, description="50 by default, and in closed loop at most."
    )
    minutes: Annotated[float, Field(ge=0.5, le=240)] | None = Field(
        default=None, description="40 in open loop and 45 in closed loop, by default."
    )
    steps_mw: (
        Annotated[
            list[Annotated[float, Field(ge=-2000, le=2000)]], Field(min_length=1, max_length=50)
        ]
        | None
    ) = Field(default=None, description="In open loop. By default: up, zero, down and zero.")

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.kind == "open_loop" and not self.plant_confirmation:
            raise ValueError(
                "plant_confirmation is needed: DeltaP must be cut off from its controls"
            )
        if self.kind == "closed_loop" and (self.plant_confirmation or self.steps_mw):
            raise ValueError("plant_confirmation and steps_mw are for an open-loop test")
        return self


class LoopTestEnd(Payload):
    findings: Reason = Field(description="What was seen, or why the test is stopped.")
    passed: bool | None = Field(
        default=None, description="If given, it is recorded as the plant's qualification."
    )


class PlantAgcState(Reply):
    provider: str
    state: Literal["on", "suspended"] = Field(description="Its own, whatever its region's is.")
    since: Instant | None = None
    reason: str | None = None


async def plant_state(work: Work, provider_id: str) -> PlantAgcState:
    await own_provider(work, provider_id)
    test = (await latest_tests(work.session, [provider_id])).get(provider_id)
    if row := await work.session.get(SuspensionRow, provider_id):
        since, reason = row.at, row.reason
    elif test and test.ends_at and test.holds_out_at(work.now):
        since, reason = test.ends_at, f"Test {test.id} has ended"
    else:
        return PlantAgcState(provider=provider_id, state="on")
    return PlantAgcState(provider=provider_id, state="suspended", since=since, reason=reason)


async def order_plant_state(work: Work, provider_id: str, state: str, reason: str) -> PlantAgcState:
    await work.lock("provider", provider_id)
    before = await plant_state(work, provider_id)
    if state == before.state:
        return before
    if state == "suspended":
        work.session.add(SuspensionRow(provider=provider_id, at=work.now, reason=reason))
    else:
        if row := await work.session.get(SuspensionRow, provider_id):
            await work.session.delete(row)
        await _let_back(work, provider_id)
    work.audit("agc.plant_state", provider_id, reason, before=before.state, after=state)
    await touch(work, provider_id)
    return await plant_state(work, provider_id)


async def _let_back(work: Work, provider_id: str) -> None:
    test = (await latest_tests(work.session, [provider_id])).get(provider_id)
    if test and test.holds_out_at(work.now):
        row = await work.session.get_one(LoopTestRow, test.id)
        row.resumed_at = work.now
        row.counts_again_at = min(work.now, row.counts_again_at or work.now)


def _end_at(work: Work, row: LoopTestRow, provider: Registered, at: datetime) -> None:
    smallest_mw = min(unit.capacity_mw for unit in provider.plant.units)
    row.ends_at = at
    row.counts_again_at = at + withdrawal_time(row.limit_mw, smallest_mw, work.rules().sras)


async def _check_may_be_tested(work: Work, provider: Registered, kind: str) -> None:
    region, rules = provider.plant.region, work.rules().sras
    if (state := (await all_orders(work))[region].state) is not AgcState.ON:
        words = "in shadow" if state is AgcState.SHADOW else state
        raise Conflict(f"AGC in {region} is {words}, so it sends no set point; turn it on first")
    standing = (await load_standings(work.session, [provider.id]))[provider.id]
    if standing.is_under_test(work.now):
        raise Conflict(f"{provider.id} is already under test; end that first")
    if await work.session.get(SuspensionRow, provider.id):
        raise Conflict(f"{provider.id} is suspended; resume it first")
    tested = ImposedLimit(max_mw=None, min_mw=None, under_test=True, until=None)
    verdict = eligibility(provider.plant, replace(standing, limit=tested), work.now, rules)
    if verdict.participation is not Participation.UNDER_TEST:
        unmet = [
            each for each in verdict.unmet if "SRAS 5.3" not in each and "SRAS 9.2" not in each
        ]
        raise Conflict(f"{provider.id} may not be sent a signal: {'; '.join(unmet)}")
    if kind == "closed_loop" and not standing.holds(QualificationKind.OPEN_LOOP_TEST, work.today):
        raise Conflict("the open-loop test must be passed first (SRAS Annexure III)", field="kind")


async def start_test(work: Work, provider_id: str, new: LoopTestIn) -> LoopTest:
    await work.lock("provider", provider_id)
    provider, usual_mw = await own_provider(work, provider_id), work.rules().sras.test_limit_mw
    is_open, limit_mw = new.kind == "open_loop", new.limit_mw or usual_mw
    if limit_mw > usual_mw and not is_open:
        raise BadInput(f"is at most {usual_mw:g} in closed loop (Annexure III)", field="limit_mw")
    steps_mw = (new.steps_mw or [limit_mw, 0, -limit_mw, 0]) if is_open else []
    if any(abs(mw) > limit_mw for mw in steps_mw):
        raise BadInput(f"a step is beyond the test's limit of {limit_mw:g} MW", field="steps_mw")
    asked = (new.kind, new.reason, limit_mw, steps_mw)
    last = (await latest_tests(work.session, [provider_id])).get(provider_id)
    is_repeat = last and asked == (last.kind, last.reason, last.limit_mw, last.steps_mw)
    if last and is_repeat and last.runs_at(work.now):
        return last
    await _check_may_be_tested(work, provider, new.kind)
    await _let_back(work, provider_id)
    length = timedelta(minutes=new.minutes or (_OPEN_LOOP_MIN if is_open else CLOSED_LOOP_MIN))
    row = LoopTestRow(
        provider=provider_id,
        kind=new.kind,
        starts_at=work.now,
        limit_mw=limit_mw,
        steps_mw=steps_mw,
        step_s=length.total_seconds() / len(steps_mw) if is_open else None,
        reason=new.reason,
        started_by=str(work.caller),
        plant_confirmation=new.model_dump()["plant_confirmation"],
    )
    _end_at(work, row, provider, work.now + length)
    work.session.add(row)
    await work.session.flush()
    work.audit("agc.test.start", provider_id, new.reason, after=LoopTest.model_validate(row))
    await touch(work, provider_id)
    return LoopTest.model_validate(row)


async def own_test(work: Work, provider_id: str, test_id: int) -> LoopTestRow:
    await own_provider(work, provider_id)
    row = await work.session.get(LoopTestRow, test_id)
    if row is None or row.provider != provider_id:
        raise NotFound(f"{provider_id} has no test {test_id}")
    return row


async def end_test(work: Work, provider_id: str, test_id: int, end: LoopTestEnd) -> LoopTest:
    """Stops it if it is still running. Its result may come then or later, but only once."""
    await work.lock("provider", provider_id)
    row, provider = (
        await own_test(work, provider_id, test_id),
        await own_provider(work, provider_id),
    )
    before = LoopTest.model_validate(row)
    if before.kind is LoopTestKind.UNDER_TEST:
        raise Conflict("this is a spell under a limit; lift the limit to end it")
    if (before.findings, before.passed) == (end.findings, end.passed):
        return before
    if before.passed is not None:
        raise Conflict("its result is already recorded; run the test again to change it")
    if before.runs_at(work.now):
        _end_at(work, row, provider, work.now)
    row.findings, row.passed, row.judged_by = end.findings, end.passed, str(work.caller)
    if end.passed is not None:
        result = QualificationIn(
            kind=_QUALIFIES[before.kind],
            passed=end.passed,
            valid_from=work.today,
            reference=f"Test {test_id}",
        )
        await record_qualification(work, provider_id, result)
    after = LoopTest.model_validate(row)
    work.audit("agc.test.end", provider_id, end.findings, before=before, after=after)
    await touch(work, provider_id)
    return after


async def list_tests(work: Work, provider_id: str, paging: Paging) -> Page[LoopTest]:
    await own_provider(work, provider_id)
    query = select(LoopTestRow).filter_by(provider=provider_id)
    return await paginate(
        work.session, query, [LoopTestRow.id], paging, LoopTest.model_validate, newest_first=True
    )
