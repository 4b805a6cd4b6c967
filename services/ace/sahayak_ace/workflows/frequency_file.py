"""A file's frequency profile: `sahayak frequency` and its upload route."""

from collections.abc import Sequence

import numpy as np

from sahayak_ace.domain.frequency import FrequencyProfile, frequency_profile
from sahayak_shared.blocks import day_of_ms, from_ms
from sahayak_shared.contracts.base import Calculated
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.statements import Report, Statement

_FREQUENCY = Column(
    "frequency_hz", aliases=("frequency", "freq", "hz"), pattern="freq|hz$", or_the_only_other=True
)


class FrequencyOfFile(Calculated, FrequencyProfile):
    rule_set: str


def frequency_of_file(
    sources: Sequence[Source], options: ReadOptions, book: RuleBook
) -> Report[FrequencyOfFile]:
    table = read_table(sources, [TIME, _FREQUENCY], options)
    at_ms = table.times_ms()
    first, last = from_ms(int(at_ms.min())), from_ms(int(at_ms.max()))
    rule_set = book.on(day_of_ms(int(at_ms.min())))
    rules = rule_set.ace
    possible_hz = rules.lowest_frequency_hz, rules.highest_frequency_hz
    frequency_hz = table.floats(_FREQUENCY.name, blank=True, within=possible_hz)
    rows = table.distinct([at_ms], {_FREQUENCY.name: frequency_hz})
    blank = np.isnan(frequency_hz[rows])
    if blank.all():
        raise table.refusal(0, _FREQUENCY.name, "no row has a frequency")
    if blank.any():
        cause = f"has no value; there are {blank.sum()} such rows, and they are left out"
        table.warnings.append(str(table.fault(int(rows[blank][0]), _FREQUENCY.name, cause)))
    profile = frequency_profile(frequency_hz[rows[~blank]], rules)
    result = FrequencyOfFile(**dict(profile), rule_set=rule_set.label, warnings=table.warnings)
    statement = Statement.of(
        f"Frequency from {first:%d %b %Y %H:%M} to {last:%d %b %Y %H:%M}",
        [profile],
        list(FrequencyProfile.model_fields),
        notes=[f"The band is {rules.band_low_hz:.2f} to {rules.band_high_hz:.2f} Hz, inclusive."],
        places={"mean_hz": 3, "min_hz": 3, "max_hz": 3, "fvi": 4},
    )
    return Report(result, statement, table.warnings)
