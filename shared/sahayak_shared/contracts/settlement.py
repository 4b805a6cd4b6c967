"""What others take from settlement."""

from typing import ClassVar

from pydantic import Field

from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Amount, Day, Event
from sahayak_shared.suite import ServiceName


class AccountIssued(Event):
    """A week's account, or a revision of it, has been issued."""

    source: ClassVar[ServiceName] = ServiceName.SETTLEMENT
    type: ClassVar[str] = "account.issued"

    region: Region
    week_start: Day
    revision: int
    net_rs: Amount = Field(description="Positive if the pool pays the providers, on the whole.")
    posted_rs: Amount = Field(description="What this revision adds to the one before.")
