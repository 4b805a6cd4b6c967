"""Keeping each provider's block frequency and rates. Only its estimate reads them."""

import asyncio
from decimal import Decimal
from itertools import groupby

from pydantic import Field

from sahayak_settlement.domain.dsm.entities import Metered, kind_named
from sahayak_settlement.store.submissions import DeviationRatesRow, latest_of
from sahayak_settlement.workflows.dsm.bill_files import read_terms
from sahayak_settlement.workflows.gathering import registered_providers
from sahayak_shared.contracts.base import Calculated, Previewable
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.providers import provider_named
from sahayak_shared.revisions import revision_if_changed
from sahayak_shared.runtime.loads import audit_load
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.inputs import ReadOptions, Source

_FIGURES = Metered._fields[
    Metered._fields.index("frequency_hz") : Metered._fields.index("published_rs")
]


class RatesLoaded(Calculated, Previewable):
    added: int = Field(description="Blocks, as are the other two.")
    unchanged: int
    corrected: int


def _figures(block: Metered) -> dict[str, str]:
    """A rate of 0 is no rate, but a capacity of 0 is a capacity."""
    given = ((name, getattr(block, name)) for name in _FIGURES)
    return {
        name: f"{value.normalize():f}"
        for name, value in given
        if value or (value is not None and name == "capacity_mwh")
    }


def stored_figures(row: DeviationRatesRow | None, block: int) -> dict[str, Decimal]:
    own = row.blocks.get(str(block), {}) if row else {}
    return {name: Decimal(text) for name, text in own.items()}


async def load_rates(
    work: Work, source: Source, options: ReadOptions, entity: str | None, reason: str | None
) -> RatesLoaded:
    try:
        kind = kind_named(entity).value if entity else None
    except ValueError as error:
        raise BadInput(str(error), field="entity") from error
    bills, warnings = await asyncio.to_thread(read_terms, source, options)
    registered = await registered_providers(work)
    providers = [provider_named(bill.name, registered, source.name) for bill in bills]
    for provider in providers:
        work.caller.check_owns(provider.owner)
    ids = [provider.id for provider in providers]
    if len(set(ids)) < len(ids):
        raise BadInput("one provider is given under two names", file=source.name)
    await work.lock("deviation rates")
    days = {block.day for bill in bills for block in bill.blocks}
    known = await latest_of(work.session, DeviationRatesRow, ids, days)
    loaded, changed = RatesLoaded(added=0, unchanged=0, corrected=0, warnings=warnings), []
    for provider_id, bill in zip(ids, bills, strict=True):
        for day, blocks in groupby(bill.blocks, lambda block: block.day):
            before = known.get((provider_id, day))
            old, old_kind = (before.blocks, before.kind) if before else ({}, None)
            new = dict(old)
            for block in blocks:
                was = old.get(str(block.block), {})
                now = new[str(block.block)] = was | _figures(block)
                replaced = [f"{name} {was[name]}" for name in was if was[name] != now[name]]
                replaced += [f"the kind {old_kind}"] * bool(kind and old_kind not in (None, kind))
                if replaced and not reason:
                    raise Conflict(
                        f"{provider_id} already has {replaced[0]} in block {block.block} of {day}; "
                        "to replace it, give a correction_reason",
                        file=source.name,
                    )
                is_same = now == was and kind in (None, old_kind)
                loaded.corrected += bool(replaced)
                loaded.unchanged += is_same
                loaded.added += not (replaced or is_same)
            if revision := revision_if_changed(before, blocks=new, kind=kind or old_kind):
                changed.append((provider_id, day))
                work.session.add(
                    DeviationRatesRow(
                        provider=provider_id,
                        date=day,
                        revision=revision,
                        recorded_at=work.now,
                        recorded_by=str(work.caller),
                        file=source.name,
                        kind=kind or old_kind,
                        blocks=new,
                    )
                )
    if changed:
        whose, when = zip(*changed, strict=True)
        counts = loaded.model_dump(include={"added", "unchanged", "corrected"})
        details = {**counts, "providers": sorted(set(whose))}
        audit_load(work, "deviation_rates.load", [source.name], when, reason, **details)
    return loaded
