"""Routes that deny by default, and run each request as one transaction that is safe to retry.

They also refuse a parameter that they do not know, and give every upload its preview.
"""

import asyncio
import time
from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response, params
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from sqlalchemy import select
from sqlmodel import col

from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.contracts.readings import noting_readings
from sahayak_shared.db.tables import RevokedToken
from sahayak_shared.errors import Forbidden, Unauthenticated
from sahayak_shared.runtime.previews import PREVIEW
from sahayak_shared.runtime.work import Runtime, Work
from sahayak_shared.web.bodies import body_limit_of, takes_a_form, within
from sahayak_shared.web.idempotency import KEY_PARAMETER, once
from sahayak_shared.web.previews import preview_parameter, previewed, wants_preview
from sahayak_shared.web.rates import Rates
from sahayak_shared.web.unknowns import check_form, check_query, names_taken, warn_of

_REVOCATIONS_TRUSTED_FOR_S = 1.0


class _Allowed(HTTPBearer):
    """Carries a route's roles, and puts the padlock in Swagger. `GuardedRoute` enforces them."""

    def __init__(self, roles: tuple[Role, ...]) -> None:
        super().__init__(scheme_name="token", description="From `sahayak token`.", auto_error=False)
        self.roles = roles


def allow(*roles: Role) -> list[params.Depends]:
    """The `dependencies` of a route that these roles may call. Every route needs one."""
    return [Depends(_Allowed(tuple(dict.fromkeys(roles))))]


class Revocations:
    """Read again each second, so that a revocation reaches every replica."""

    def __init__(self) -> None:
        self._token_ids: set[str] = set()
        self._read_at_s = float("-inf")
        self._turn = asyncio.Lock()

    def add(self, token_id: str) -> None:
        self._token_ids.add(token_id)

    async def hold(self, runtime: Runtime, token_id: str | None) -> bool:
        if time.monotonic() - self._read_at_s > _REVOCATIONS_TRUSTED_FOR_S:
            # One at a time: in a rush, each request would otherwise open a connection.
            async with self._turn:
                if time.monotonic() - self._read_at_s > _REVOCATIONS_TRUSTED_FOR_S:
                    async with runtime.engine.connect() as connection:
                        found = await connection.scalars(select(col(RevokedToken.token_id)))
                        self._token_ids.update(found)
                    self._read_at_s = time.monotonic()
        return token_id in self._token_ids


async def authenticate(request: Request) -> Caller:
    runtime: Runtime = request.app.state.runtime
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not token.strip():
        raise Unauthenticated("send `Authorization: Bearer TOKEN`; `sahayak token` makes one")
    caller = runtime.verifier.verify(token.strip())
    if await runtime.cache(Revocations).hold(runtime, caller.token_id):
        raise Unauthenticated("the token has been revoked")
    # A stream asks again for as long as it lasts, and is still one request.
    if not getattr(request.state, "counted", False):
        request.state.counted = True
        runtime.cache(Rates).admit(caller, runtime.settings.most_requests_per_s)
    return caller


class GuardedRoute(APIRoute):
    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        found = (depends.dependency for depends in options.get("dependencies") or ())
        allowed = [guard.roles for guard in found if isinstance(guard, _Allowed)]
        if len(allowed) != 1 or not options.get("summary"):
            raise TypeError(f"{path} needs a summary and dependencies=allow(...)")
        self.roles = allowed[0]
        extra = {"x-roles": list(self.roles), **(options.get("openapi_extra") or {})}
        if "GET" not in options["methods"]:
            extra["parameters"] = [KEY_PARAMETER]
        super().__init__(path, endpoint, **{**options, "openapi_extra": extra})
        if PREVIEW not in names_taken(self.dependant) and (preview := preview_parameter(self)):
            extra["parameters"].append(preview)
        who = "any" if len(self.roles) == len(Role) else ", ".join(self.roles)
        self.description = f"{self.description}\n\nRoles: {who}.".strip()

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        limit = body_limit_of(self)
        in_query = names_taken(self.dependant) | (
            {PREVIEW: False} if preview_parameter(self) else {}
        )
        in_form = names_taken(self.dependant, in_form=True) if takes_a_form(self) else None

        async def guarded(request: Request) -> Response:
            # Before the body is read, so that a stranger cannot make us parse an upload.
            caller = await authenticate(request)
            if caller.role not in self.roles:
                raise Forbidden(f"this is for {', '.join(self.roles)}; you are {caller.role}")
            # A scraper may add parameters of its own to /metrics.
            faults = check_query(request, in_query) if self.path.startswith("/v1") else []
            preview = PREVIEW in in_query and wants_preview(request)

            async def checked(request: Request) -> Response:
                if in_form:
                    faults.extend(await check_form(request, in_form, in_query))
                with noting_readings():
                    return await handle(request)

            request = await within(limit, request)
            # The commit comes before the reply is sent: what is acknowledged is durable.
            async with request.app.state.runtime.work(caller) as work:
                request.state.work = work
                # A preview neither uses up its Idempotency-Key, nor is answered from it.
                reply = await (
                    previewed(work, self, request, checked)
                    if preview
                    else once(work, request, checked)
                )
            warn_of(faults, reply)
            return reply

        return guarded


def guarded_router(tag: str, prefix: str = "/v1") -> APIRouter:
    return APIRouter(prefix=prefix, tags=[tag], route_class=GuardedRoute)


async def _current_work(request: Request) -> Work:
    work: Work = request.state.work
    return work


CurrentWork = Annotated[Work, Depends(_current_work)]
