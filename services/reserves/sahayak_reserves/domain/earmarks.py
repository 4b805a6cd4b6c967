"""Reserves earmarked in advance, and how far they fall short (RES 9.4, 9.8; Format RAS2)."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Self

from pydantic import Field, model_validator

from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Block, Direction, Magnitude, Name, Payload, Reply


class Method(StrEnum):
    SECONDARY = "secondary"
    TERTIARY = "tertiary"


class BlockRun(Payload):
    first_block: Block = 1
    last_block: Block = BLOCKS_PER_DAY

    @model_validator(mode="after")
    def _blocks_in_order(self) -> Self:
        if self.last_block < self.first_block:
            raise ValueError("last_block is before first_block")
        return self

    @property
    def blocks(self) -> range:
        return range(self.first_block, self.last_block + 1)


class Earmark(BlockRun):
    plant: Name = Field(examples=["Station-A"])
    method: Method
    direction: Direction = Field(Direction.UP, description="The format's spinning reserve is Up.")
    reserve_mw: Magnitude = Field(examples=[30])


class Shortfall(Reply):
    share_mw: float | None = Field(description="Within the state, from RAS5. Null without one.")
    earmarked_mw: float = Field(description="Up, in the block that has least.")
    shortfall_mw: float | None
    short_blocks: list[int]


def earmarked_mw(
    earmarks: Iterable[Earmark], direction: Direction, method: Method | None = None
) -> list[float]:
    blocks_mw = [0.0] * BLOCKS_PER_DAY
    for earmark in earmarks:
        if earmark.direction is direction and method in (None, earmark.method):
            for block in earmark.blocks:
                blocks_mw[block - 1] += earmark.reserve_mw
    return [round(mw, 6) for mw in blocks_mw]


def shortfall(share_mw: float | None, blocks_mw: Sequence[float]) -> Shortfall:
    """The share less what is earmarked. The format's sample has its two columns astray.

    >>> shortfall(100, [85] * 96).shortfall_mw
    15.0
    """
    share_mw = None if share_mw is None else round(share_mw, 2)
    least_mw = min(blocks_mw)
    return Shortfall(
        share_mw=share_mw,
        earmarked_mw=least_mw,
        shortfall_mw=None if share_mw is None else max(0.0, round(share_mw - least_mw, 6)),
        short_blocks=[n for n, mw in enumerate(blocks_mw, start=1) if mw < (share_mw or 0)],
    )
