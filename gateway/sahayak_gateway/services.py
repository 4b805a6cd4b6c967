"""The services, through the client that any user gets."""

import asyncio
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from sahayak import ApiError, Client
from sahayak_gateway.config import Services
from sahayak_shared.errors import BadInput
from sahayak_shared.suite import ServiceName

_TIMEOUT_S = 3.5
"""Under a cycle. A frame that is later than that is history."""
_THREADS = 8
"""More than the calls that can be under way, so that no live frame waits for one."""


def cause_of(error: Exception) -> str:
    return (
        f"it answers {error.status}: {error.detail}" if isinstance(error, ApiError) else str(error)
    )


class Upstream:
    def __init__(self, settings: Services, folder: Path) -> None:
        self._token_path = folder / settings.token_file if settings.token_file else None
        ca_file = folder / settings.ca_file if settings.ca_file else None
        try:
            self._client = Client(
                self._token(),
                settings.port,
                ace_url=settings.ace_url or os.environ.get("SAHAYAK_ACE_URL"),
                dispatch_url=settings.dispatch_url or os.environ.get("SAHAYAK_DISPATCH_URL"),
                ca_file=ca_file,
                timeout_s=_TIMEOUT_S,
                retries=0,
            )
        except OSError as error:
            raise BadInput(f"cannot be loaded: {error.strerror}", file=str(ca_file)) from error
        self._threads = ThreadPoolExecutor(_THREADS, "gateway")

    def _token(self) -> str:
        path = self._token_path
        try:
            token = path.read_text("utf-8-sig") if path else os.environ.get("SAHAYAK_TOKEN", "")
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or "it is not plain text"
            raise BadInput(f"the token cannot be read: {cause}", file=str(path)) from error
        if len(token.split()) != 1 or not token.isascii():
            cause = "put a token from `sahayak token` in services.token_file, or in SAHAYAK_TOKEN"
            raise BadInput(cause, file=str(path) if path else None)
        return token.strip()

    def _call(self, name: ServiceName, method: str, path: str, body: object) -> Any:
        service = self._client.service(name)
        try:
            return service.call(method, path, body)
        except ApiError as error:
            # So that a token can be renewed without a restart, which would lose the frames kept.
            if error.status in (401, 403):
                service.token = self._token()
            raise

    async def call(self, name: ServiceName, method: str, path: str, body: object = None) -> Any:
        call = partial(self._call, name, method, path, body)
        return await asyncio.get_running_loop().run_in_executor(self._threads, call)

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
        self._client.close()
