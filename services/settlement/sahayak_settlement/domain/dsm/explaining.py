"""A block's working, and where an entity's money went."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Self

from pydantic import Field

from sahayak_settlement.domain.dsm.pricing import Priced
from sahayak_settlement.domain.rounding import total_rs
from sahayak_shared.contracts.base import Amount, Day, Reply
from sahayak_shared.rules.deviation import EntityKind, Evidence

DEAREST = 10
_ZERO = Decimal(0)
_SLICES = ("first", "second", "third")


def _float(value: Decimal | None) -> float | None:
    return None if value is None else float(value)


class Slice(Reply):
    name: str
    up_to_mwh: float | None = Field(description="Its limit; null for the last.")
    mwh: float
    pct: float = Field(description="Of the rate. A negative one reverses who pays.")
    amount_rs: Amount


def _slice_name(is_over: bool, index: int, flat_because: str | None) -> str:
    place = _SLICES[index] if index < len(_SLICES) else f"{index + 1}th"
    part = f"flat ({flat_because})" if flat_because else f"{place} slice"
    return f"{'over' if is_over else 'under'} schedule, {part}"


class BlockWorking(Reply):
    provider: str
    date: Day
    block: int
    kind: EntityKind
    actual_mwh: float | None
    schedule_mwh: float | None
    sras_mwh: float | None
    deviation_mwh: float | None
    frequency_hz: float | None
    band: str | None
    rate_paise_per_kwh: Amount | None
    rate_name: str | None = Field(
        description="reference, contract, normal, day_ahead, stated, supplied or capped."
    )
    base_mwh: float | None = Field(description="What the limits are shares of.")
    limits_mwh: list[float]
    slices: list[Slice]
    charge_rs: Amount | None = Field(description="Positive if the pool pays. Null if unpriced.")
    published_rs: Amount | None
    lacks: str | None = Field(description="The input for want of which it is unpriced.")
    clause: str
    evidence: Evidence
    rule_set: str

    @classmethod
    def of(cls, provider: str, priced: Priced, **more: Any) -> Self:
        block, terms = priced.metered, priced.terms
        limits_mwh = [float(limit) for limit in priced.limits_mwh]
        slices = [
            Slice(
                name=_slice_name((priced.deviation_mwh or 0) > 0, index, priced.flat_because),
                up_to_mwh=[*limits_mwh, None][index],
                mwh=mwh,
                pct=pct,
                amount_rs=amount_rs,
            )
            for index, (mwh, pct, amount_rs) in enumerate(priced.slices)
        ]
        return cls(
            **block._asdict(),
            **more,
            provider=provider,
            date=block.day,
            kind=terms.kind,
            deviation_mwh=_float(priced.deviation_mwh),
            band=priced.band.name if priced.band else None,
            rate_paise_per_kwh=priced.rate,
            rate_name=priced.rate_name,
            base_mwh=_float(priced.base_mwh),
            limits_mwh=limits_mwh,
            slices=slices,
            charge_rs=priced.charge_rs,
            lacks=priced.lacks,
            clause=terms.clause,
            evidence=terms.evidence,
            rule_set=terms.rule_set,
        )


class MoneyShare(Reply):
    name: str
    blocks: int
    mwh: float = Field(description="The sum of the magnitudes.")
    paid_rs: Amount = Field(description="By the entity, as a magnitude.")
    received_rs: Amount
    net_rs: Amount


class Breakdown(Reply):
    """Each list of shares adds up to the charge."""

    charge_rs: Amount = Field(description="Of the priced blocks. Positive if the pool pays.")
    priced_blocks: int
    unpriced_blocks: dict[str, int] = Field(description="How many lack each input.")
    by_band: list[MoneyShare]
    by_slice: list[MoneyShare]
    dearest: list[BlockWorking] = Field(description="The ten blocks in which it paid most.")
    untested: list[str] = Field(description="The rules used that no published bill has proved.")


def _share(name: str, parts: Sequence[tuple[Decimal, Decimal]]) -> MoneyShare:
    mwh, amounts_rs = zip(*parts, strict=True)
    net_rs, received_rs = total_rs(amounts_rs), total_rs([rs for rs in amounts_rs if rs > _ZERO])
    return MoneyShare(
        name=name,
        blocks=len(parts),
        mwh=float(sum(map(abs, mwh))),
        paid_rs=received_rs - net_rs,
        received_rs=received_rs,
        net_rs=net_rs,
    )


def break_down(provider: str, blocks: Sequence[Priced]) -> Breakdown:
    bands: dict[tuple[Decimal, str], list[tuple[Decimal, Decimal]]] = defaultdict(list)
    slices: dict[tuple[bool, str, int], list[tuple[Decimal, Decimal]]] = defaultdict(list)
    paid, unknown = [], (Decimal(0), "frequency not given")
    for place, priced in enumerate(blocks):
        deviation_mwh, charge_rs = priced.deviation_mwh, priced.charge_rs
        if charge_rs is None or deviation_mwh is None:
            continue
        band = priced.band[:2] if priced.band else unknown
        bands[band].append((deviation_mwh, charge_rs))
        is_under, flat = deviation_mwh < _ZERO, priced.flat_because or ""
        for index, (mwh, _, amount_rs) in enumerate(priced.slices):
            slices[is_under, flat, index].append((mwh, amount_rs))
        if charge_rs < _ZERO:
            paid.append((charge_rs, place))
    by_band = [_share(name, parts) for (_, name), parts in sorted(bands.items())]
    used = dict.fromkeys(priced.terms for priced in blocks)
    return Breakdown(
        charge_rs=total_rs(share.net_rs for share in by_band),
        priced_blocks=sum(share.blocks for share in by_band),
        unpriced_blocks=Counter(priced.lacks for priced in blocks if priced.lacks),
        by_band=by_band,
        by_slice=[
            _share(_slice_name(not is_under, index, flat), parts)
            for (is_under, flat, index), parts in sorted(slices.items())
        ],
        dearest=[BlockWorking.of(provider, blocks[n]) for _, n in heapq.nsmallest(DEAREST, paid)],
        untested=list(dict.fromkeys(filter(None, (terms.untested for terms in used)))),
    )
