"""The five public APIs, called as the operator, a state, an exchange or a plant would."""

import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from typing import Any

import httpx
from pydantic_core import to_json

from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.auth.keys import KeyRing
from sahayak_shared.auth.tokens import issue
from sahayak_shared.contracts.common import Job, Status
from sahayak_shared.errors import Unavailable
from sahayak_shared.runtime.trust import trusting
from sahayak_shared.series import arrow
from sahayak_shared.suite import ServiceName


class ApiError(Exception):
    def __init__(self, reply: httpx.Response) -> None:
        request = reply.request
        super().__init__(f"{request.method} {request.url} gave {reply.status_code}: {reply.text}")
        self.status, self.detail = reply.status_code, reply.text
        with suppress(ValueError, KeyError, TypeError):
            self.detail = reply.json()["detail"]


class Client:
    """One service, with one token. Dates, times and decimals may stand in a body as they are."""

    def __init__(self, http: httpx.Client, url: str, token: str) -> None:
        self._http, self.url, self.token = http, url, token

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
        """The reply, whatever its status. A body of bytes is sent as Arrow."""
        sent = {"Authorization": f"Bearer {self.token}"}
        if body is not None:
            sent["Content-Type"] = (
                arrow.MEDIA_TYPE if isinstance(body, bytes) else "application/json"
            )
        return self._http.request(
            method,
            self.url + path,
            content=body if body is None or isinstance(body, bytes) else to_json(body),
            files=files,
            headers={**sent, **(headers or {})},
            params={
                name: value.isoformat() if hasattr(value, "isoformat") else value
                for name, value in query.items()
                if value is not None
            },
        )

    def call(self, method: str, path: str, body: object = None, **options: Any) -> Any:
        """The JSON of a successful reply. A job is waited for, and its result given."""
        reply = self.send(method, path, body, **options)
        if not reply.is_success:
            raise ApiError(reply)
        if reply.status_code == 202:
            job = self.wait_for(reply.json()["id"])
            if job.problem:
                problem = job.problem.model_dump_json()
                raise ApiError(
                    httpx.Response(job.problem.status, text=problem, request=reply.request)
                )
            return job.result
        return reply.json() if reply.content else None

    def get(self, path: str, **query: Any) -> Any:
        return self.call("GET", path, **query)

    def post(self, path: str, body: object = None, **options: Any) -> Any:
        return self.call("POST", path, body, **options)

    def put(self, path: str, body: object = None, **options: Any) -> Any:
        return self.call("PUT", path, body, **options)

    def get_all(self, path: str, **query: Any) -> list[Any]:
        page = self.get(path, **query)
        items: list[Any] = page["items"]
        while page["next_cursor"]:
            page = self.get(path, **query, cursor=page["next_cursor"])
            items += page["items"]
        return items

    def wait_for(self, job_id: str, timeout_s: float = 300) -> Job:
        deadline_s = time.monotonic() + timeout_s
        while not (job := Job.model_validate(self.get(f"/v1/jobs/{job_id}"))).finished_at:
            if time.monotonic() > deadline_s:
                raise Unavailable(f"job {job.kind} has not finished: {job.note}")
            time.sleep(0.05)
        return job


class SuiteApi:
    def __init__(
        self,
        urls: Mapping[ServiceName, str],
        keys: KeyRing,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self.urls, self._keys = dict(urls), keys
        self._http = httpx.Client(
            timeout=120, trust_env=False, verify=trusting(), transport=transport
        )
        self._tokens: dict[tuple[Role, str | None], str] = {}

    def client(self, service: str, role: str = Role.OPERATOR, party: str | None = None) -> Client:
        holder = (Role(role), party)
        if holder not in self._tokens:
            caller = Caller("simulator", *holder)
            self._tokens[holder] = issue(self._keys, caller, timedelta(days=30))
        return Client(self._http, self.urls[ServiceName(service)], self._tokens[holder])

    def backlog(self) -> list[str]:
        """The jobs, timed work and events that the services have still to get through."""
        statuses = {s: Status.model_validate(self.client(s).get("/v1/status")) for s in self.urls}
        backlog = []
        for service, status in statuses.items():
            backlog += [f"{service}: {item}" for item in (*status.overdue, *status.unfinished_jobs)]
            backlog += [
                f"{service}: events of {source}"
                for source, seq in status.followed_to_seq.items()
                if source in statuses and seq != statuses[source].last_event_seq
            ]
        return backlog

    def settle(self, timeout_s: float = 120, but: tuple[str, ...] = ()) -> None:
        """Wait until the services have done all that is due, but for items that begin so."""
        deadline_s, pause_s = time.monotonic() + timeout_s, 0.02
        while backlog := [item for item in self.backlog() if not item.startswith(but)]:
            if time.monotonic() > deadline_s:
                raise Unavailable(f"the services are stuck on {'; '.join(backlog)}")
            time.sleep(pause_s)
            pause_s = min(pause_s * 1.5, 0.25)

    def close(self) -> None:
        self._http.close()
