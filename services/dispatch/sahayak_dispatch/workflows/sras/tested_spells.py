"""A limit that puts a plant under test leaves a record, so that its DeltaP then is never paid."""

from sahayak_dispatch.domain.providers.eligibility import ImposedLimit
from sahayak_dispatch.domain.sras.loop_tests import LoopTestKind
from sahayak_dispatch.store.sras.commissioning import LoopTestRow, latest_tests
from sahayak_shared.errors import Conflict
from sahayak_shared.runtime.work import Work


async def note_limit(work: Work, provider_id: str, limit: ImposedLimit | None, reason: str) -> None:
    last = (await latest_tests(work.session, [provider_id])).get(provider_id)
    running = last if last and last.runs_at(work.now) else None
    tested = limit if limit and limit.under_test else None
    until = tested.until and max(tested.until, work.now) if tested else work.now
    if running and running.kind is LoopTestKind.UNDER_TEST:
        row = await work.session.get_one(LoopTestRow, running.id)
        row.ends_at = row.counts_again_at = until
    elif tested and running:
        raise Conflict(f"{provider_id} is already in test {running.id}", field="under_test")
    elif tested:
        work.session.add(
            LoopTestRow(
                provider=provider_id,
                kind=LoopTestKind.UNDER_TEST,
                starts_at=work.now,
                ends_at=until,
                counts_again_at=until,
                limit_mw=work.rules().sras.test_limit_mw,
                reason=reason,
                started_by=str(work.caller),
            )
        )
