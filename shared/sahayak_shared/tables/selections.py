"""Choosing a table's rows: those that were asked for, in one revision, and without totals."""

import re
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sahayak_shared.errors import BadInput
from sahayak_shared.names import did_you_mean, name_key
from sahayak_shared.tables.headings import heading_key
from sahayak_shared.tables.inputs import PROVIDER, REVISION, Layout
from sahayak_shared.tables.layouts import pairs_of
from sahayak_shared.tables.parts import Part
from sahayak_shared.tables.readings import listed
from sahayak_shared.tables.sheets import Cells
from sahayak_shared.tables.stamps import parse_date
from sahayak_shared.tables.time_columns import ROLES, clock_column
from sahayak_shared.tables.times import read_stamps
from sahayak_shared.tables.totals import without_totals
from sahayak_shared.tables.vocabulary import NAMES

_ANY_DAY = date(2000, 1, 1)


def selected(parts: list[Part], layout: Layout, warnings: list[str]) -> list[Part]:
    for heading, value in pairs_of("only", layout.options.only, "HEADING=VALUE"):
        parts = _only(parts, heading, value, layout)
    if layout.options.provider:
        parts = _of_provider(parts, layout.options.provider, layout)
    parts = _with_rows([without_totals(part, layout, warnings) for part in parts])
    return _in_one_revision(parts, layout)


def _with_rows(parts: list[Part]) -> list[Part]:
    return [part for part in parts if len(part.rows)]


def _cells_under(part: Part, heading: str) -> Cells:
    by_heading = {**part.cells, **{part.headings.get(n, n): c for n, c in part.cells.items()}}
    by_heading |= part.spare
    for own, cells in by_heading.items():
        if heading_key(own) == heading_key(heading):
            if own in part.spare:
                part.read_as(own, "choice_of_rows")
            return cells
    hint = did_you_mean(heading, by_heading)
    raise BadInput(
        f"has no column {heading!r}{hint}", file=part.file, sheet=part.sheet, field="only"
    )


def _only(parts: list[Part], heading: str, value: str, layout: Layout) -> list[Part]:
    def key(text: str) -> object:
        try:
            day = text.removesuffix(" 00:00:00")
            return parse_date(day, month_first=layout.options.month_first and "/" in day)
        except ValueError:
            return name_key(text)

    columns, wanted = [_cells_under(part, heading) for part in parts], key(value)
    keeps = [cells.where_text(lambda text: key(text) == wanted) for cells in columns]
    if not any(keep.any() for keep in keeps):
        found = _distinct(columns)
        hint = did_you_mean(value, found[:1000]) or f"; it has {listed(found)}"
        raise BadInput(f"no row has {value!r}{hint}", file=parts[0].file, column=heading)
    reason = f"their {heading} is not {value!r}"
    return _with_rows([part.keeping(keep, reason) for part, keep in zip(parts, keeps, strict=True)])


def _distinct(columns: list[Cells]) -> list[str]:
    return list(dict.fromkeys(t for cells in columns for t in cells.encoded.dictionary.to_pylist()))


def _of_provider(parts: list[Part], provider: str, layout: Layout) -> list[Part]:
    """The option picks among the providers that a file names, and otherwise names its one."""
    names = _distinct([part.cells[PROVIDER.name] for part in parts])
    has_a_column = any(PROVIDER.name in part.headings for part in parts)
    if has_a_column or (
        len(names) > 1
        and (did_you_mean(provider, names) or not {part.sheet for part in parts} >= set(names))
    ):
        return _only(parts, PROVIDER.name, provider, layout)
    for part in parts:
        part.cells[PROVIDER.name] = Cells.all_of(provider, len(part.rows))
        part.reading.notes = [n for n in part.reading.notes if not n.startswith("The provider is")]
        part.reading.note(f"The provider is {provider!r}, from the provider option.")
    return parts


def _column(parts: list[Part], name: str) -> pa.Array:
    texts = [part.cells.get(name, Cells.all_of("", len(part.rows))).text for part in parts]
    return pc.utf8_lower(pa.concat_arrays(texts))


def _in_one_revision(parts: list[Part], layout: Layout) -> list[Part]:
    """Revisions of different blocks make one table. Two of the same block must never be added up."""
    if not any(REVISION.name in part.cells for part in parts):
        return parts
    revisions = pc.dictionary_encode(_column(parts, REVISION.name))
    labels: list[str] = revisions.dictionary.to_pylist()
    if len(labels) == 1:
        return parts
    numbers = [[int(n) for n in re.findall(r"\d{1,9}", label)] for label in labels]
    order = sorted(range(len(labels)), key=lambda n: (numbers[n], labels[n]))
    ranks = np.argsort(order)[revisions.indices.to_numpy()]
    rows = _same_rows(parts, layout)
    latest = np.zeros(rows.max() + 1, np.int64)
    np.maximum.at(latest, rows, ranks)
    keeps = np.split(ranks == latest[rows], np.cumsum([len(part.rows) for part in parts])[:-1])
    for part, keep in zip(parts, keeps, strict=True):
        if not keep.all() and not (layout.options.latest_revision and all(numbers)):
            cause = f"this row is given in more than one revision, of {listed(sorted(labels))}; keep one, "
            cause += (
                "or give the latest-revision option" if all(numbers) else "with the only option"
            )
            raise BadInput.of([part.fault(int(np.argmin(keep)), REVISION.name, cause)])
    reason = "a later revision replaces them"
    return _with_rows([part.keeping(keep, reason) for part, keep in zip(parts, keeps, strict=True)])


def _same_rows(parts: list[Part], layout: Layout) -> np.ndarray:
    """A number for each row, the same for those that are about the same time and party."""
    names = [name for name in (*ROLES, *NAMES) if any(name in part.cells for part in parts)]
    if "bid" in names:
        names = ["bid"]
    keys = [pc.dictionary_encode(_column(parts, name)).indices.to_numpy() for name in names]
    if clock_column(layout.columns) and all(ROLES[0] in part.cells for part in parts):
        # Two sheets may write one time in two ways.
        stamps = (read_stamps(p, layout.options, ROLES[0], "date", _ANY_DAY) for p in parts)
        keys = [key for name, key in zip(names, keys, strict=True) if name in NAMES]
        keys.append(np.concatenate([each.at_ms for each in stamps]))
    keys = keys or [np.zeros(sum(len(part.rows) for part in parts), np.int64)]
    return np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
