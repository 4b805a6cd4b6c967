"""Which record of a state's peak stands for a window (RES 8.5.3)."""

from collections.abc import Sequence
from enum import StrEnum

from sahayak_reserves.domain.windows import Window


class Peak(Window):
    """The highest demand met on these days, and the state's own generation at that time."""

    area: str
    revision: int
    peak_demand_mw: float
    internal_generation_mw: float
    largest_unit_mw: float


class PeakBasis(StrEnum):
    WINDOW = "window"
    PART_OF_WINDOW = "part_of_window"
    LATEST_KNOWN = "latest_known"


def peak_for(window: Window, peaks: Sequence[Peak]) -> tuple[Peak, PeakBasis]:
    """The highest of the records within the window, else the latest known.

    The window's largest unit may have been commissioned after its peak (RES 8.8).
    """
    within = [p for p in peaks if p.first_day >= window.first_day and p.last_day <= window.last_day]
    if within:
        whole = {day for peak in within for day in peak.days} == set(window.days)
        highest = max(within, key=lambda peak: (peak.peak_demand_mw, peak.last_day, peak.first_day))
        unit = {"largest_unit_mw": max(peak.largest_unit_mw for peak in within)}
        return highest.model_copy(
            update=unit
        ), PeakBasis.WINDOW if whole else PeakBasis.PART_OF_WINDOW
    # A past window should not change as later months' records come in.
    begun = [peak for peak in peaks if peak.first_day <= window.last_day]
    return max(begun or peaks, key=lambda p: (p.last_day, p.first_day)), PeakBasis.LATEST_KNOWN
