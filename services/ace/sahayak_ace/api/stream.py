"""Live ACE as server-sent events."""

import time
from collections.abc import AsyncGenerator
from contextlib import ExitStack

from fastapi import Request
from fastapi.responses import StreamingResponse

from sahayak_ace.api.parameters import READERS
from sahayak_ace.workflows.watching import Updates, live_ace
from sahayak_shared.db.engine import cause_of_outage, is_outage
from sahayak_shared.errors import Unauthenticated
from sahayak_shared.runtime.fan_out import FellBehind
from sahayak_shared.runtime.work import Runtime
from sahayak_shared.web.routing import CurrentWork, allow, authenticate, guarded_router
from sahayak_shared.web.streams import MEDIA_TYPE, EventStream, OpenStreams

router = guarded_router("telemetry", "/v1/telemetry")

_KEEP_ALIVE_S, _CHECKED_EVERY_S = 5, 1


@router.get(
    "/stream",
    summary="Follow live ACE, as server-sent events",
    dependencies=allow(*READERS),
    response_class=StreamingResponse,
    responses={200: {"content": {MEDIA_TYPE: {}}}},
)
async def stream(request: Request, work: CurrentWork, once: bool = False) -> StreamingResponse:
    """Each `ace` event has the form of `/v1/telemetry/latest`.

    The first holds all your areas, and each later one those of a live frame. A comment comes after
    5 s of silence. An `end` event says why the stream closes: the token has lapsed, the reader has
    fallen behind, Postgres is away, or the service is stopping. Swagger shows a reply only once it
    ends, so try it with `once`.
    """
    runtime: Runtime = request.app.state.runtime
    caller, held = work.caller, ExitStack()
    # Before the first picture is read, so that no frame can fall between the two.
    reader = held.enter_context(runtime.cache(Updates).reader())

    async def events(first: str) -> AsyncGenerator[str]:
        yield f"event: ace\ndata: {first}\n\n"
        sent_s, cause = time.monotonic(), "the service is stopping"
        while not once and not runtime.stopping.is_set():
            try:
                update = await reader.next(_CHECKED_EVERY_S)
                await authenticate(request)
            except FellBehind:
                cause = "this reader fell behind; connect again"
                break
            except Unauthenticated as refusal:
                cause = str(refusal)
                break
            except Exception as error:
                if not is_outage(error):
                    raise
                cause = f"{cause_of_outage(error)}; connect again"
                break
            text = update and update.text_for(caller)
            if text or time.monotonic() - sent_s >= _KEEP_ALIVE_S:
                sent_s = time.monotonic()
                yield f"event: ace\ndata: {text}\n\n" if text else ":\n\n"
        if not once:
            yield f"event: end\ndata: {cause}\n\n"

    with held:
        first = (await live_ace(work)).model_dump_json()
        return EventStream(events(first), runtime.cache(OpenStreams), held)
