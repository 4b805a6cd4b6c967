"""Priced deviations as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from operator import attrgetter

from sahayak_settlement.domain.dsm.entities import BUYERS
from sahayak_settlement.domain.dsm.explaining import BlockWorking, Breakdown, MoneyShare
from sahayak_settlement.workflows.dsm.bills import CheckedBills, PricedBlock
from sahayak_shared.tables.statements import Cell, Statement

BLOCK_COLUMNS = [each.name for each in fields(PricedBlock)]
PLACES = dict.fromkeys([*BLOCK_COLUMNS[3:7], "base_mwh", "up_to_mwh", "mwh"], 4)
_WHICH = ["provider", "date", "block", "deviation_mwh", "frequency_hz"]
_MOST_SHOWN = 200


def _opened(blocks: Sequence[BlockWorking]) -> Statement:
    about = [*_WHICH, "band", "rate_paise_per_kwh", "rate_name", "clause", "base_mwh"]
    parts = ["up_to_mwh", "mwh", "pct", "amount_rs"]
    rows: list[list[Cell]] = []
    for block in blocks:
        own = attrgetter(*about)(block)
        rows += [[*own, part.name, *attrgetter(*parts)(part)] for part in block.slices]
        total = f"no {block.lacks}" if block.lacks else "total"
        rows.append([*own, total, None, None, None, block.charge_rs])
    return Statement("Blocks opened", [*about, "slice", *parts], rows, places=PLACES)


def where_the_money_went(entities: Mapping[str, Breakdown]) -> list[Statement]:
    names = list(MoneyShare.model_fields)
    shares = [
        Statement(
            title,
            ["provider", heading, *names[1:]],
            [
                [provider, *attrgetter(*names)(share)]
                for provider, entity in entities.items()
                for share in getattr(entity, f"by_{heading}")
            ],
        )
        for title, heading in (("By frequency band", "band"), ("By slice", "slice"))
    ]
    dearest = [block for entity in entities.values() for block in entity.dearest]
    columns = [*_WHICH, "rate_paise_per_kwh", "charge_rs"]
    return [*shares, Statement.of("Dearest blocks", dearest, columns, places=PLACES)]


def _notes(checked: CheckedBills) -> list[str]:
    notes = []
    if checked.compared_blocks:
        notes.append(
            f"{checked.agreeing_blocks:,} of {checked.compared_blocks:,} blocks agree with the "
            f"published amount, and {len(checked.differences):,} do not."
        )
    if checked.unpriced_blocks:
        notes.append(f"{checked.unpriced_blocks:,} blocks lack an input, and are not in charge_rs.")
    if any(entity.kind in BUYERS for entity in checked.entities):
        notes.append("A buyer's adjustment for nuclear stations is not covered.")
    rule_sets = ", ".join(checked.rule_sets)
    return [
        *notes,
        *checked.untested,
        f"A positive amount is paid by the pool. Rule set: {rule_sets}.",
    ]


def _tables(checked: CheckedBills, *, with_shares: bool) -> list[Statement]:
    totals = ["provider", "kind", "general_from", "priced_blocks", "agreeing_blocks"]
    amounts = ["charge_rs", "published_rs"]
    differing = [*_WHICH, *amounts, "difference_rs", "suggestion"]
    entities = {entity.provider: entity for entity in checked.entities if with_shares}
    tables = [
        Statement.of("Deviation charges", checked.entities, [*totals, *amounts]),
        Statement.of("Blocks that differ", checked.differences, differing, places=PLACES),
        *where_the_money_went(entities),
        _opened(checked.explained),
    ]
    return [table for table in tables if table.rows]


def tabulate_bills(checked: CheckedBills) -> Statement:
    rows = list(map(attrgetter(*BLOCK_COLUMNS), checked.blocks))
    annexes = _tables(checked, with_shares=True)
    return Statement(
        "Deviation charges by block", BLOCK_COLUMNS, rows, _notes(checked), PLACES, annexes
    )


def summarise_bills(checked: CheckedBills) -> Statement:
    """For a terminal, where a region's blocks would bury the answer."""
    is_one = len(checked.entities) == 1
    first, *rest = _tables(checked, with_shares=is_one)
    if len(checked.blocks) <= _MOST_SHOWN:
        rest.insert(0, Statement.of("Each block", checked.blocks, BLOCK_COLUMNS, places=PLACES))
    more = "every block" if is_one else "every block, and where each entity's money went"
    notes = [*_notes(checked), f"--json and --out FILE.xlsx give {more}."]
    return replace(first, notes=notes, annexes=rest)
