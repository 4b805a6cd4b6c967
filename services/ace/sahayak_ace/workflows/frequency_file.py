"""A file's frequency profile: `sahayak frequency` and its upload route."""

from collections.abc import Sequence

import numpy as np

from sahayak_ace.domain.frequency import FrequencyProfile, frequency_profile
from sahayak_shared.blocks import day_of_ms, from_ms
from sahayak_shared.contracts.base import Calculated
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.series.frames import Frame
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.statements import Report, Statement

_FREQUENCY = Column(
    "frequency_hz", aliases=("frequency", "freq", "hz"), pattern="freq|hz$", or_the_only_other=True
)


class FrequencyOfFile(Calculated, FrequencyProfile):
    rule_set: str


def read_frequency(
    sources: Sequence[Source], options: ReadOptions, book: RuleBook
) -> tuple[Frame, list[str]]:
    table = read_table(sources, [TIME, _FREQUENCY], options)
    at_ms = table.times_ms()
    rules = book.on(day_of_ms(int(at_ms.min()))).ace
    possible_hz = rules.lowest_frequency_hz, rules.highest_frequency_hz
    columns = {_FREQUENCY.name: table.floats(_FREQUENCY.name, blank=True, within=possible_hz)}
    rows = table.distinct([at_ms], columns)
    samples = Frame(at_ms, columns).take(rows)
    blank = np.isnan(samples[_FREQUENCY.name])
    if blank.all():
        raise table.refusal(0, _FREQUENCY.name, "no row has a frequency")
    if blank.any():
        cause = f"has no value; there are {blank.sum()} such rows, and they are left out"
        table.warnings.append(str(table.fault(int(rows[blank][0]), _FREQUENCY.name, cause)))
    return samples, table.warnings


def frequency_of_file(
    sources: Sequence[Source], options: ReadOptions, book: RuleBook
) -> Report[FrequencyOfFile]:
    samples, warnings = read_frequency(sources, options, book)
    first, last = (from_ms(at_ms) for at_ms in samples.at_ms[[0, -1]].tolist())
    rule_set, frequency_hz = book.on(first.date()), samples[_FREQUENCY.name]
    rules = rule_set.ace
    profile = frequency_profile(frequency_hz[~np.isnan(frequency_hz)], rules)
    result = FrequencyOfFile(**dict(profile), rule_set=rule_set.label, warnings=warnings)
    statement = Statement.of(
        f"Frequency from {first:%d %b %Y %H:%M} to {last:%d %b %Y %H:%M}",
        [profile],
        list(FrequencyProfile.model_fields),
        notes=[f"The band is {rules.band_low_hz:.2f} to {rules.band_high_hz:.2f} Hz, inclusive."],
        places={"mean_hz": 3, "min_hz": 3, "max_hz": 3, "fvi": 4},
    )
    return Report(result, statement, warnings)
