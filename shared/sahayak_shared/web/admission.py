"""Giving each request its lane and its turn, so that no amount of other work can hold up a live one."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import AsyncExitStack
from typing import Any

from fastapi import Request, Response
from starlette.requests import ClientDisconnect
from starlette.types import Message

from sahayak_shared import limits
from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.runtime.work import Runtime
from sahayak_shared.web.bodies import sized
from sahayak_shared.web.turns import Turns, is_urgent

Receive = Callable[[Request], Coroutine[Any, Any, Request]]
"""Takes the body in, and gives the request that holds it."""
Answer = Callable[[Runtime, Request], Coroutine[Any, Any, Response]]

_ONLY_WATCH = (Role.VIEWER, Role.AUDITOR)


class Admission:
    """One for each application. It lives on the main loop."""

    def __init__(self, service: str) -> None:
        self._receiving = Turns(service, limits.UPLOADS)
        self._turns = {
            Lane.LIVE: Turns(service, limits.LIVE_REQUESTS),
            Lane.ORDINARY: Turns(service, limits.ORDINARY_REQUESTS),
            Lane.HEAVY: Turns(service, limits.HEAVY_REQUESTS),
        }

    async def run(
        self, request: Request, caller: Caller, lane: Lane, receive: Receive, answer: Answer
    ) -> Response:
        runtime: Runtime = request.app.state.runtime
        request, lane = await _lane_of(request, caller, lane)
        if lane is not Lane.HEAVY:
            request = await receive(request)
            # An order to suspend must not wait behind every plant's telemetry.
            is_order = lane is Lane.LIVE and request.method == "PUT"
            async with self._turns[lane].of(caller, goes_first=is_order):
                return await answer(runtime.live if lane is Lane.LIVE else runtime, request)
        heavy, on_its_loop = runtime.heavy
        async with AsyncExitStack() as held:
            # A slow sender holds one of these, and not a turn to calculate.
            if request.method != "GET" and not is_urgent(caller):
                await held.enter_async_context(self._receiving.of(caller))
            received = await on_its_loop.run(receive(_heard_from_afar(request)))
            async with self._turns[lane].of(caller):
                if request.method == "GET" and await request.is_disconnected():
                    raise ClientDisconnect
                return await on_its_loop.run(answer(heavy, received))


async def _lane_of(request: Request, caller: Caller, lane: Lane) -> tuple[Request, Lane]:
    """A download or a large body is heavy on any route."""
    if lane is Lane.LIVE and caller.role in _ONLY_WATCH:
        lane = Lane.ORDINARY
    if lane is Lane.HEAVY or request.query_params.get("format", "json") != "json":
        return request, Lane.HEAVY
    most_bytes = limits.MOST_LIVE_BYTES if lane is Lane.LIVE else limits.MOST_ORDINARY_BYTES
    size_bytes = int(request.headers.get("content-length", 0))
    # Many clients send even a small body in chunks, without saying its length.
    if "transfer-encoding" in request.headers:
        request, size_bytes = await sized(request, most_bytes)
    return request, Lane.HEAVY if size_bytes > most_bytes else lane


def _heard_from_afar(request: Request) -> Request:
    """The same request for another event loop. Its socket still belongs to this one."""
    home = asyncio.get_running_loop()

    async def at_home() -> Message:
        return await request.receive()

    async def receive() -> Message:
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(at_home(), home))

    return Request(request.scope, receive)
