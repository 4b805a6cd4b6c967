"""Calling another service: with our own short-lived token, a timeout and bounded retries."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

import httpx
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import BaseModel

from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.auth.tokens import SERVICE_TOKEN_LIFE, sign
from sahayak_shared.contracts.base import Page
from sahayak_shared.errors import BadInput, Conflict, NotFound, Refusal, Unavailable
from sahayak_shared.suite import ServiceName

_Model = TypeVar("_Model", bound=BaseModel)
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_TIMEOUT = httpx.Timeout(60, connect=2)
_PAUSES_S = (0.1, 0.4)
_PASSED_ON: dict[int, type[Refusal]] = {404: NotFound, 409: Conflict, 422: BadInput}


class ServiceToken:
    def __init__(self, service: ServiceName, key: Ed25519PrivateKey) -> None:
        self._service, self._key = service, key
        self._token, self._renew_at_s = "", 0.0

    def header(self) -> dict[str, str]:
        if time.time() >= self._renew_at_s:
            caller = Caller(self._service, Role.SERVICE)
            self._token = sign(self._key, self._service, caller, SERVICE_TOKEN_LIFE)
            self._renew_at_s = time.time() + SERVICE_TOKEN_LIFE.total_seconds() / 2
        return {"Authorization": f"Bearer {self._token}"}


class Neighbour:
    """Services only read from each other, so every call is safe to retry."""

    def __init__(
        self, name: ServiceName, url: str, client: httpx.AsyncClient, token: ServiceToken
    ) -> None:
        self.name = name
        self._url, self._client, self._token = url.rstrip("/"), client, token

    async def get(self, path: str, model: type[_Model], **query: object) -> _Model:
        return model.model_validate_json(await self.get_bytes(path, **query))

    async def get_all(self, path: str, model: type[_Model], **query: object) -> list[_Model]:
        """Every item of a paged list."""
        items: list[_Model] = []
        cursor = None
        while True:
            page = await self.get(path, Page[Any], **query, limit=1000, cursor=cursor)
            items += [model.model_validate(item) for item in page.items]
            if not (cursor := page.next_cursor):
                return items

    async def get_bytes(self, path: str, **query: object) -> bytes:
        for pause_s in (*_PAUSES_S, None):
            try:
                reply = await self._client.get(
                    self._url + path,
                    params=_params(query),
                    headers=self._token.header(),
                    timeout=_TIMEOUT,
                )
            except httpx.ReadTimeout as error:
                raise Unavailable(f"the {self.name} service did not answer in time") from error
            except httpx.TransportError as error:
                cause = f"the {self.name} service does not answer"
                if "CERTIFICATE_VERIFY_FAILED" in str(error):
                    cause += (
                        " with a certificate that we trust; name its authority in SAHAYAK_CA_FILE"
                    )
            else:
                if reply.is_success:
                    return reply.content
                if reply.status_code in _PASSED_ON:
                    raise _PASSED_ON[reply.status_code](f"{self.name}: {_detail(reply)}")
                cause = f"the {self.name} service answered {reply.status_code}: {_detail(reply)}"
            if pause_s:
                await asyncio.sleep(pause_s)
        raise Unavailable(cause)

    async def answers(self) -> bool:
        try:
            return (await self._client.get(f"{self._url}/health/live", timeout=1)).is_success
        except httpx.TransportError:
            return False


async def two_at_a_time(
    fetch: Callable[[_Item], Awaitable[_Result]], items: Sequence[_Item]
) -> list[_Result]:
    """A neighbour works on one call while we read the other. More would crowd its own work out."""
    turns = asyncio.Semaphore(2)

    async def in_turn(item: _Item) -> _Result:
        async with turns:
            return await fetch(item)

    tasks = [asyncio.create_task(in_turn(item)) for item in items]
    try:
        return await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()


def _params(query: Mapping[str, object]) -> dict[str, Any]:
    return {
        name: value.isoformat() if isinstance(value, date) else value
        for name, value in query.items()
        if value is not None
    }


def _detail(reply: httpx.Response) -> str:
    try:
        return str(reply.json()["detail"])
    except (ValueError, KeyError, TypeError):
        return reply.reason_phrase
