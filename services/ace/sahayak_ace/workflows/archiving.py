"""What every way into the archive shares."""

from collections.abc import Mapping
from dataclasses import asdict

from pydantic import Field

from sahayak_ace.domain.samples import BAD
from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_shared.blocks import from_ms, to_ms
from sahayak_shared.contracts.base import Reply
from sahayak_shared.errors import BadInput
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Frame
from sahayak_shared.series.store import Written


class Archived(Reply):
    areas: list[str]
    added: int
    unchanged: int
    corrected: int
    bad: int = Field(description="How many of all these have no usable ACE.")
    warnings: list[str]


def refuse_future(work: Work, last_ms: int, *, field: str, file: str | None = None) -> None:
    """A sample from the future would stand in the way of the real one, and of every tick till then."""
    if last_ms > to_ms(work.now) + 1000 * work.rules().ace.clock_skew_s:
        cause = f"{from_ms(last_ms).isoformat()} is in the future; it is now {work.now.isoformat()}"
        raise BadInput(cause, file=file, field=field)


class Archiver:
    """Writes areas one by one, and counts. Give it them in order of id, so that locks cannot cross."""

    def __init__(self, work: Work, reason: str | None) -> None:
        self._work, self._reason = work, reason
        self._written: dict[str, Written] = {}
        self._bad: dict[str, int] = {}

    async def write(self, area: str, samples: Frame) -> None:
        work = self._work
        written = await work.series(ACE_SAMPLES).write(area, samples, work.correction(self._reason))
        self._written[area] = written
        self._bad[area] = int((samples["quality"] == BAD).sum())
        if written.corrected:
            first, last = (from_ms(int(at_ms)) for at_ms in samples.at_ms[[0, -1]])
            after: Mapping[str, object] = {"samples": written.corrected, "from": first, "to": last}
            work.audit("archive.correct", area, self._reason, after=after)

    def result(self, warnings: list[str]) -> Archived:
        return Archived(
            areas=list(self._written),
            **asdict(sum(self._written.values(), Written())),
            bad=sum(self._bad.values()),
            warnings=warnings,
        )
