"""How new samples stand to archived ones, and what a correction keeps of that."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from sahayak_shared.blocks import from_ms
from sahayak_shared.errors import Conflict
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.series.frames import Frame, Times
from sahayak_shared.series.intrusions import Mask, flooding, squeezed


@dataclass(frozen=True)
class Correction:
    """Leave to replace archived samples. The originals are kept with this."""

    at: datetime
    who: str
    reason: str


@dataclass(frozen=True)
class Corrected:
    """What a correction did on one day."""

    correction: Correction
    originals: Frame
    inserted_ms: Times
    """Of the samples that it put among the archived ones."""


@dataclass(frozen=True)
class Written:
    added: int = 0
    unchanged: int = 0
    corrected: int = 0

    @property
    def changed(self) -> bool:
        return bool(self.added or self.corrected)

    def __add__(self, other: "Written") -> "Written":
        return Written(
            self.added + other.added,
            self.unchanged + other.unchanged,
            self.corrected + other.corrected,
        )


@dataclass(frozen=True)
class Comparison:
    written: Written
    changed: Frame
    """The new samples, without those that only repeat the archive."""
    originals: Frame


def compare(
    dataset: Dataset, key: str, new: Frame, known: Frame, *, may_correct: bool
) -> Comparison:
    if not len(known):
        return Comparison(Written(added=len(new)), new, known)
    _, in_new, in_known = np.intersect1d(new.at_ms, known.at_ms, True, return_indices=True)
    now, before = new.take(in_new), known.take(in_known)
    differs = np.zeros(len(now), np.bool_)
    for name, values in now.columns.items():
        if name in dataset.provenance:
            continue
        changed = (values != before[name]) & ~(np.isnan(values) & np.isnan(before[name]))
        if changed.any() and not may_correct:
            first = int(np.argmax(changed))
            raise Conflict(
                f"{key} at {from_ms(int(now.at_ms[first])).isoformat()} is already archived with "
                f"{name} {before[name][first]:.10g}, not {values[first]:.10g}; "
                "to replace it, send it as a correction with a reason"
            )
        differs |= changed
    corrected, to_write = int(differs.sum()), np.ones(len(new), np.bool_)
    to_write[in_new[~differs]] = False
    written = Written(len(new) - len(now), len(now) - corrected, corrected)
    return Comparison(written, new.take(to_write), before.take(differs))


def refuse_where(wrong: Mask, key: str, at_ms: Times, cause: str) -> None:
    if count := int(wrong.sum()):
        first = from_ms(int(at_ms[np.argmax(wrong)])).isoformat()
        more = f", with {count - 1:,} more," if count > 1 else ""
        raise Conflict(f"{key} at {first}{more} {cause}")


def intruders_ms(
    dataset: Dataset, key: str, new_ms: Times, known_ms: Times, *, may_correct: bool
) -> Times:
    """The new times that only a correction may add to this dataset."""
    found = np.zeros(len(new_ms), np.bool_)
    for applies, test, cause in (
        (dataset.refuses_squeezes, squeezed, "falls between archived samples that have no gap"),
        (dataset.refuses_floods, flooding, "makes more than 120 samples in a minute"),
    ):
        if applies:
            found |= test(new_ms, known_ms)
            if not may_correct:
                cure = "a load despatch centre may load it as a correction, with a reason"
                refuse_where(found, key, new_ms, f"{cause}, and would outvote the rest; {cure}")
    return new_ms[found]
