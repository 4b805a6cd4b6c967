"""The live feed: one server-sent event for each ACE frame, with all that the live screen shows."""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

import httpx
from fastapi import APIRouter
from fastapi.responses import StreamingResponse

from sahayak_console.sessions import Token
from sahayak_console.upstream import Services, Upstream, bearer
from sahayak_shared.suite import ServiceName

router = APIRouter()

_CYCLE_S = 4.0
_AGC_NEEDS_S = 0.25
_LEAST_GAP_S = 1.0

_PARTS: dict[str, tuple[ServiceName, str, dict[str, Any]]] = {
    "ace": (ServiceName.ACE, "/v1/telemetry/latest", {}),
    "status": (ServiceName.ACE, "/v1/status", {}),
    "regions": (ServiceName.DISPATCH, "/v1/agc/regions", {}),
    "plants": (ServiceName.DISPATCH, "/v1/agc/plants", {}),
    "tras": (ServiceName.DISPATCH, "/v1/tras/instructions", {"in_force": True}),
    **{f"alarms_{name}": (name, "/v1/alarms", {"limit": 1000}) for name in ServiceName},
}


async def snapshot(upstream: Upstream, token: str) -> dict[str, Any]:
    """A part is null if its service is down or this role may not see it. `down` tells which."""
    replies = await asyncio.gather(
        *(upstream.get(s, path, token, **query) for s, path, query in _PARTS.values())
    )
    found: dict[str, Any] = {"down": [], "signed_out": False}
    for (name, (service, _, _)), reply in zip(_PARTS.items(), replies, strict=True):
        found[name] = reply.json() if reply is not None and reply.is_success else None
        found["signed_out"] |= reply is not None and reply.status_code == 401
        if (reply is None or reply.status_code >= 429) and service not in found["down"]:
            found["down"].append(service)
    found["problems"] = await _problems(upstream)
    for other in (
        name for name in ServiceName if name not in found["down"] and not found["status"]
    ):
        reply = await upstream.get(other, "/v1/status", token)
        found["status"] = reply.json() if reply is not None and reply.is_success else None
    return found


async def _problems(upstream: Upstream) -> list[str]:
    """From readiness, because a full or read-only Postgres can store no alarm about itself."""
    found: list[str] = []
    for reply in await upstream.readiness():
        with suppress(ValueError, AttributeError):
            found += reply.json().get("problems", []) if reply is not None else []
    return list(dict.fromkeys(found))


async def _band(upstream: Upstream, token: str, day: str) -> dict[str, float] | None:
    reply = await upstream.get(ServiceName.ACE, f"/v1/rules/{day}", token)
    if reply is None or not reply.is_success:
        return None
    return {name: reply.json()["ace"][name] for name in ("band_low_hz", "band_high_hz")}


async def _watch_ace(upstream: Upstream, token: str, frame_came: asyncio.Event) -> None:
    url = upstream.url(ServiceName.ACE, "/v1/telemetry/stream")
    while True:
        with suppress(httpx.TransportError):
            async with upstream.http.stream("GET", url, headers=bearer(token)) as stream:
                async for line in stream.aiter_lines():
                    if line.startswith("data:"):
                        frame_came.set()
        await asyncio.sleep(_CYCLE_S)


async def _events(upstream: Upstream, token: str) -> AsyncIterator[str]:
    """In step with ace's frames while they come, and every cycle regardless."""
    frame_came = asyncio.Event()
    watching = asyncio.create_task(_watch_ace(upstream, token, frame_came))
    try:
        yield "retry: 1000\n\n"
        bands: dict[str, dict[str, float] | None] = {}
        while True:
            began_s = time.monotonic()
            frame_came.clear()
            found = await snapshot(upstream, token)
            if found["ace"] and found["status"]:
                day = found["status"]["now"][:10]
                found["band"] = bands[day] = bands.get(day) or await _band(upstream, token, day)
            yield f"data: {json.dumps(found)}\n\n"
            if found["signed_out"]:
                return
            await asyncio.sleep(_LEAST_GAP_S)
            with suppress(TimeoutError):
                await asyncio.wait_for(
                    frame_came.wait(), max(began_s + _CYCLE_S - time.monotonic(), 0)
                )
                await asyncio.sleep(_AGC_NEEDS_S)
    finally:
        watching.cancel()


@router.get("/feed")
async def feed(token: Token, upstream: Services) -> StreamingResponse:
    # nginx would otherwise hold events back.
    return StreamingResponse(
        _events(upstream, token),
        media_type="text/event-stream",
        headers={"X-Accel-Buffering": "no"},
    )
