"""The provider's weekly file against the archive, block by block (SRAS 12.1, 17.2)."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Literal

from pydantic import Field

from sahayak_settlement.domain.energy import ex_bus_mwh, sras_blocks
from sahayak_settlement.domain.inputs import DayInputs, FileBlock, ProviderInputs
from sahayak_settlement.domain.sras import BLOCKS_PER_HOUR
from sahayak_shared.blocks import day_start
from sahayak_shared.contracts.base import Amount, Day, Instant, Reply
from sahayak_shared.contracts.dispatch import Provider, SrasDay
from sahayak_shared.units import exact

Side = Literal["archive", "file"]
_Mwh = Sequence[Fraction | None]


class FileDay(Reply):
    date: Day
    five_minute_mwh: list[Amount | None]
    fifteen_minute_mwh: list[Amount | None]
    combined_cycle: list[bool]


class Finding(StrEnum):
    DIFFERS = "differs"
    GAP_IN_ARCHIVE = "gap_in_archive"
    GAP_IN_FILE = "gap_in_file"
    GAP_IN_BOTH = "gap_in_both"
    FILE_DISAGREES_WITH_ITSELF = "file_disagrees_with_itself"
    """Its 15-minute figure is not the sum of its three 5-minute ones."""


class BlockDifference(Reply):
    """MWh are gross or ex-bus, as the file's are."""

    starts_at: Instant
    minutes: int
    block: int = Field(description="Of 288, or of 96.")
    finding: Finding
    archive_mwh: float | None
    file_mwh: float | None
    difference_mwh: float | None = Field(description="The file less the archive.")
    paid_on: Side | None = Field(
        default=None, description="Null if there is nothing to pay on, and for a 15-minute block."
    )


class TakenBlock(FileBlock):
    date: Day
    archive_mw: float | None = Field(description="What the archive held when this was chosen.")


def _start(day: date, index: int, minutes: int) -> datetime:
    return day_start(day) + timedelta(minutes=index * minutes)


def _archive_mwh(provider: Provider, archived: SrasDay, ex_bus: bool) -> _Mwh:
    if not ex_bus:
        return [
            None if mw is None else Fraction(exact(mw)) / BLOCKS_PER_HOUR
            for mw in archived.delta_p_mw
        ]
    day = DayInputs(date=archived.date, sras=archived, score=None, score_is_stale=False, tras=[])
    blocks = sras_blocks(ProviderInputs(provider=provider, days=[day]), day)
    return [ex_bus_mwh(block) if block else None for block in blocks]


def _quarters_mwh(blocks: _Mwh) -> _Mwh:
    threes = (blocks[first : first + 3] for first in range(0, len(blocks), 3))
    return [None if None in three else sum(filter(None, three), Fraction(0)) for three in threes]


def compare(
    provider: Provider, archived: SrasDay, filed: FileDay, ex_bus: bool, within_mwh: Decimal
) -> Iterator[BlockDifference]:
    ours = _archive_mwh(provider, archived, ex_bus)
    theirs, their_quarters = (
        [None if mwh is None else Fraction(mwh) for mwh in column]
        for column in (filed.five_minute_mwh, filed.fifteen_minute_mwh)
    )

    def listed(
        index: int, minutes: int, finding: Finding, our: Fraction | None, their: Fraction | None
    ) -> BlockDifference:
        return BlockDifference(
            starts_at=_start(filed.date, index, minutes),
            minutes=minutes,
            block=index + 1,
            finding=finding,
            archive_mwh=None if our is None else float(our),
            file_mwh=None if their is None else float(their),
            difference_mwh=None if our is None or their is None else float(their - our),
        )

    for index, (our, their) in enumerate(zip(ours, theirs, strict=True)):
        if our is None:
            finding = Finding.GAP_IN_BOTH if their is None else Finding.GAP_IN_ARCHIVE
            yield listed(index, 5, finding, our, their)
        elif their is None:
            yield listed(index, 5, Finding.GAP_IN_FILE, our, their)
        elif abs(their - our) > within_mwh:
            yield listed(index, 5, Finding.DIFFERS, our, their)
    quarters = zip(_quarters_mwh(ours), their_quarters, _quarters_mwh(theirs), strict=True)
    for index, (our, their, their_sum) in enumerate(quarters):
        # Three rounded figures may miss their rounded sum by three times as much.
        if their is not None and their_sum is not None and abs(their - their_sum) > 3 * within_mwh:
            yield listed(index, 15, Finding.FILE_DISAGREES_WITH_ITSELF, our, their)
        elif their is not None and our is not None and abs(their - our) > within_mwh:
            yield listed(index, 15, Finding.DIFFERS, our, their)


def is_open_to_choice(difference: BlockDifference) -> bool:
    return difference.minutes == 5 and difference.finding in (
        Finding.DIFFERS,
        Finding.GAP_IN_ARCHIVE,
    )


def still_taken(taken: Sequence[TakenBlock], archived: SrasDay) -> list[FileBlock]:
    """A choice lapses for a block that the archive has since filled or corrected.

    The provider's own late samples are no such correction, or it could overrule the choice.
    """
    own_late = set(archived.own_late_blocks)
    return [
        FileBlock.model_validate(block.model_dump())
        for block in taken
        if block.date == archived.date
        if block.archive_mw == archived.delta_p_mw[block.block - 1] or block.block in own_late
    ]
