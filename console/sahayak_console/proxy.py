"""`/api/SERVICE/v1/...`: the public APIs, for the page, with its cookie as the bearer token."""

import httpx
from fastapi import APIRouter, Request
from fastapi.responses import StreamingResponse
from starlette.background import BackgroundTask

from sahayak_console.sessions import Token
from sahayak_console.upstream import Services, bearer
from sahayak_shared.errors import NotFound, Unavailable
from sahayak_shared.suite import ServiceName

router = APIRouter()

_SENT_ON = ("content-type", "content-length", "idempotency-key")
_SENT_BACK = (
    "content-type",
    "content-length",
    "content-disposition",
    "retry-after",
    "sahayak-preview",
    "sahayak-warnings",
)


@router.api_route("/api/{service}/v1/{path:path}", methods=["GET", "POST", "PUT", "DELETE"])
async def forward(
    request: Request, service: ServiceName, path: str, token: Token, upstream: Services
) -> StreamingResponse:
    """Uploads and downloads pass through in pieces, so the console's memory does not grow with them."""
    if ".." in path.split("/"):
        raise NotFound("there is no such route")
    target = request.scope["raw_path"].decode("latin-1").removeprefix(f"/api/{service}")
    headers = {
        name: request.headers[name].encode("latin-1")
        for name in _SENT_ON
        if name in request.headers
    }
    outgoing = upstream.http.build_request(
        request.method,
        upstream.url(service, target),
        params=list(request.query_params.multi_items()),
        headers=[*headers.items(), *bearer(token).items(), ("accept-encoding", "identity")],  # type: ignore[arg-type]
        content=None if request.method == "GET" else request.stream(),
    )
    try:
        reply = await upstream.http.send(outgoing, stream=True)
    except httpx.TransportError as error:
        raise Unavailable(f"the {service} service does not answer") from error
    kept = {name: reply.headers[name] for name in _SENT_BACK if name in reply.headers}
    return StreamingResponse(
        reply.aiter_raw(), reply.status_code, kept, background=BackgroundTask(reply.aclose)
    )
