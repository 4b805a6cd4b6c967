"""An account's deviations, block by block."""

import asyncio

from sahayak_settlement.domain.deviations import DeviationBlock, deviations_on
from sahayak_settlement.store.accounts import AccountRow
from sahayak_settlement.workflows.accounts import AccountHeading, own_inputs
from sahayak_settlement.workflows.meter_files import tabulate_blocks
from sahayak_settlement.workflows.printing import facts_of, marks_of
from sahayak_shared.pdf import Document
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement


class AccountDeviations(AccountHeading):
    blocks: list[DeviationBlock]


async def account_deviations(
    work: Work, account: AccountRow, provider: str | None
) -> AccountDeviations:
    found = await own_inputs(work, account, provider)
    blocks = await asyncio.to_thread(
        lambda: [block for each in found for day in each.days for block in deviations_on(each, day)]
    )
    return AccountDeviations(**dict(AccountHeading.model_validate(account)), blocks=blocks)


def tabulate_deviations(found: AccountDeviations) -> Statement:
    title = f"Deviation by block, {found.region}, week of {found.week_start} ({found.status})"
    return tabulate_blocks(title, found.blocks)


def compose_deviations(found: AccountDeviations) -> Document:
    table = tabulate_deviations(found)
    return Document(table.title, [table], facts_of(found), marks=marks_of(found))
