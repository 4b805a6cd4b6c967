"""The operator's controls over a region's AGC, and its present state."""

from dataclasses import replace

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from sahayak_dispatch.domain.sras.pid import STARTING_TUNING, Tuning
from sahayak_dispatch.domain.sras.region import AgcState, Orders, RegionCycle
from sahayak_dispatch.store.sras.tables import AgcCycleRow, AgcSettingRow
from sahayak_shared.areas import Region
from sahayak_shared.runtime.work import Work


async def start_in_shadow(work: Work) -> None:
    """A region computes but sends nothing until an operator enables it. A stored tuning stays."""
    defaults = {"state": AgcState.SHADOW, "tuning": STARTING_TUNING.model_dump()}
    rows = [{"region": region, **defaults} for region in Region]
    await work.session.execute(insert(AgcSettingRow).values(rows).on_conflict_do_nothing())


def _as_orders(row: AgcSettingRow) -> Orders:
    return Orders(Region(row.region), AgcState(row.state), Tuning.model_validate(row.tuning))


async def all_orders(work: Work) -> dict[Region, Orders]:
    found = {
        row.region: _as_orders(row) for row in await work.session.scalars(select(AgcSettingRow))
    }
    return {region: found[region] for region in Region}


async def last_cycles(work: Work) -> dict[Region, RegionCycle]:
    rows = await work.session.scalars(select(AgcCycleRow))
    return {Region(row.region): RegionCycle.model_validate(row.cycle) for row in rows}


async def change_orders(
    work: Work,
    region: Region,
    reason: str,
    *,
    state: AgcState | None = None,
    tuning: Tuning | None = None,
) -> None:
    row = await work.session.get_one(AgcSettingRow, region, with_for_update=True)
    before = _as_orders(row)
    after = replace(before, state=state or before.state, tuning=tuning or before.tuning)
    if after != before:
        row.state, row.tuning = after.state, after.tuning.model_dump()
        work.audit(
            "agc.state" if state else "agc.tuning", region, reason, before=before, after=after
        )
