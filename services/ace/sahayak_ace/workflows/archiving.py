"""What every way into the archive shares."""

from dataclasses import asdict
from datetime import date

from pydantic import Field

from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_ace.store.arrivals import note_arrival, runs_ms
from sahayak_shared.blocks import from_ms, to_ms
from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.contracts.readings import FromFiles
from sahayak_shared.errors import BadInput
from sahayak_shared.runtime.loads import audit_load
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import BAD
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.series.frames import Frame
from sahayak_shared.series.store import Reconcile, Written

NATIONAL = "national"


class Archived(Reply, FromFiles):
    areas: list[str] = Field(description="The areas, tie lines or sources that it holds.")
    first_at: Instant | None
    last_at: Instant | None
    added: int
    unchanged: int
    corrected: int = Field(description="Replaced, or put between archived samples.")
    bad: int = Field(description="How many of all these are of no use.")
    warnings: list[str]
    preview: bool = Field(description="If true, this is what would happen: nothing was stored.")


def source_key(work: Work, source: str) -> str:
    return f"{work.caller.party or NATIONAL}/{source}"


def refuse_future(work: Work, last_ms: int, *, field: str, file: str | None = None) -> None:
    """A sample from the future would stand in the way of the real one, and of every tick till then."""
    if last_ms > to_ms(work.now) + 1000 * work.rules().ace.clock_skew_s:
        cause = f"{from_ms(last_ms).isoformat()} is in the future; it is now {work.now.isoformat()}"
        raise BadInput(cause, file=file, field=field)


class Archiver:
    """Writes series one by one, and counts. Give it them in order, so that locks cannot cross."""

    def __init__(self, work: Work, reason: str | None, dataset: Dataset = ACE_SAMPLES) -> None:
        self._work, self._reason, self._dataset = work, reason, dataset
        self._keys: dict[str, None] = {}
        self._ends_ms: list[int] = []
        self._days: set[date] = set()
        self._written, self._bad = Written(), 0

    async def write(self, key: str, samples: Frame, reconcile: Reconcile | None = None) -> None:
        work, store = self._work, self._work.series(self._dataset)
        first_ms, last_ms = samples.at_ms[[0, -1]].tolist()
        if self._dataset is ACE_SAMPLES:
            await work.lock("series", ACE_SAMPLES.name, key)
            known = await store.read(key, from_ms(first_ms), from_ms(last_ms + 1), [])
            note_arrival(work.session, key, work.now, *runs_ms(samples.at_ms, known.at_ms))
        by_day = await store.write_days(key, samples, work.correction(self._reason), reconcile)
        written = sum(by_day.values(), Written())
        self._days |= {day for day, each in by_day.items() if each.changed}
        self._keys[key] = None
        self._ends_ms += [first_ms, last_ms]
        self._written += written
        if "quality" in samples.columns:
            self._bad += int((samples["quality"] == BAD).sum())
        if written.corrected:
            after = {
                "samples": written.corrected,
                "from": from_ms(first_ms),
                "to": from_ms(last_ms),
            }
            work.audit("archive.correct", key, self._reason, after=after)

    def result(self, warnings: list[str], preview: bool = False) -> Archived:
        return Archived(
            areas=list(self._keys),
            first_at=from_ms(min(self._ends_ms)) if self._ends_ms else None,
            last_at=from_ms(max(self._ends_ms)) if self._ends_ms else None,
            **asdict(self._written),
            bad=self._bad,
            warnings=warnings,
            preview=preview,
        )

    def loaded(self, warnings: list[str]) -> Archived:
        """As `imported`, for samples that came in no file."""
        if self._days:
            counts = asdict(self._written)
            audit_load(self._work, "archive.load", self._keys, self._days, self._reason, **counts)
        return self.result(warnings)

    def imported(self, files: str, warnings: list[str], preview: bool) -> Archived:
        result = self.result(warnings, preview)
        if self._days:
            action = "archive.import"
            audit_load(self._work, action, [files], self._days, self._reason, **dict(result))
        return result
