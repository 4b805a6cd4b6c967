"""The time-series store: live samples as rows, closed days as columnar chunks, read as one series."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np
from sqlalchemy import Result, text
from sqlalchemy.ext.asyncio import AsyncSession

from sahayak_shared.blocks import DAY_MS, day_of_ms, day_start_ms, from_ms, to_ms
from sahayak_shared.db.locks import lock
from sahayak_shared.db.tables import SeriesCorrection
from sahayak_shared.series import codec
from sahayak_shared.series.arrow import from_arrow, to_arrow
from sahayak_shared.series.changes import Corrected, compare, intruders_ms
from sahayak_shared.series.changes import Correction as Correction
from sahayak_shared.series.changes import Written as Written
from sahayak_shared.series.datasets import TIMES, Dataset
from sahayak_shared.series.frames import Frame, Times
from sahayak_shared.series.intrusions import CONTEXT_MS, are_new

_ONE_SERIES = "dataset = :dataset AND key = :key"
_ROWS_IN_RANGE = f"series_rows WHERE {_ONE_SERIES} AND at_ms >= :start AND at_ms < :end"
_AS_ARRAYS = (
    "SELECT string_agg(int8send(at_ms), '' ORDER BY at_ms), string_agg(packed, '' ORDER BY at_ms) "
    "FROM found GROUP BY length(packed)"
)
_DAYS_AT_ONCE = 31
_NO_TIMES = np.empty(0, np.int64)

Reconcile = Callable[[Frame, Frame], Frame]
"""Takes a day's new samples and its archived ones, and gives the samples to write."""

_Chunk = tuple[date, str, int, int, bytes]


class SeriesStore:
    """One dataset inside one transaction. A key names one series, such as an area or a unit."""

    def __init__(self, session: AsyncSession, dataset: Dataset) -> None:
        self._session = session
        self._dataset = dataset

    async def _run(self, sql: str, **params: object) -> Result[*tuple[Any, ...]]:
        return await self._session.execute(text(sql), {"dataset": self._dataset.name, **params})

    async def append(
        self,
        at: datetime,
        samples: Mapping[str, Mapping[str, float | None]],
        *,
        first_stands: bool = False,
    ) -> Written:
        """One live sample for each key. A repeat is unchanged.

        Other values are a conflict, or with `first_stands` are passed over. Whether a sample
        intrudes is for the caller to ask, of the keys that `reaching` gives.
        """
        if not samples:
            return Written()
        at_ms = to_ms(at)
        packed = dict(zip(samples, self._dataset.pack_rows(samples.values()), strict=True))
        inserted = await self._run(
            "INSERT INTO series_rows (dataset, key, at_ms, packed) "
            "SELECT CAST(:dataset AS text), new.key, CAST(:at_ms AS bigint), new.packed "
            "FROM unnest(CAST(:keys AS text[]), CAST(:packed AS bytea[])) AS new (key, packed) "
            "WHERE NOT EXISTS (SELECT FROM series_chunks c WHERE c.dataset = :dataset "
            "AND c.key = new.key AND c.day = :day AND c.name = :times AND c.last_ms >= :at_ms) "
            "ORDER BY new.key ON CONFLICT DO NOTHING RETURNING key",
            at_ms=at_ms,
            day=day_of_ms(at_ms),
            times=TIMES,
            keys=list(packed),
            packed=list(packed.values()),
        )
        added = set(inserted.scalars())
        written = Written(added=len(added))
        for key in sorted(packed.keys() - added):
            sample = self._dataset.frame_of(at_ms, samples[key])
            known = await self.read(key, at, from_ms(at_ms + 1))
            if len(known) and first_stands:
                written += Written(unchanged=1)
            elif len(known):
                written += compare(self._dataset, key, sample, known, may_correct=False).written
            else:
                await lock(self._session, "series", self._dataset.name, key)
                written = sum((await self._merge(key, sample.by_day(), None)).values(), written)
        return written

    async def reaching(self, keys: Sequence[str], at_ms: int) -> list[str]:
        """Those of the series that have a sample at this time or soon after. A live one has none."""
        found = await self._run(
            "SELECT key FROM series_rows WHERE dataset = :dataset AND key = ANY(:keys) "
            "AND at_ms >= :at_ms AND at_ms < :end UNION SELECT key FROM series_chunks "
            "WHERE dataset = :dataset AND key = ANY(:keys) AND day BETWEEN :first AND :last "
            "AND name = :times AND last_ms >= :at_ms ORDER BY key",
            keys=list(keys),
            at_ms=at_ms,
            end=at_ms + CONTEXT_MS,
            first=day_of_ms(at_ms),
            last=day_of_ms(at_ms + CONTEXT_MS),
            times=TIMES,
        )
        return list(found.scalars())

    async def around(self, key: str, at_ms: Times, columns: Sequence[str] = ()) -> Frame:
        """The samples that new ones at these times are judged by."""
        start, end = from_ms(int(at_ms[0]) - CONTEXT_MS), from_ms(int(at_ms[-1]) + CONTEXT_MS)
        return await self.read(key, start, end, columns)

    async def write(
        self,
        key: str,
        frame: Frame,
        correction: Correction | None = None,
        reconcile: Reconcile | None = None,
    ) -> Written:
        """Any number of samples, straight into chunks. Without a correction, nothing is replaced."""
        return sum((await self.write_days(key, frame, correction, reconcile)).values(), Written())

    async def write_days(
        self,
        key: str,
        frame: Frame,
        correction: Correction | None = None,
        reconcile: Reconcile | None = None,
    ) -> dict[date, Written]:
        """The same, counted for each day."""
        await lock(self._session, "series", self._dataset.name, key)
        dataset, inserted_ms = self._dataset, _NO_TIMES
        if len(frame) and (dataset.refuses_squeezes or dataset.refuses_floods):
            known_ms = (await self.around(key, frame.at_ms)).at_ms
            inserted_ms = await asyncio.to_thread(
                intruders_ms, dataset, key, frame.at_ms, known_ms, may_correct=bool(correction)
            )
        days = list(frame.by_day().items())
        written: dict[date, Written] = {}
        for first in range(0, len(days), _DAYS_AT_ONCE):
            some = dict(days[first : first + _DAYS_AT_ONCE])
            written |= await self._merge(key, some, correction, reconcile, inserted_ms)
        return written

    async def _merge(
        self,
        key: str,
        new: Mapping[date, Frame],
        correction: Correction | None,
        reconcile: Reconcile | None = None,
        inserted_ms: Times = _NO_TIMES,
    ) -> dict[date, Written]:
        """Fold new samples and any live rows into the chunks of the days from first to last."""
        names = self._dataset.columns
        start_ms, end_ms = day_start_ms(min(new)), day_start_ms(max(new)) + DAY_MS
        live = (await self._rows(key, start_ms, end_ms, names, delete=True)).by_day()
        chunks = await self._chunks(key, start_ms, end_ms, names)
        nothing = Frame.joined([], names)
        written: dict[date, Written] = {}
        records: list[_Chunk] = []
        replaced: dict[date, Frame] = {}

        def keep(day: date, frame: Frame) -> None:
            count, last_ms = len(frame), int(frame.at_ms[-1])
            encoded = self._dataset.encode_day(frame)
            records.extend((day, name, count, last_ms, chunk) for name, chunk in encoded.items())

        def fold() -> None:
            for day in sorted(new.keys() | live.keys()):
                fresh = new.get(day, nothing)
                if len(fresh) and day not in chunks and day not in live:
                    written[day] = Written(added=len(fresh))
                    keep(day, fresh)
                    continue
                known = self._dataset.decode_days([chunks[day]] if day in chunks else [], names)
                known = known.overlaid_on(live.get(day, nothing))
                fresh = self._dataset.as_stored(fresh)
                fresh = reconcile(fresh, known) if reconcile else fresh
                found = compare(self._dataset, key, fresh, known, may_correct=bool(correction))
                written[day] = found.written
                if found.written.corrected:
                    replaced[day] = found.originals
                if found.written.changed or day in live:
                    keep(day, found.changed.overlaid_on(known))

        await asyncio.to_thread(fold)
        await self._replace_chunks(key, records, chunks.keys() & {record[0] for record in records})
        inserted = Frame(inserted_ms, {}).between(start_ms, end_ms).by_day()
        for day in sorted(replaced.keys() | inserted.keys()):
            assert correction
            originals, among = replaced.get(day, nothing), inserted.get(day, nothing)
            written[day] += Written(added=-len(among), corrected=len(among))
            self._session.add(
                SeriesCorrection(
                    dataset=self._dataset.name,
                    key=key,
                    day=day,
                    at=correction.at,
                    who=correction.who,
                    reason=correction.reason,
                    samples=len(originals),
                    originals=to_arrow({(): originals}, (), names),
                    inserted=codec.encode(among.at_ms) if len(among) else None,
                )
            )
        return written

    async def _replace_chunks(self, key: str, records: list[_Chunk], outdated: set[date]) -> None:
        if outdated:
            await self._run(
                f"DELETE FROM series_chunks WHERE {_ONE_SERIES} AND day = ANY(:days)",
                key=key,
                days=list(outdated),
            )
        if records:
            fields = ("days", "names", "samples", "last_ms", "encoded")
            await self._run(
                "INSERT INTO series_chunks (dataset, key, day, name, samples, last_ms, encoded) "
                "SELECT CAST(:dataset AS text), CAST(:key AS text), * FROM unnest("
                "CAST(:days AS date[]), CAST(:names AS text[]), CAST(:samples AS integer[]), "
                "CAST(:last_ms AS bigint[]), CAST(:encoded AS bytea[]))",
                key=key,
                **dict(zip(fields, map(list, zip(*records, strict=True)), strict=True)),
            )

    async def read(
        self, key: str, start: datetime, end: datetime, columns: Sequence[str] | None = None
    ) -> Frame:
        names = self._dataset.columns if columns is None else columns
        start_ms, end_ms = to_ms(start), to_ms(end)
        # Rows first: if they are compacted between the two queries, the chunks then hold them.
        live = await self._rows(key, start_ms, end_ms, names)
        chunks = await self._chunks(key, start_ms, end_ms, names)

        def decode() -> Frame:
            days = self._dataset.decode_days([chunks[day] for day in sorted(chunks)], names)
            return days.between(start_ms, end_ms).overlaid_on(live)

        return await asyncio.to_thread(decode) if len(chunks) > 1 else decode()

    async def keys(self, start: datetime, end: datetime) -> list[str]:
        """The series that have samples on the days of this period."""
        found = await self._run(
            "SELECT key FROM series_chunks WHERE dataset = :dataset AND name = :times "
            "AND day BETWEEN :first AND :last UNION SELECT key FROM series_rows "
            "WHERE dataset = :dataset AND at_ms >= :start AND at_ms < :end ORDER BY key",
            times=TIMES,
            first=day_of_ms(to_ms(start)),
            last=day_of_ms(to_ms(end) - 1),
            start=to_ms(start),
            end=to_ms(end),
        )
        return list(found.scalars())

    async def days_of(self, keys: Sequence[str]) -> list[date]:
        """The days on which any of these series has a sample."""
        found = await self._run(
            "SELECT day FROM series_chunks WHERE dataset = :dataset AND key = ANY(:keys) "
            "AND name = :times UNION SELECT DATE '1970-01-01' + CAST((at_ms + 19800000) / 86400000 "
            "AS integer) FROM series_rows WHERE dataset = :dataset AND key = ANY(:keys) ORDER BY 1",
            keys=list(keys),
            times=TIMES,
        )
        return list(found.scalars())

    async def read_as_of(
        self, key: str, start: datetime, end: datetime, columns: Sequence[str], as_of: datetime
    ) -> Frame:
        """With the corrections that were made after that time undone."""
        frame = await self.read(key, start, end, columns)
        for each in reversed(await self.corrections(key, to_ms(start), to_ms(end))):
            if each.correction.at > as_of:
                rows = np.searchsorted(frame.at_ms, each.originals.at_ms)
                for name in columns:
                    frame[name][rows] = each.originals[name]
                if len(each.inserted_ms):
                    frame = frame.take(are_new(frame.at_ms, each.inserted_ms))
        return frame

    async def latest(self, key: str, since: datetime, until: datetime) -> Frame:
        """The last sample from `since` to `until`, both included; empty if there is none."""
        frame = await self.read(key, since, from_ms(to_ms(until) + 1))
        return frame.take(slice(-1, None))

    async def _rows(
        self, key: str, start_ms: int, end_ms: int, names: Sequence[str], *, delete: bool = False
    ) -> Frame:
        found = (
            f"DELETE FROM {_ROWS_IN_RANGE} RETURNING at_ms, packed"
            if delete
            else f"SELECT at_ms, packed FROM {_ROWS_IN_RANGE}"
        )
        groups = await self._run(
            f"WITH found AS ({found}) {_AS_ARRAYS}", key=key, start=start_ms, end=end_ms
        )
        frame = Frame.joined([], names)
        for times, packed in groups:
            frame = self._dataset.unpack_rows(times, packed, names).overlaid_on(frame)
        return frame

    async def _chunks(
        self, key: str, start_ms: int, end_ms: int, names: Sequence[str]
    ) -> dict[date, dict[str, bytes]]:
        found = await self._run(
            f"SELECT day, name, encoded FROM series_chunks WHERE {_ONE_SERIES} "
            "AND day BETWEEN :first AND :last AND last_ms >= :start AND name = ANY(:names)",
            key=key,
            first=day_of_ms(start_ms),
            last=day_of_ms(end_ms - 1),
            start=start_ms,
            names=[TIMES, *names],
        )
        days: dict[date, dict[str, bytes]] = defaultdict(dict)
        for day, name, encoded in found:
            days[day][name] = encoded
        return dict(days)

    async def originals(self, key: str, first: date, last: date) -> list[tuple[Correction, Frame]]:
        """What each correction on these days replaced, oldest first."""
        found = await self.corrections(key, day_start_ms(first), day_start_ms(last) + DAY_MS)
        return [(each.correction, each.originals) for each in found if len(each.originals)]

    async def corrections(self, key: str, start_ms: int, end_ms: int) -> list[Corrected]:
        """What each correction did within this period, oldest first."""
        await self._session.flush()
        found = await self._run(
            "SELECT at, who, reason, originals, inserted FROM series_corrections "
            f"WHERE {_ONE_SERIES} AND day BETWEEN :first AND :last ORDER BY id",
            key=key,
            first=day_of_ms(start_ms),
            last=day_of_ms(end_ms - 1),
        )
        names, corrections = self._dataset.columns, []
        for at, who, reason, kept, inserted in found:
            originals = from_arrow(kept, (), (), names).get((), Frame.joined([], names))
            among = self._dataset.decode_days([{TIMES: inserted}] if inserted else [], [])
            originals, among = (each.between(start_ms, end_ms) for each in (originals, among))
            if len(originals) or len(among):
                corrections.append(Corrected(Correction(at, who, reason), originals, among.at_ms))
        return corrections

    async def compact(self, before: date) -> int:
        """Turn the live rows of earlier days into chunks. Gives the number of days of series."""
        found = await self.open_days(before)
        for key, day in found:
            await self.compact_day(key, day)
        return len(found)

    async def open_days(self, before: date) -> list[tuple[str, date]]:
        found = await self._run(
            "SELECT key, min(at_ms) FROM series_rows WHERE dataset = :dataset AND at_ms < :end "
            "GROUP BY key, (at_ms + 19800000) / 86400000 ORDER BY 1, 2",
            end=day_start_ms(before),
        )
        return [(key, day_of_ms(first_ms)) for key, first_ms in found]

    async def compact_day(self, key: str, day: date) -> None:
        await lock(self._session, "series", self._dataset.name, key)
        await self._merge(key, {day: Frame.joined([], self._dataset.columns)}, None)
