"""A log line and a timing for each request, and a last resort for errors."""

import time
import uuid

from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sahayak_shared.contracts.common import Problem
from sahayak_shared.errors import Refusal
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.metrics import REQUEST_SECONDS
from sahayak_shared.web.problems import as_refusal, problem_response
from sahayak_shared.web.routing import admit_stranger


class Observe:
    def __init__(self, app: ASGIApp, service: str) -> None:
        self._app, self._service = app, service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started_s, status = time.perf_counter(), 0
        mode = scope["app"].state.runtime.settings.mode.encode()

        async def observed(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (b"sahayak-mode", mode)]
            await send(message)

        try:
            if _is_plainly_a_strangers(request := Request(scope)):
                await admit_stranger(request)
            await self._app(scope, receive, observed)
        except Exception as error:
            if status:
                raise
            await problem_response(_problem_of(error))(scope, receive, observed)
        finally:
            self._record(scope, status, time.perf_counter() - started_s)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, not its path: a label for every id would grow without bound.
        route = getattr(scope.get("route"), "path", None)
        method = scope["method"] if route and status != 405 else "other"
        REQUEST_SECONDS.labels(self._service, method, route or "other", status).observe(seconds)
        state = scope.get("state", {})
        work = state.get("work")
        # Telemetry comes every 4 s for years, and a flood must not fill the disk with its refusals.
        routine = (
            state.get("is_routine", scope["method"] == "GET") and status < 400
        ) or status == 429
        (log.debug if routine else log.info)(
            "request",
            method=scope["method"],
            path=scope["path"],
            status=status,
            caller=work and str(work.caller),
            duration_ms=round(seconds * 1000, 1),
        )


def _is_plainly_a_strangers(request: Request) -> bool:
    """A route judges a token that is sent to it. A probe must always be answered."""
    path = request.scope["path"]
    is_judged = path.startswith(("/v1/", "/metrics")) and "authorization" in request.headers
    return not is_judged and path not in ("/health/live", "/health/ready")


def _problem_of(error: Exception) -> Problem:
    if isinstance(error, Refusal):
        return Problem.of(error)
    if refusal := as_refusal(error):
        log.warning("refused by Postgres", cause=repr(error))
        return Problem.of(refusal)
    reference = uuid.uuid4().hex[:12]
    log.error("request failed", reference=reference, exc_info=error)
    detail = f"this is a fault of ours, and nothing was stored; the log has it under {reference}"
    return Problem(title="Internal error", status=500, detail=detail)
