"""Everything that a region's weekly account is worked out from. Issuing freezes it."""

from datetime import date
from decimal import Decimal
from typing import Self

from pydantic import Field

from sahayak_shared.contracts.base import Amount, Day, Reply
from sahayak_shared.contracts.dispatch import ChargeCorrection, Provider, SrasDay, TrasLine
from sahayak_shared.contracts.performance import Score


class FileBlock(Reply):
    """Five minutes that are paid on the provider's file, and not on the archive."""

    block: int
    mwh: Amount
    ex_bus: bool = Field(description="If not, it is gross, and without steam.")
    combined_cycle: bool


class DayInputs(Reply):
    date: Day
    sras: SrasDay | None = Field(description="Null on a day when it was not an SRAS provider.")
    score: Score | None = Field(description="Its SRAS score, as it then stood.")
    score_is_stale: bool = Field(description="The data has changed, and the score has yet to.")
    tras: list[TrasLine]
    from_file: list[FileBlock] = Field(default_factory=list)
    actual_mwh: list[Amount | None] | None = Field(default=None, description="Its meter readings.")
    schedule_mw: list[float] | None = Field(
        default=None, description="Without TRAS. Taken only for a day with meter readings."
    )


class ProviderInputs(Reply):
    provider: Provider
    days: list[DayInputs] = Field(description="The days of the week that were over.")
    file_awaits_choice: bool = Field(default=False, description="Its file offers other figures.")

    def charge_paise_per_kwh(self, day: date) -> Decimal | None:
        """The last one declared from that day or before: a charge is carried forward."""
        declared = [charge for charge in self.provider.charges if charge.effective_from <= day]
        return declared[-1].charge_paise_per_kwh if declared else None

    def charge_corrections(self) -> list[ChargeCorrection]:
        """Those of the charges that were in force on these days."""
        starts = [charge.effective_from for charge in self.provider.charges]
        in_force = {max((s for s in starts if s <= day.date), default=None) for day in self.days}
        return [fix for fix in self.provider.charge_corrections if fix.effective_from in in_force]

    def sealed(self) -> Self:
        """Without its bids. What is paid stays: Up's clearing price, and Down's price as bid."""
        hidden = {"bid": None, "bid_rs_per_mwh": None}
        days = [
            day.model_copy(update={"tras": [line.model_copy(update=hidden) for line in day.tras]})
            for day in self.days
        ]
        return self.model_copy(update={"days": days})
