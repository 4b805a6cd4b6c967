"""The five public APIs, called as the operator, a state, an exchange or a plant would."""

import time
from collections.abc import Mapping
from datetime import timedelta

import httpx

from sahayak import ApiError as ApiError
from sahayak import ServiceClient
from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.auth.keys import KeyRing
from sahayak_shared.auth.tokens import issue
from sahayak_shared.contracts.common import Status
from sahayak_shared.errors import Unavailable
from sahayak_shared.runtime.trust import trusting
from sahayak_shared.suite import ServiceName


class Client(ServiceClient):
    """The users' client without its retries, so that the simulator sees each fault as it comes."""

    def __init__(self, http: httpx.Client, url: str, token: str) -> None:
        super().__init__(http, url, token, retries=0, job_timeout_s=300)

    def _unreachable(self, error: httpx.TransportError) -> Exception:
        return error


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
        backlog = self.backlog()
        while backlog := [item for item in backlog if not item.startswith(but)]:
            if time.monotonic() > deadline_s:
                raise Unavailable(f"the services are stuck on {'; '.join(backlog)}")
            time.sleep(pause_s)
            pause_s = min(pause_s * 1.5, 0.25)
            # Asking costs them time, so while one is still busy the others are not asked.
            busy = backlog[0].partition(":")[0]
            status = Status.model_validate(self.client(busy).get("/v1/status"))
            own = [f"{busy}: {item}" for item in (*status.overdue, *status.unfinished_jobs)]
            backlog = [item for item in own if not item.startswith(but)] or self.backlog()

    def close(self) -> None:
        self._http.close()
