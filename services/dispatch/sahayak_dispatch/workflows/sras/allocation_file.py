"""`sahayak allocate`: one need shared among the providers of a file."""

import math

from sahayak_dispatch.domain.sras.controller import Fleet
from sahayak_dispatch.domain.sras.offers import Offer
from sahayak_shared.contracts.base import MOST_MW, Calculated, Reply
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.tables.inputs import Column, ReadOptions, Source
from sahayak_shared.tables.likelihood import OF_A_PLANT_MW
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.statements import Report, Statement

_FIGURES = ("reserve_up_mw", "reserve_down_mw", "ramp_mw_per_min", "charge_paise_per_kwh")
_USUAL = dict.fromkeys(_FIGURES[:3], OF_A_PLANT_MW)


class Allocated(Reply):
    provider: str
    share: float
    desired_mw: float
    first_step_mw: float


class Allocation(Calculated):
    providers: list[Allocated]
    unmet_mw: float
    rule_set: str


def read_offers(source: Source, options: ReadOptions) -> tuple[list[Offer], list[str]]:
    """The file's providers, and the reader's warnings."""
    table = read_table(source, [Column("provider"), *map(Column, _FIGURES)], options)
    names, codes = table.labels("provider")
    figures = {
        name: table.floats(name, within=(0, MOST_MW), usual=_USUAL.get(name)) for name in _FIGURES
    }
    up_mw, down_mw, ramp, charge = (values.tolist() for values in figures.values())
    offers = [
        Offer(names[codes[n]], up_mw[n], down_mw[n], ramp[n], ramp[n], charge[n])
        for n in table.distinct([codes], figures).tolist()
    ]
    return offers, table.warnings


def allocate_file(
    source: Source, options: ReadOptions, need_mw: float, rules: RuleSet
) -> Report[Allocation]:
    if not math.isfinite(need_mw) or abs(need_mw) > MOST_MW:
        raise BadInput(f"{need_mw} is not a possible need", field="need_mw")
    offers, warnings = read_offers(source, options)
    fleet = Fleet(offers, rules.sras)
    desired_mw, unmet_mw = fleet.allocate(need_mw)
    first_step_mw = fleet.step([0.0] * len(offers), desired_mw)
    providers = [
        Allocated(provider=offer.provider, share=share, desired_mw=desired, first_step_mw=first)
        for offer, share, desired, first in zip(
            offers, fleet.shares(need_mw), desired_mw, first_step_mw, strict=True
        )
    ]
    statement = Statement.of(
        f"SRAS-{'Up' if need_mw >= 0 else 'Down'} of {abs(need_mw):g} MW",
        providers,
        list(Allocated.model_fields),
        notes=[f"Unmet: {unmet_mw:.2f} MW. Rules: {rules.label}."],
        places={"share": 4},
    )
    result = Allocation(
        providers=providers, unmet_mw=unmet_mw, rule_set=rules.label, warnings=warnings
    )
    return Report(result, statement, warnings)
