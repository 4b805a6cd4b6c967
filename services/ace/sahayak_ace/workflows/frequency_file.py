"""A file's frequency profile: `sahayak frequency` and its upload route."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from sahayak_ace.domain.frequency import FrequencyProfile, profile_over_time
from sahayak_shared.blocks import day_of_ms, from_ms
from sahayak_shared.contracts.base import Calculated
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.series.frames import Frame
from sahayak_shared.series.spacing import covered_share, spacing_of
from sahayak_shared.tables.inputs import FREQUENCY, TIME, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.samples import (
    WITH_QUALITY,
    in_time_order,
    read_frequency_hz,
    warn_if_frozen,
)
from sahayak_shared.tables.statements import Report, Statement


class FrequencyOfFile(Calculated, FrequencyProfile):
    rule_set: str
    coverage_pct: float = Field(100, description="Of the time from the first sample to the last.")


def read_frequency(
    sources: Sequence[Source], options: ReadOptions, book: RuleBook
) -> tuple[Frame, list[str]]:
    table = read_table(sources, [TIME, FREQUENCY], options, expected=WITH_QUALITY)
    at_ms = table.times_ms()
    rules = book.on(day_of_ms(int(at_ms.min()))).ace
    frequency_hz = read_frequency_hz(table, FREQUENCY.name, rules)
    if np.isnan(frequency_hz).all():
        raise table.refusal(0, FREQUENCY.name, "no row has a frequency")
    samples = in_time_order(table, at_ms, {FREQUENCY.name: frequency_hz})
    warn_if_frozen(table, samples, FREQUENCY.name, rules)
    file, spacing = sources[0].name, spacing_of(samples.at_ms)
    if spacing.is_uneven:
        table.warnings.append(
            f"{file}: the samples are unevenly spaced, as if logged on change, so each counts for "
            "as long as it stood"
        )
    if (gaps := np.flatnonzero((steps_ms := np.diff(samples.at_ms)) > spacing.longest_ms)).size:
        longest = gaps[steps_ms[gaps].argmax()]
        start, end = (from_ms(at_ms) for at_ms in samples.at_ms[longest : longest + 2].tolist())
        table.warnings.append(
            f"{file}: the samples cover {_coverage_pct(samples):.2f}% of their period; the longest "
            f"gap, of {gaps.size}, is from {start:%d %b %Y %H:%M:%S} to {end:%d %b %Y %H:%M:%S}"
        )
    return samples, table.warnings


def _coverage_pct(samples: Frame) -> float:
    return 100 * covered_share(samples.at_ms, ~np.isnan(samples[FREQUENCY.name]))


def frequency_of_file(
    sources: Sequence[Source], options: ReadOptions, book: RuleBook
) -> Report[FrequencyOfFile]:
    samples, warnings = read_frequency(sources, options, book)
    first, last = (from_ms(at_ms) for at_ms in samples.at_ms[[0, -1]].tolist())
    rule_set = book.on(first.date())
    rules = rule_set.ace
    result = FrequencyOfFile(
        **dict(profile_over_time(samples.at_ms, samples[FREQUENCY.name], rules)),
        rule_set=rule_set.label,
        coverage_pct=_coverage_pct(samples),
        warnings=warnings,
    )
    statement = Statement.of(
        f"Frequency from {first:%d %b %Y %H:%M} to {last:%d %b %Y %H:%M}",
        [result],
        [*FrequencyProfile.model_fields, "coverage_pct"],
        notes=[f"The band is {rules.band_low_hz:.2f} to {rules.band_high_hz:.2f} Hz, inclusive."],
        places={"mean_hz": 3, "min_hz": 3, "max_hz": 3, "fvi": 4},
    )
    return Report(result, statement, warnings)
