"""A format's columns, with what the user's options say of them."""

from collections.abc import Sequence
from dataclasses import replace

from sahayak_shared.errors import BadInput
from sahayak_shared.names import did_you_mean, name_key
from sahayak_shared.tables.inputs import PROVIDER, REVISION, TIME, Column, ReadOptions
from sahayak_shared.tables.stamps import zone_offset_ms
from sahayak_shared.tables.time_columns import DURATION, ROLES, clock_column

COMPONENT = "component"
"""What the column option calls a column that a schedule or a tie-line file must take as it is."""


def pairs_of(option: str, given: Sequence[str], form: str) -> list[tuple[str, str]]:
    pairs = [text.partition("=") for text in given]
    for text, (name, mark, _) in zip(given, pairs, strict=True):
        if not (name.strip() and mark):
            raise BadInput(f"write {text!r} as {form}", field=option)
    return [(name.strip(), value.strip()) for name, _, value in pairs]


def columns_with(
    columns: Sequence[Column], options: ReadOptions, *, others: bool
) -> tuple[Column, ...]:
    """An option that this format has no use for is refused, like any other input."""
    timed = clock_column(columns) is not None
    known = {column.name: column for column in columns}
    for name in (REVISION.name, *(ROLES if timed else ())):
        known.setdefault(name, Column(name, required=False))
    if timed:
        known[DURATION] = Column(DURATION, ("minutes", "length"), required=False)
    named = pairs_of("column", options.columns, "NAME=HEADING")
    if options.time_column:
        named.append((TIME.name, options.time_column))
    by_key = {name_key(name): name for name in known}
    for name, heading in named:
        if others and name == COMPONENT:
            continue
        if name_key(name) not in by_key and name_key(heading) in by_key:
            name, heading = heading, name
        if (own := by_key.get(name_key(name))) is None or not heading:
            hint = did_you_mean(name, known) or f"; its columns are {', '.join(known)}"
            raise BadInput(f"this format has no column {name!r}{hint}", field="column")
        known[own] = replace(known[own], heading=heading, required=True)
    if options.provider and PROVIDER.name not in known:
        raise BadInput("this format has no providers", field="provider")
    if options.time_zone:
        try:
            zone_offset_ms(options.time_zone)
        except ValueError as error:
            raise BadInput(f"{options.time_zone!r} {error}", field="time_zone") from error
    return tuple(known.values())
