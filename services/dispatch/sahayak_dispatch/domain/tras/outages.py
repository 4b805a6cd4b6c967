"""Which blocks a forced outage touches, and when the plant's schedule was revised for it."""

from collections.abc import Sequence
from datetime import datetime

from sahayak_shared.blocks import BLOCK

_LEAST_CUT_MW = 0.01


def touches_block(starts_at: datetime, ends_at: datetime | None, block_at: datetime) -> bool:
    """A block counts if any part of it is in the period. One with no end goes on."""
    return starts_at < block_at + BLOCK and (ends_at is None or block_at < ends_at)


def blocks_until_revised(
    before_mw: Sequence[float | None], after_mw: Sequence[float | None]
) -> int | None:
    """Both schedules run from the block in which the outage starts (DSM Regulations 2024, 8(12)).

    A revision takes effect in a later block than the one in which it is asked for, so a cut that the
    first block already has was made for something else.

    >>> blocks_until_revised([400, 400, 380, 380], [400, 400, 380, 200])
    3
    >>> blocks_until_revised([400, 400, 400], [390, 390, 200])
    2
    >>> blocks_until_revised([400, 400, None], [400, 420, 200]) is None
    True
    """
    cuts_mw = [
        0 if before is None or after is None else max(before - after, 0)
        for before, after in zip(before_mw, after_mw, strict=True)
    ]
    return next((n for n, mw in enumerate(cuts_mw) if mw >= cuts_mw[0] + _LEAST_CUT_MW), None)
