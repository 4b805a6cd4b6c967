"""Sharing a need among providers by their Custom Participation Factors (SRAS 11)."""

from collections.abc import Sequence

from sahayak_dispatch.domain.sras.offers import Offer
from sahayak_shared.contracts.base import Direction
from sahayak_shared.rules.models import SrasRules


def participation_factors(
    offers: Sequence[Offer], direction: Direction, rules: SrasRules
) -> list[float]:
    """Normalised over the providers that have reserve that way (SRAS 11.6 to 11.8).

    Up is ramp over cost, and Down is ramp times cost. The clause first divides each by its sum;
    those sums cancel in the last step.
    """

    def factor(offer: Offer) -> float:
        cost = max(offer.charge_paise_per_kwh, rules.least_charge_paise_per_kwh)
        if direction is Direction.UP:
            return offer.ramp_up_mw_per_min / cost if offer.up_mw > 0 else 0.0
        return offer.ramp_down_mw_per_min * cost if offer.down_mw > 0 else 0.0

    factors = [factor(offer) for offer in offers]
    total = sum(factors)
    return [value / total if total else 0.0 for value in factors]


class Stack:
    """The providers in one direction. It is built once for a fleet and then used every cycle.

    Table-1 of the procedure:

    >>> from sahayak_shared.rules.books import load_rules
    >>> table = [(150, 41.5, 194), (150, 100, 231), (100, 10.5, 264), (100, 100, 265), (120, 13.2, 314)]
    >>> offers = [Offer(name, mw, mw, r, r, cost) for name, (mw, r, cost) in zip("ABCDE", table)]
    >>> desired_mw, unmet_mw = Stack(offers, Direction.UP, load_rules().latest.sras).share_out(340)
    >>> [round(mw, 1) for mw in desired_mw], unmet_mw
    ([65.8, 149.1, 12.2, 100, 12.9], 0.0)
    """

    def __init__(self, offers: Sequence[Offer], direction: Direction, rules: SrasRules) -> None:
        factors = participation_factors(offers, direction, rules)
        consenting = [0.0 if offer.deemed else f for offer, f in zip(offers, factors, strict=True)]
        self.shares = [factor / (sum(consenting) or 1) for factor in consenting]
        self.reserves_mw = [
            (offer.up_mw if direction is Direction.UP else offer.down_mw) if factor else 0.0
            for offer, factor in zip(offers, factors, strict=True)
        ]
        self.highest_first = sorted(
            range(len(offers)), key=lambda n: (offers[n].deemed, -factors[n], offers[n].provider)
        )

    def share_out(self, need_mw: float) -> tuple[list[float], float]:
        """Each provider's desired MW, and what is left unmet; all magnitudes.

        What is clipped goes to the highest factor first, then the next (Table-1, note ii). Stations
        that are only deemed available have no share, and come last.
        """
        desired_mw = [
            wanted if (wanted := share * need_mw) < reserve else reserve
            for share, reserve in zip(self.shares, self.reserves_mw, strict=True)
        ]
        clipped_mw = need_mw - sum(desired_mw)
        for n in self.highest_first:
            if clipped_mw <= _ROUNDING_MW:
                break
            raised_mw = min(desired_mw[n] + clipped_mw, self.reserves_mw[n])
            clipped_mw -= raised_mw - desired_mw[n]
            desired_mw[n] = raised_mw
        return desired_mw, clipped_mw if clipped_mw > _ROUNDING_MW else 0.0


_ROUNDING_MW = 1e-9
