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
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.runtime.previews import PREVIEW
from sahayak_shared.runtime.work import Runtime, Work
from sahayak_shared.web.admission import Admission
from sahayak_shared.web.bodies import body_limit_of, takes_a_file, takes_a_form, within
from sahayak_shared.web.idempotency import KEY_PARAMETER, has_key, once
from sahayak_shared.web.previews import preview_parameter, previewed, wants_preview
from sahayak_shared.web.rates import Rates
from sahayak_shared.web.unknowns import check_form, check_query, form_of, names_taken, warn_of

_REVOCATIONS_TRUSTED_FOR_S = 1.0


class _Allowed(HTTPBearer):
    """Carries a route's roles, and puts the padlock in Swagger. `GuardedRoute` enforces them."""

    def __init__(self, roles: tuple[Role, ...], lane: Lane | None) -> None:
        super().__init__(scheme_name="token", description="From `sahayak token`.", auto_error=False)
        self.roles, self.lane = roles, lane


def allow(*roles: Role, lane: Lane | None = None) -> list[params.Depends]:
    """The `dependencies` of a route that these roles may call. Every route needs one.

    An upload, a calculation and a read over a period are heavy without saying so.
    """
    return [Depends(_Allowed(tuple(dict.fromkeys(roles)), lane))]


class Revocations:
    """Read again each second, so that a revocation reaches every replica."""

    def __init__(self) -> None:
        self._token_ids: set[str] = set()
        self._read_at_s = float("-inf")
        self._reading: asyncio.Task[None] | None = None

    def add(self, token_id: str) -> None:
        self._token_ids.add(token_id)

    async def hold(self, runtime: Runtime, token_id: str | None) -> bool:
        if time.monotonic() - self._read_at_s > _REVOCATIONS_TRUSTED_FOR_S:
            # One read for all who wait: in a rush, each request would otherwise open a connection.
            if self._reading is None or self._reading.done():
                self._reading = asyncio.create_task(self._read(runtime))
            await asyncio.shield(self._reading)
        return token_id in self._token_ids

    async def _read(self, runtime: Runtime) -> None:
        async with runtime.live.engine.connect() as connection:
            self._token_ids.update(await connection.scalars(select(col(RevokedToken.token_id))))
        self._read_at_s = time.monotonic()


async def _caller_of(request: Request, runtime: Runtime) -> Caller:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not token.strip():
        raise Unauthenticated("send `Authorization: Bearer TOKEN`; `sahayak token` makes one")
    token, provider, settings = token.strip(), runtime.identity_provider, runtime.settings
    if provider and provider.has_issued(token):
        caller = await provider.verify(token, settings.oidc_roles, settings.oidc_name_claim)
    else:
        caller = runtime.verifier.verify(token)
    if await runtime.cache(Revocations).hold(runtime, caller.token_id):
        raise Unauthenticated("the token has been revoked")
    return caller


async def admit_stranger(request: Request) -> None:
    runtime: Runtime = request.app.state.runtime
    if not getattr(request.state, "counted", False):
        request.state.counted = True
        address = request.client.host if request.client else ""
        await runtime.cache(Rates).admit_stranger(address, runtime.settings.most_requests_per_s)


async def authenticate(request: Request) -> Caller:
    runtime: Runtime = request.app.state.runtime
    try:
        caller = await _caller_of(request, runtime)
    except (Unauthenticated, Forbidden):
        await admit_stranger(request)
        raise
    # A stream asks again for as long as it lasts, and is still one request.
    if not getattr(request.state, "counted", False):
        request.state.counted = True
        runtime.cache(Rates).admit(caller, runtime.settings.most_requests_per_s)
    return caller


class GuardedRoute(APIRoute):
    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        found = (depends.dependency for depends in options.get("dependencies") or ())
        allowed = [guard for guard in found if isinstance(guard, _Allowed)]
        if len(allowed) != 1 or not options.get("summary"):
            raise TypeError(f"{path} needs a summary and dependencies=allow(...)")
        self.roles, self._stated_lane = allowed[0].roles, allowed[0].lane
        extra = {"x-roles": list(self.roles), **(options.get("openapi_extra") or {})}
        if "GET" not in options["methods"]:
            extra["parameters"] = [KEY_PARAMETER]
        super().__init__(path, endpoint, **{**options, "openapi_extra": extra})
        if PREVIEW not in names_taken(self.dependant) and (preview := preview_parameter(self)):
            extra["parameters"].append(preview)
        who = "any" if len(self.roles) == len(Role) else ", ".join(self.roles)
        self.description = f"{self.description}\n\nRoles: {who}.".strip()

    @property
    def lane(self) -> Lane:
        is_heavy = (
            takes_a_file(self)
            or self.path.startswith(("/v1/calculations/", "/v1/what-ifs/"))
            or names_taken(self.dependant).keys() >= {"start", "end"}
        )
        return self._stated_lane or (Lane.HEAVY if is_heavy else Lane.ORDINARY)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        limit, lane = body_limit_of(self), self.lane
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

            async def receive(request: Request) -> Request:
                request = await within(limit, request)
                if request.method != "GET" and (not in_form or has_key(request)):
                    await request.body()
                elif in_form:
                    await form_of(request)
                return request

            async def answer(runtime: Runtime, request: Request) -> Response:
                # The commit comes before the reply is sent: what is acknowledged is durable.
                async with runtime.work(caller) as work:
                    request.state.work = work
                    # A preview neither uses up its Idempotency-Key, nor is answered from it.
                    if preview:
                        return await previewed(work, self, request, checked)
                    return await once(work, request, checked)

            request.state.is_routine = request.method == "GET" or (
                lane is Lane.LIVE and request.method == "POST"
            )
            admission: Admission = request.app.state.admission
            reply = await admission.run(request, caller, lane, receive, answer)
            warn_of(faults, reply)
            return reply

        return guarded


def guarded_router(tag: str, prefix: str = "/v1") -> APIRouter:
    return APIRouter(prefix=prefix, tags=[tag], route_class=GuardedRoute)


async def _current_work(request: Request) -> Work:
    work: Work = request.state.work
    return work


CurrentWork = Annotated[Work, Depends(_current_work)]
