"""Refusing a body that is too large or too deep, before it is parsed."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from fastapi import HTTPException, Request, params
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from starlette.types import Message

from sahayak_shared.errors import BadInput, TooLarge
from sahayak_shared.limits import (
    LEAST_BODY_BYTES_PER_S,
    LONGEST_PAUSE_IN_A_BODY_S,
    MB,
    MOST_JSON_BYTES,
    MOST_JSON_DEPTH,
    MOST_JSON_VALUES,
    SERIES,
    TABLES,
)

_Dependency = TypeVar("_Dependency", bound=Callable[..., Any])

_SERIES_READERS: set[object] = set()
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{},"'))


@dataclass(frozen=True)
class BodyLimit:
    most_bytes: int
    is_json: bool


def takes_series(dependency: _Dependency) -> _Dependency:
    """Gives the routes that use this dependency the larger allowance."""
    _SERIES_READERS.add(dependency)
    return dependency


def _takes_series(dependant: Dependant) -> bool:
    return dependant.call in _SERIES_READERS or any(map(_takes_series, dependant.dependencies))


def takes_a_form(route: APIRoute) -> bool:
    return route.body_field is not None and isinstance(route.body_field.field_info, params.Form)


def takes_a_file(route: APIRoute) -> bool:
    """As a part of a form, or as the whole body."""
    return takes_a_form(route) or _takes_series(route.dependant)


def body_limit_of(route: APIRoute) -> BodyLimit:
    if _takes_series(route.dependant):
        return BodyLimit(SERIES.most_bytes, is_json=False)
    if takes_a_form(route):
        return BodyLimit(TABLES.most_bytes, is_json=False)
    return BodyLimit(MOST_JSON_BYTES, is_json=route.body_field is not None)


async def _next_part(request: Request) -> Message:
    try:
        async with asyncio.timeout(LONGEST_PAUSE_IN_A_BODY_S):
            return await request.receive()
    except TimeoutError as error:
        cause = f"the body stopped coming for {LONGEST_PAUSE_IN_A_BODY_S} s"
        raise HTTPException(408, cause) from error


async def sized(request: Request, enough_bytes: int) -> tuple[Request, int]:
    """The request, still to be read, and its body's size, counted until it passes `enough_bytes`."""
    parts: deque[Message] = deque()
    size_bytes = 0
    while size_bytes <= enough_bytes and (not parts or parts[-1].get("more_body")):
        parts.append(await _next_part(request))
        size_bytes += len(parts[-1].get("body", b""))

    async def receive() -> Message:
        return parts.popleft() if parts else await request.receive()

    return Request(request.scope, receive), size_bytes


async def within(limit: BodyLimit, request: Request) -> Request:
    """Starlette has a limit of its own, but it answers in plain text and does not name the size."""
    if request.method == "GET":
        return request
    # FastAPI turns any other error in reading a body into a bare 400.
    too_large = HTTPException(413, f"this route takes at most {limit.most_bytes // MB} MB")
    if int(request.headers.get("content-length", 0)) > limit.most_bytes:
        raise too_large
    size_bytes, waited_s = 0, 0.0

    async def receive() -> Message:
        nonlocal size_bytes, waited_s
        asked_s = time.monotonic()
        message = await _next_part(request)
        waited_s += time.monotonic() - asked_s
        # A trickle would otherwise hold one of the few places for uploads for ever.
        allowed_s = LONGEST_PAUSE_IN_A_BODY_S + size_bytes / LEAST_BODY_BYTES_PER_S
        if waited_s > allowed_s and message.get("more_body"):
            cause = f"the body comes slower than {LEAST_BODY_BYTES_PER_S // 1000} kB a second"
            raise HTTPException(408, cause)
        size_bytes += len(message.get("body", b""))
        if size_bytes > limit.most_bytes:
            raise too_large
        return message

    limited = Request(request.scope, receive)
    if limit.is_json:
        _check_json(await limited.body())
    return limited


def _check_json(body: bytes) -> None:
    """Parsed, three bytes of `[],` take sixty."""
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    marks = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    closes = (marks == ord("]")) | (marks == ord("}"))
    if len(marks) - np.count_nonzero(closes) > MOST_JSON_VALUES:
        raise TooLarge(f"JSON may hold at most {MOST_JSON_VALUES:,} values; send it in parts")
    opens = np.flatnonzero((marks == ord("[")) | (marks == ord("{")))
    closed_before = np.searchsorted(np.flatnonzero(closes[: 2 * MOST_JSON_VALUES]), opens)
    if (np.arange(1, len(opens) + 1) - closed_before).max(initial=0) > MOST_JSON_DEPTH:
        raise BadInput(f"JSON may be nested at most {MOST_JSON_DEPTH} deep")
