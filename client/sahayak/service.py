"""Calling any route of one service, with paging, jobs, retries and events."""

import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import httpx
from pydantic_core import to_json

from sahayak.errors import ApiError, ClientError, JobUnfinished, Unreachable
from sahayak.periods import When, pieces
from sahayak_shared.contracts.common import EventBatch, Job, LoggedEvent

if TYPE_CHECKING:
    import pandas as pd

_ARROW = "application/vnd.apache.arrow.stream"
_LISTS = ("items", "lines", "corrections")
_PASSING = (429, 502, 503, 504)
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 60
_EVENT_WAIT_S = 25


class ServiceClient:
    """One service, with one token. Threads may share it.

    Keyword arguments go into the query. Dates, times and decimals may stand anywhere as they are.
    """

    def __init__(
        self,
        http: httpx.Client,
        url: str,
        token: str,
        *,
        retries: int = 3,
        job_timeout_s: float = 7200,
    ) -> None:
        self._http, self.url, self.token = http, url.rstrip("/"), token
        self._retries, self._job_timeout_s = retries, job_timeout_s

    def send(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        files: Any = None,
        headers: Mapping[str, str] | None = None,
        **query: Any,
    ) -> httpx.Response:
        """One attempt, and its reply whatever the status. A body of bytes is sent as Arrow."""
        sent = {"Authorization": f"Bearer {self.token}"}
        if body is not None:
            sent["Content-Type"] = _ARROW if isinstance(body, bytes) else "application/json"
        return self._http.request(
            method,
            # Without the slash, a path would become part of the host that is given the token.
            f"{self.url}/{path.removeprefix('/')}",
            content=body if body is None or isinstance(body, bytes) else to_json(body),
            files=_with_paths_read(files),
            headers={**sent, **(headers or {})},
            params=_query(path, query),
        )

    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        headers: Mapping[str, str] | None = None,
        **options: Any,
    ) -> httpx.Response:
        """A successful reply. A write keeps one idempotency key through all its attempts."""
        sent = httpx.Headers(headers)
        if self._retries and method.upper() != "GET":
            sent.setdefault("Idempotency-Key", uuid.uuid4().hex)
        attempt = 0
        while True:
            pause_s, is_last = _FIRST_PAUSE_S * 2**attempt, attempt >= self._retries
            try:
                reply = self.send(method, path, body, headers=sent, **options)
            except httpx.TransportError as error:
                if is_last:
                    raise self._unreachable(error) from error
            else:
                if reply.is_success:
                    return reply
                if is_last or reply.status_code not in _PASSING:
                    raise ApiError(reply)
                pause_s = _asked_pause_s(reply, pause_s)
            time.sleep(min(pause_s, _LONGEST_PAUSE_S))
            attempt += 1

    def _unreachable(self, error: httpx.TransportError) -> Exception:
        return Unreachable(f"nothing answers at {self.url} ({str(error) or type(error).__name__})")

    def call(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        on_progress: Callable[[Job], None] | None = None,
        **options: Any,
    ) -> Any:
        """The reply's JSON, or the bytes of a download. A job is waited for, and its result given."""
        reply = self.request(method, path, body, **options)
        if reply.status_code == 202:
            job = self.wait_for(reply.json()["id"], on_progress=on_progress)
            if problem := job.problem:
                text = problem.model_dump_json()
                raise ApiError(httpx.Response(problem.status, text=text, request=reply.request))
            return job.result
        if not reply.content:
            return None
        return reply.json() if "json" in reply.headers.get("content-type", "") else reply.content

    def get(self, path: str, **query: Any) -> Any:
        return self.call("GET", path, **query)

    def post(self, path: str, body: object = None, **options: Any) -> Any:
        return self.call("POST", path, body, **options)

    def put(self, path: str, body: object = None, **options: Any) -> Any:
        return self.call("PUT", path, body, **options)

    def delete(self, path: str, **query: Any) -> Any:
        return self.call("DELETE", path, **query)

    def get_all(self, path: str, **query: Any) -> list[Any]:
        """Every item of a list, through all its pages."""
        page = self.get(path, **query)
        name = next((name for name in _LISTS if name in page), None)
        if name is None:
            raise ValueError(f"{path} does not give a list; use get")
        items: list[Any] = page[name]
        while page.get("next_cursor"):
            page = self.get(path, **query | {"cursor": page["next_cursor"]})
            items += page[name]
        return items

    def series(
        self, path: str, start: When, end: When, *, days_at_a_time: int = 1, **query: Any
    ) -> "pd.DataFrame":
        """A route that offers Arrow, over a period of any length."""
        from sahayak.frames import of_arrow

        return of_arrow(
            self.request("GET", path, start=first, end=last, format="arrow", **query).content
            for first, last in pieces(start, end, days_at_a_time)
        )

    def wait_for(
        self,
        job_id: str | uuid.UUID,
        timeout_s: float | None = None,
        on_progress: Callable[[Job], None] | None = None,
    ) -> Job:
        """The job once it has ended, well or badly."""
        deadline_s = time.monotonic() + (self._job_timeout_s if timeout_s is None else timeout_s)
        pause_s = 0.05
        while not (job := Job.model_validate(self.get(f"/v1/jobs/{job_id}"))).finished_at:
            if on_progress:
                on_progress(job)
            if time.monotonic() > deadline_s:
                raise JobUnfinished(job)
            time.sleep(pause_s)
            pause_s = min(pause_s * 1.1, 1)
        return job

    def events(self, after: int | None = None, *, follow: bool = True) -> Iterator[LoggedEvent]:
        """Each event after the `seq` given, in order. By default, those from this call onwards."""
        if after is None:
            after = EventBatch.model_validate(self.get("/v1/events", limit=1)).last_seq
        return self._events(after, follow)

    def _events(self, after: int, follow: bool) -> Iterator[LoggedEvent]:
        # The wait must end before this client's own time-out would cut it off.
        timeout_s = self._http.timeout.read or 2 * _EVENT_WAIT_S
        wait_s = min(_EVENT_WAIT_S, timeout_s / 2) if follow else None
        while True:
            found = self.get("/v1/events", after=after, limit=1000, wait_s=wait_s)
            batch = EventBatch.model_validate(found)
            if after > batch.last_seq:
                raise ClientError(
                    f"the log at {self.url} ends at event {batch.last_seq}, before {after}: that seq "
                    "is another service's, or this one was restored from a backup"
                )
            yield from batch.items
            after = batch.next_after
            if not follow and after >= batch.last_seq:
                return


def _query(path: str, given: Mapping[str, Any]) -> httpx.QueryParams:
    written = {
        name: value.isoformat() if hasattr(value, "isoformat") else value
        for name, value in given.items()
        if value is not None
    }
    return httpx.URL(path).params.merge(written)


def _with_paths_read(files: Any) -> Any:
    def part(file: Any) -> Any:
        return (file.name, file.read_bytes()) if isinstance(file, Path) else file

    pairs = files.items() if isinstance(files, Mapping) else files or ()
    return [(field, part(file)) for field, file in pairs] or None


def _asked_pause_s(reply: httpx.Response, otherwise_s: float) -> float:
    """`Retry-After` is in seconds from the services, and may be a date from a proxy."""
    asked = reply.headers.get("retry-after", "").strip()
    if asked.isdecimal():
        return int(asked)
    try:
        return max(0.0, (parsedate_to_datetime(asked) - datetime.now(UTC)).total_seconds())
    except (ValueError, TypeError):
        return otherwise_s
