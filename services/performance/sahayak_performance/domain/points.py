"""A day's scatter plot: Output against Input, block by block (PERF 6.5 and 7.4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sahayak_shared.blocks import (
    BLOCK_MS,
    BLOCKS_PER_DAY,
    FIVE_MINUTE_BLOCKS_PER_DAY,
    FIVE_MINUTES_MS,
    day_start_ms,
)
from sahayak_shared.providers import base_point_mw
from sahayak_shared.series.frames import Frame, Values, interval_means
from sahayak_shared.series.spacing import scan_weights

CB_CLOSED = 2
"""A breaker's status is a double point, and only this value counts as on."""
REMOTE = 1

# A milliwatt. Finer digits are left over from binary arithmetic, and would otherwise turn an idle
# day into an instructed one, or one of 288 equal Outputs into an outlier.
_MW_PLACES = 9


@dataclass(frozen=True)
class Points:
    """One value for each block of the day. Output is NaN where the block has no data."""

    input_mw: Values
    output_mw: Values
    coverage_pct: float
    own_late: bool = False
    """Whether any rests on samples that the provider itself sent late."""


def _points(input_mw: Values, output_mw: Values, coverage: float) -> Points:
    return Points(
        input_mw.round(_MW_PLACES) + 0.0, output_mw.round(_MW_PLACES) + 0.0, 100 * coverage
    )


def _status_at_block_starts(unit: Frame, column: str, start_ms: int) -> Values:
    """From each block's first sample that has one; NaN where none has."""
    known = ~np.isnan(unit[column])
    at_ms = np.append(unit.at_ms[known], np.iinfo(np.int64).max)
    starts_ms = start_ms + FIVE_MINUTES_MS * np.arange(FIVE_MINUTE_BLOCKS_PER_DAY)
    first = np.searchsorted(at_ms, starts_ms)
    statuses = np.append(unit[column][known], np.nan)[first]
    return np.where(at_ms[first] < starts_ms + FIVE_MINUTES_MS, statuses, np.nan)


def _unit_points(unit: Frame, start_ms: int, cb_closed: int) -> tuple[Values, Values]:
    weights = scan_weights(unit.at_ms)

    def mean(values: Values) -> Values:
        blocks = FIVE_MINUTE_BLOCKS_PER_DAY
        return interval_means(unit.at_ms, values, start_ms, FIVE_MINUTES_MS, blocks, weights)

    rulsp_mw = base_point_mw(unit)
    output_mw = mean(unit["actual_mw"]) - mean(rulsp_mw) - mean(np.nan_to_num(unit["rgmo_mw"]))
    input_mw = mean(unit["delta_p_mw"])
    cb, lr = (_status_at_block_starts(unit, status, start_ms) for status in ("cb", "lr"))
    # CB x LR is 0 if either is known to be off, and then the meters do not matter.
    off = (~np.isnan(cb) & (cb != cb_closed)) | (~np.isnan(lr) & (lr != REMOTE))
    unknown = np.isnan(input_mw + output_mw + cb + lr)
    return (
        np.select([off, unknown], [0.0, np.nan], input_mw),
        np.select([off, unknown], [0.0, np.nan], output_mw),
    )


def sras_points(
    units: Sequence[Frame], day: date, cb_closed: int = CB_CLOSED, unit_count: int = 0
) -> Points:
    """Output = sum of (Actual - RULSP - RGMO) x CB x LR; Input = sum of DeltaP x CB x LR (PERF 6.5).

    A unit with no data in a block is left out of both sums, and lowers the coverage. So do those
    of the provider's `unit_count` that have no samples at all.
    """
    shape = (len(units), 2, FIVE_MINUTE_BLOCKS_PER_DAY)
    by_unit = np.reshape([_unit_points(u, day_start_ms(day), cb_closed) for u in units], shape)
    has_data = ~np.isnan(by_unit[:, 0])
    input_mw, output_mw = np.where(has_data.any(axis=0), np.nansum(by_unit, axis=0), np.nan)
    expected = max(len(units), unit_count, 1) * FIVE_MINUTE_BLOCKS_PER_DAY
    return _points(input_mw, output_mw, int(has_data.sum()) / expected)


def tras_points(
    *, actual_mw: Values, schedule_mw: Values, tras_mw: Values, agc_mw: Values, rgmo_mw: Values
) -> Points:
    """Output = Actual - (Schedule - TRAS) - AGC DeltaP - RGMO, ex-bus; Input = TRAS (PERF 7.4.3).

    Output is 0 where the instruction is 0 (7.3). A missing AGC DeltaP or RGMO is 0.

    >>> mw = lambda *values: np.array(values, dtype=float)
    >>> tras_points(actual_mw=mw(445, 390), schedule_mw=mw(450, 400), tras_mw=mw(50, 0),
    ...             agc_mw=mw(4, 4), rgmo_mw=mw(1, np.nan)).output_mw.tolist()
    [40.0, 0.0]
    """
    other_services_mw = np.nan_to_num(agc_mw) + np.nan_to_num(rgmo_mw)
    output_mw = actual_mw - (schedule_mw - tras_mw) - other_services_mw
    output_mw = np.where(tras_mw.round(_MW_PLACES) == 0, 0.0, output_mw)
    return _points(tras_mw, output_mw, float(np.mean(~np.isnan(output_mw))))


def tras_points_of_samples(samples: Frame, day: date) -> Points:
    """The same, from samples at any step up to 15 minutes (PERF 7.2)."""
    start_ms, weights = day_start_ms(day), scan_weights(samples.at_ms)

    def mean(values: Values) -> Values:
        return interval_means(samples.at_ms, values, start_ms, BLOCK_MS, BLOCKS_PER_DAY, weights)

    return tras_points(
        actual_mw=mean(samples["actual_mw"]),
        schedule_mw=mean(samples["schedule_mw"]),
        tras_mw=mean(samples["tras_mw"]),
        agc_mw=mean(np.nan_to_num(samples["agc_mw"])),
        rgmo_mw=mean(np.nan_to_num(samples["rgmo_mw"])),
    )
