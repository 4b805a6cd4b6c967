"""`preview=true`, which every upload takes without asking for it."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response
from fastapi.routing import APIRoute
from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from sahayak_shared.errors import BadInput
from sahayak_shared.runtime.previews import PREVIEW, undone_if
from sahayak_shared.runtime.work import Work
from sahayak_shared.web.bodies import takes_a_file

PREVIEW_HEADER = "Sahayak-Preview"

_STORE_NOTHING = ("/v1/calculations/", "/v1/what-ifs/")
_DESCRIPTION = "Say what would happen, and store nothing."
_YES_OR_NO = TypeAdapter(bool)

PreviewQuery = Annotated[bool, Query(description=_DESCRIPTION)]


async def _takes_preview(preview: PreviewQuery = False) -> None:
    """It only declares the parameter. `GuardedRoute` acts on it."""


PREVIEWED = Depends(_takes_preview)
"""Among the `dependencies` of a route that takes JSON, this gives it a preview too."""


def preview_parameter(route: APIRoute) -> dict[str, Any] | None:
    """For the contract of an upload or a calculation."""
    stores_nothing = route.path.startswith(_STORE_NOTHING)
    if "GET" in (route.methods or ()) or not (stores_nothing or takes_a_file(route)):
        return None
    return {
        "name": PREVIEW,
        "in": "query",
        "required": False,
        "description": "It changes nothing: this never stores." if stores_nothing else _DESCRIPTION,
        "schema": {"type": "boolean", "default": False},
    }


def wants_preview(request: Request) -> bool:
    try:
        return _YES_OR_NO.validate_python(request.query_params.get(PREVIEW, False))
    except ValidationError as error:
        raise BadInput("must be true or false", field=PREVIEW) from error


async def previewed(
    work: Work, route: APIRoute, request: Request, handle: Callable[[Request], Awaitable[Response]]
) -> Response:
    """The route's own reply, marked as a preview."""
    async with undone_if(work, True):
        reply = await handle(request)
        jobs = list(work.held_jobs)
    # A job that is the reply has to exist to be polled. It runs as a preview in its turn.
    for queue in jobs if reply.status_code == 202 else ():
        await queue()
    says_so = PREVIEW in getattr(route.response_model, "model_fields", ())
    if says_so and reply.media_type == "application/json":
        reply.body = to_json(from_json(bytes(reply.body)) | {PREVIEW: True})
        reply.headers["Content-Length"] = str(len(reply.body))
    reply.headers[PREVIEW_HEADER] = "true"
    return reply
