"""Live ACE as server-sent events."""

import time
from collections.abc import AsyncIterator
from contextlib import aclosing

from fastapi import Request
from fastapi.responses import StreamingResponse

from sahayak_ace.api.parameters import READERS
from sahayak_ace.workflows.watching import live_updates
from sahayak_shared.errors import Unauthenticated
from sahayak_shared.web.routing import CurrentWork, allow, authenticate, guarded_router

router = guarded_router("telemetry", "/v1/telemetry")

_MEDIA_TYPE = "text/event-stream"
_KEEP_ALIVE_S = 5


@router.get(
    "/stream",
    summary="Live ACE, as server-sent events",
    dependencies=allow(*READERS),
    response_class=StreamingResponse,
    responses={200: {"content": {_MEDIA_TYPE: {}}}},
)
async def stream(request: Request, work: CurrentWork, once: bool = False) -> StreamingResponse:
    """Each `ace` event has the form of `/v1/telemetry/latest`.

    The first holds all your areas, and each later one those of a live frame. A comment comes after
    5 s of silence. An `end` event says why the stream closes: the token has lapsed, or the service
    is stopping. Swagger shows a reply only once it ends, so try it with `once`.
    """
    runtime, caller = work.runtime, work.caller

    async def events() -> AsyncIterator[str]:
        sent_s, cause = time.monotonic(), "the service is stopping"
        async with aclosing(live_updates(runtime, caller)) as updates:
            async for update in updates:
                try:
                    await authenticate(request)
                except Unauthenticated as refusal:
                    cause = str(refusal)
                    break
                if runtime.stopping.is_set():
                    break
                if update or time.monotonic() - sent_s >= _KEEP_ALIVE_S:
                    sent_s = time.monotonic()
                    yield f"event: ace\ndata: {update.model_dump_json()}\n\n" if update else ":\n\n"
                if once:
                    return
        yield f"event: end\ndata: {cause}\n\n"

    # The second header keeps nginx from holding events back.
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(events(), headers=headers, media_type=_MEDIA_TYPE)
