"""Why a bid won or lost."""

from enum import StrEnum

from sahayak_shared.contracts.base import Direction


class Outcome(StrEnum):
    ACCEPTED = "accepted"
    SHARED = "shared_at_the_margin"
    OUTBID = "outbid"
    NOT_NEEDED = "not_needed"
    CONGESTED = "congested"


_WHY = {
    Outcome.ACCEPTED: "It was within the quantity needed.",
    Outcome.SHARED: "It was at the margin, where equal bids share what is left pro rata.",
    Outcome.OUTBID: "Better bids met the whole need.",
    Outcome.NOT_NEEDED: "Nothing was needed in this block and direction.",
    Outcome.CONGESTED: "It was in merit, but a transfer limit kept its area from supplying more.",
}


def outcome_of(
    direction: Direction,
    bid_paise: int,
    steps: int,
    award_steps: int,
    need_steps: int,
    own_margin_paise: int | None,
    worst_margin_paise: int | None,
) -> tuple[Outcome, str]:
    """`worst_margin_paise` is the last bid accepted in any area, and None if any area fell short."""
    if award_steps == steps:
        outcome = Outcome.ACCEPTED
    elif not need_steps:
        outcome = Outcome.NOT_NEEDED
    elif bid_paise == own_margin_paise:
        outcome = Outcome.SHARED
    elif worst_margin_paise is None or direction.sign * (worst_margin_paise - bid_paise) >= 0:
        outcome = Outcome.CONGESTED
    else:
        outcome = Outcome.OUTBID
    return outcome, _WHY[outcome]
