"""`Idempotency-Key` on any write: a retry gets the first reply, and other content gets 409."""

import asyncio
import hashlib
from collections.abc import Awaitable, Callable

from fastapi import Request, Response

from sahayak_shared.db.tables import StoredReply
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.limits import MB
from sahayak_shared.runtime.upkeep import REPLIES_KEPT
from sahayak_shared.runtime.work import Work

_HEADER = "Idempotency-Key"
_LONGEST_KEY = 200

KEY_PARAMETER = {
    "name": _HEADER,
    "in": "header",
    "required": False,
    "description": "Any text of your own. A retry with the same key and content "
    f"has no new effect, for {REPLIES_KEPT.days} days.",
    "schema": {"type": "string", "maxLength": _LONGEST_KEY},
}


def has_key(request: Request) -> bool:
    return bool(request.headers.get(_HEADER))


async def once(
    work: Work, request: Request, handle: Callable[[Request], Awaitable[Response]]
) -> Response:
    key = request.headers.get(_HEADER)
    if not key or request.method == "GET":
        return await handle(request)
    if len(key) > _LONGEST_KEY:
        raise BadInput(f"is longer than {_LONGEST_KEY} characters", field=_HEADER)
    # By party, not by token, so that a retry may use a renewed token.
    caller = f"{work.caller.role}/{work.caller.party or work.caller.name}"
    fingerprint = await _fingerprint(request)
    await work.lock("idempotency", caller, key)
    stored = await work.session.get(StoredReply, (caller, key))
    if stored and stored.at < work.now - REPLIES_KEPT:
        await work.session.delete(stored)
        await work.session.flush()
        stored = None
    if stored is None:
        reply = await handle(request)
        work.session.add(
            StoredReply(
                caller=caller,
                key=key,
                fingerprint=fingerprint,
                at=work.now,
                status=reply.status_code,
                headers=dict(reply.headers),
                body=bytes(reply.body),
            )
        )
        return reply
    if stored.fingerprint != fingerprint:
        raise Conflict("this key was already used for another request", field=_HEADER)
    return Response(stored.body, stored.status, stored.headers)


async def _fingerprint(request: Request) -> str:
    body = await request.body()
    # A client picks a new multipart boundary for each attempt.
    boundary = request.headers.get("content-type", "").partition("boundary=")[2].split(";")[0]
    digest = hashlib.sha256(f"{request.method} {request.url.path}?{request.url.query}\n".encode())

    def take_in() -> None:
        digest.update(body.replace(boundary.strip('"').encode(), b"") if boundary else body)

    # Hashing a year's upload would hold live telemetry up.
    if len(body) > MB:
        await asyncio.to_thread(take_in)
    else:
        take_in()
    return digest.hexdigest()
