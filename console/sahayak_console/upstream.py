"""The five services, called with the signed-in user's own token. The console has no rights itself."""

import asyncio
import time
from typing import Annotated, Any

import httpx
from fastapi import Depends, Request

from sahayak_shared.auth.oidc import IdentityProvider
from sahayak_shared.runtime.settings import Addresses
from sahayak_shared.runtime.trust import trusting
from sahayak_shared.suite import ServiceName

_QUICK_S = 3
_AT_ONCE = 4


class _Line:
    """Short reads from one service, a few at a time.

    httpx looks over every connection for every waiting request, so with a hundred screens in one
    pool the console would do nothing else.
    """

    def __init__(self, addresses: Addresses) -> None:
        self.http = httpx.AsyncClient(
            trust_env=False, verify=trusting(addresses.ca_file), timeout=_QUICK_S
        )
        self._turns = asyncio.Semaphore(_AT_ONCE)
        self._timeouts = 0

    async def get(self, url: str, token: str, query: dict[str, Any]) -> httpx.Response | None:
        timeouts = self._timeouts
        async with self._turns:
            # Those who queued behind a silent service do not each wait for it again.
            if timeouts != self._timeouts:
                return None
            try:
                return await self.http.get(url, params=query, headers=bearer(token))
            except httpx.TransportError as error:
                self._timeouts += isinstance(error, httpx.TimeoutException)
                return None


class Upstream:
    def __init__(self, addresses: Addresses) -> None:
        self.addresses = addresses
        self._asked: tuple[float, asyncio.Future[list[httpx.Response | None]]] | None = None
        self._lines = {service: _Line(addresses) for service in ServiceName}
        self.http = httpx.AsyncClient(
            trust_env=False,
            verify=trusting(addresses.ca_file),
            timeout=httpx.Timeout(300, connect=2),
            # Every open screen holds a stream from ace.
            limits=httpx.Limits(max_connections=None),
        )
        self.identity_provider = (
            IdentityProvider(addresses.oidc_issuer, addresses.oidc_client_id, self.http)
            if addresses.oidc_issuer
            else None
        )

    async def readiness(self) -> list[httpx.Response | None]:
        """Asked once for all the open screens."""
        if self._asked is None or time.monotonic() > self._asked[0] + _QUICK_S:
            replies = (self.get(service, "/health/ready", "none") for service in ServiceName)
            self._asked = time.monotonic(), asyncio.gather(*replies)
        return await asyncio.shield(self._asked[1])

    def url(self, service: ServiceName, path: str) -> str:
        return self.addresses.url_of(service).rstrip("/") + path

    async def get(
        self, service: ServiceName, path: str, token: str, **query: Any
    ) -> httpx.Response | None:
        """None if the service does not answer in time."""
        return await self._lines[service].get(self.url(service, path), token, query)


def bearer(token: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}"}


async def _upstream(request: Request) -> Upstream:
    upstream: Upstream = request.app.state.upstream
    return upstream


Services = Annotated[Upstream, Depends(_upstream)]
