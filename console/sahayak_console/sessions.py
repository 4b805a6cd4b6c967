"""Signing in. The token lives in an HttpOnly cookie, and the services alone judge it."""

import asyncio
import hashlib
import secrets
import time
from typing import Annotated, Any

import jwt
from fastapi import APIRouter, Depends, Request, Response
from pydantic import Field

from sahayak_console import cookies
from sahayak_console.upstream import Services, Upstream
from sahayak_shared.contracts.base import Payload
from sahayak_shared.errors import Forbidden, Unauthenticated, Unavailable
from sahayak_shared.suite import ServiceName

router = APIRouter(prefix="/session")

CSRF_HEADER = "X-CSRF-Token"
VISIT = "visit"
"""The cookie that ties one sign-in's renewed tokens together, so that every open page stays good."""
RENEWAL = "renewal"
_SMALL_BODY_BYTES = 8192
_MOST_LINKS = 100


class SignInLinks:
    """Each signs in once. They are held in this process, so they do not outlive it."""

    def __init__(self) -> None:
        self._tokens: dict[str, str] = {}

    def make(self, token: str) -> str:
        code = secrets.token_urlsafe(24)
        self._tokens = dict([*self._tokens.items(), (code, token)][-_MOST_LINKS:])
        return code

    def use(self, code: str) -> str:
        if token := self._tokens.pop(code, None):
            return token
        raise Unauthenticated("this link has been used already; sign in with a token")


class Credentials(Payload):
    token: str = Field(default="", pattern=r"^[\w.-]*$", max_length=3000)
    code: str = Field(default="", max_length=100)


def _csrf(token: str) -> str:
    """Only a page that may read our replies can know it, and it needs no state here."""
    return hashlib.sha256(b"csrf " + token.encode()).hexdigest()


def check_same_site(request: Request) -> None:
    """Another site cannot set this header without a preflight, which the console never grants."""
    if (
        CSRF_HEADER not in request.headers
        or request.headers.get("sec-fetch-site", "same-origin") != "same-origin"
    ):
        raise Forbidden("this request did not come from the console's own page")


def check_csrf(request: Request, token: str) -> None:
    check_same_site(request)
    expected = _csrf(cookies.read(request, VISIT) or token)
    if not secrets.compare_digest(request.headers[CSRF_HEADER].encode(), expected.encode()):
        raise Forbidden("this page is from another sign-in; reload it")


async def _signed_in(request: Request) -> str:
    if not (token := cookies.read(request)):
        raise Unauthenticated("sign in first")
    if request.method != "GET":
        check_csrf(request, token)
    return token


Token = Annotated[str, Depends(_signed_in)]


async def _visit_or_token(request: Request) -> str:
    """Someone whose token has run out can still sign out."""
    held = cookies.read(request, VISIT) or await _signed_in(request)
    check_csrf(request, held)
    return held


def _as_written(claims: dict[str, Any]) -> dict[str, Any]:
    """During an upgrade, a service of release 0.1.0 does not say whom it takes the caller for."""
    return {"name": claims["sub"], "role": claims["role"], "party": claims["party"]}


async def describe(upstream: Upstream, token: str, visit: str = "") -> dict[str, Any]:
    replies = await asyncio.gather(
        *(upstream.get(name, "/v1/status", token) for name in ServiceName)
    )
    answered = [reply for reply in replies if reply is not None]
    if refused := [reply for reply in answered if reply.status_code in (401, 403)]:
        raise Unauthenticated(refused[0].json()["detail"])
    if not (statuses := [reply.json() for reply in answered if reply.is_success]):
        raise Unavailable(
            "no service answers, so the token cannot be checked; is the suite running?"
        )
    claims = jwt.decode(token, options={"verify_signature": False})
    return {
        **(statuses[0].get("caller") or _as_written(claims)),
        "expires_s": claims["exp"],
        "expires_in_s": claims["exp"] - time.time(),
        "renews": bool(visit),
        "csrf": _csrf(visit or token),
        "simulated": statuses[0]["mode"] == "simulated",
        "now": statuses[0]["now"],
        "docs": {name: upstream.addresses.docs_url_of(name) for name in ServiceName},
    }


@router.get("")
async def current(request: Request, upstream: Services) -> dict[str, Any] | None:
    """Null, and not an error, for a visitor who has yet to sign in."""
    try:
        return await describe(upstream, await _signed_in(request), cookies.read(request, VISIT))
    except Unauthenticated:
        return None


@router.post("", max_body_size=_SMALL_BODY_BYTES)
async def sign_in(
    request: Request, response: Response, upstream: Services, given: Credentials
) -> dict[str, Any]:
    check_same_site(request)
    token = request.app.state.sign_in_links.use(given.code) if given.code else given.token
    if not token or not token.isascii():
        raise Unauthenticated("paste a token; `sahayak token --role operator` prints one")
    user = await describe(upstream, token)
    keep(request, response, token, user)
    return user


def keep(
    request: Request,
    response: Response,
    token: str,
    user: dict[str, Any],
    visit: str = "",
    renewal: str = "",
) -> None:
    cookies.write(request, response, token, int(user["expires_s"] - time.time()))
    cookies.write(request, response, visit, None, VISIT)
    cookies.write(request, response, renewal, None, RENEWAL)


@router.delete("")
async def sign_out(
    request: Request, response: Response, token: Annotated[str, Depends(_visit_or_token)]
) -> None:
    for kind in ("", VISIT, RENEWAL):
        cookies.write(request, response, "", None, kind)


@router.post("/links", max_body_size=_SMALL_BODY_BYTES)
async def make_link(request: Request, upstream: Services, given: Credentials) -> dict[str, str]:
    """The code goes after the "#", so that it reaches no log and no link preview can use it up."""
    if not given.token or not given.token.isascii():
        raise Unauthenticated("give the token that the link is to sign in with")
    await describe(upstream, given.token)
    return {"path": f"/#/sign-in/{request.app.state.sign_in_links.make(given.token)}"}
