"""How the pools stand today."""

from pydantic import Field

from sahayak_settlement.domain.ledger.books import Head
from sahayak_settlement.domain.ledger.pools import Position, positions
from sahayak_settlement.store.ledger import load_books
from sahayak_shared.auth.callers import Owner
from sahayak_shared.contracts.base import Amount, Day, Reply
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement


class Pool(Position):
    trial_balance_rs: dict[Head, Amount] = Field(description="Debits are positive. They sum to 0.")


class Pools(Reply):
    date: Day
    pools: list[Pool]
    simulated: bool


async def pools_now(work: Work) -> Pools:
    await work.lock("ledger", shared=True)
    books = await load_books(work.session)
    pools = [
        Pool(**dict(own), trial_balance_rs={head: books.balance_rs(region, head) for head in Head})
        for region, own in positions(books, work.today).items()
        if work.caller.owns(Owner(region=region))
    ]
    return Pools(date=work.today, pools=pools, simulated=work.simulated)


def tabulate_pools(found: Pools) -> Statement:
    return Statement.of(f"The pools on {found.date}", found.pools, list(Position.model_fields))
