"""Reading a large batch of bids without making a model of each, which would take most of its time.

It takes only what `Bid` takes, written in the usual way. For anything else it gives None, and `Bid`
then reads the batch or names its faults.
"""

from typing import Annotated, Literal, NotRequired

import numpy as np
from pydantic import ConfigDict, StringConstraints, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from sahayak_dispatch.store.tras.books import Terms
from sahayak_dispatch.workflows.tras.bidding import MOST_BID_MW, MOST_PRICE_RS_PER_MWH
from sahayak_shared.contracts.base import Block, Id

_Figure = float | Annotated[str, StringConstraints(pattern=r"^[0-9]{1,10}(\.[0-9]{1,2})?$")]


@with_config(ConfigDict(strict=True, extra="forbid", allow_inf_nan=False))
class _PlainBid(TypedDict):
    id: Id
    provider: Id
    direction: Literal["up", "down"]
    first_block: Block
    last_block: NotRequired[Block | None]
    price_rs_per_mwh: _Figure
    quantity_mw: _Figure


_PLAIN_BIDS = TypeAdapter(list[_PlainBid])


def _hundredths(figures: list[float | str], least: int, most: int) -> list[int] | None:
    values = np.fromiter(map(float, figures), float, len(figures))
    if not ((least / 100 <= values) & (values <= most)).all():
        return None
    whole = np.rint(values * 100)
    return whole.astype(np.int64).tolist() if (whole / 100 == values).all() else None


def plain_terms(bids: object) -> list[tuple[str, Terms]] | None:
    try:
        plain = _PLAIN_BIDS.validate_python(bids)
    except ValidationError:
        return None
    paise = _hundredths([bid["price_rs_per_mwh"] for bid in plain], 0, MOST_PRICE_RS_PER_MWH)
    steps = _hundredths([bid["quantity_mw"] for bid in plain], 1, MOST_BID_MW)
    if paise is None or steps is None:
        return None
    return [
        (b["id"], (b["provider"], b["direction"], first, b.get("last_block") or first, price, size))
        for b, price, size in zip(plain, paise, steps, strict=True)
        for first in [b["first_block"]]
    ]
