"""Signing in through an OpenID Connect provider: the code flow, with PKCE."""

import secrets
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote

import httpx
from authlib.oauth2.auth import ClientAuth
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri, prepare_token_request
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from sahayak_console import cookies
from sahayak_console.sessions import RENEWAL, VISIT, check_same_site, describe, keep
from sahayak_console.upstream import Services, Upstream
from sahayak_shared.auth.oidc import IdentityProvider
from sahayak_shared.errors import NotFound, Refusal, Unauthenticated, Unavailable

router = APIRouter(prefix="/session/oidc")

_ATTEMPT, _PROBLEM = "attempt", "problem"
_ATTEMPT_LIFE_S = 600


def _provider(upstream: Upstream) -> IdentityProvider:
    if upstream.identity_provider is None:
        raise NotFound("no sign-in provider is set up; sign in with a token")
    return upstream.identity_provider


def _callback_url(request: Request, upstream: Upstream) -> str:
    own_url = upstream.addresses.console_url or str(request.base_url)
    return f"{own_url.rstrip('/')}{router.prefix}/callback"


def _back_to_the_page(request: Request, refusal: Refusal | None = None) -> Response:
    """The cause goes in a cookie, since one in the address could be written by anybody."""
    response = RedirectResponse("/", 303)
    cookies.write(request, response, quote(str(refusal or "")[:300]), 60, _PROBLEM)
    cookies.write(request, response, "", None, _ATTEMPT)
    return response


async def _tokens(upstream: Upstream, grant: str, **given: str) -> dict[str, Any]:
    settings, url = upstream.addresses, (await _provider(upstream).published()).token_endpoint
    secret = settings.oidc_client_secret
    client = ClientAuth(
        settings.oidc_client_id, secret, "client_secret_basic" if secret else "none"
    )
    headers = {"Content-Type": "application/x-www-form-urlencoded", "Accept": "application/json"}
    url, headers, body = client.prepare("POST", url, headers, prepare_token_request(grant, **given))
    try:
        reply = await upstream.http.post(url, headers=headers, content=body, timeout=10)
    except httpx.TransportError as error:
        raise Unavailable("the sign-in provider does not answer") from error
    found: dict[str, Any] = {}
    with suppress(ValueError, TypeError):
        found = dict(reply.json())
    if reply.is_server_error:
        raise Unavailable(f"the sign-in provider answered {reply.status_code}")
    if not isinstance(found.get("id_token"), str):
        cause = found.get("error_description") or found.get("error") or "it gave no ID token"
        raise Unauthenticated(f"the sign-in provider refused: {cause}")
    return found


@router.get("")
async def offer(request: Request, response: Response, upstream: Services) -> dict[str, Any]:
    """What the sign-in page needs: whether there is a provider, and why the last attempt failed."""
    cookies.write(request, response, "", None, _PROBLEM)
    return {
        "offered": upstream.identity_provider is not None,
        "can_renew": bool(cookies.read(request, RENEWAL)),
        "problem": unquote(cookies.read(request, _PROBLEM)) or None,
    }


@router.get("/start")
async def start(request: Request, upstream: Services) -> Response:
    try:
        # Afresh, so that a provider that is down is named here and not by the browser's error page.
        published = await _provider(upstream).published(afresh=True)
    except Refusal as refusal:
        return _back_to_the_page(request, refusal)
    state, nonce, verifier = (secrets.token_urlsafe(36) for _ in range(3))
    url = prepare_grant_uri(
        published.authorization_endpoint,
        upstream.addresses.oidc_client_id,
        "code",
        _callback_url(request, upstream),
        upstream.addresses.oidc_scopes,
        state,
        nonce=nonce,
        code_challenge=create_s256_code_challenge(verifier),
        code_challenge_method="S256",
    )
    response = RedirectResponse(url, 303)
    # Lax, because the provider's site sends the browser back.
    cookies.write(
        request, response, f"{state}.{nonce}.{verifier}", _ATTEMPT_LIFE_S, _ATTEMPT, "lax"
    )
    return response


@router.get("/callback")
async def callback(request: Request, upstream: Services) -> Response:
    try:
        return await _finish(request, upstream)
    except Refusal as refusal:
        return _back_to_the_page(request, refusal)


async def _finish(request: Request, upstream: Upstream) -> Response:
    given = request.query_params
    state, nonce, verifier, *_ = [*cookies.read(request, _ATTEMPT).split("."), "", ""]
    if not verifier or not secrets.compare_digest(given.get("state", "").encode(), state.encode()):
        raise Unauthenticated("this sign-in took too long or began elsewhere; try again")
    if "code" not in given:
        cause = given.get("error_description") or given.get("error")
        raise Unauthenticated(f"the sign-in provider refused: {cause}")
    found = await _tokens(
        upstream,
        "authorization_code",
        redirect_uri=_callback_url(request, upstream),
        code=given["code"],
        code_verifier=verifier,
    )
    token, visit = found["id_token"], secrets.token_urlsafe(24)
    if (await _provider(upstream).claims(token)).get("nonce") != nonce:
        raise Unauthenticated("the provider's token belongs to another sign-in; try again")
    user, response = await describe(upstream, token, visit), _back_to_the_page(request)
    keep(request, response, token, user, visit, quote(found.get("refresh_token", "")))
    return response


@router.post("/renewal")
async def renew(request: Request, response: Response, upstream: Services) -> dict[str, Any]:
    """A provider's tokens last minutes, and a control room's screen must stay up for a shift."""
    check_same_site(request)
    visit, renewal = cookies.read(request, VISIT), unquote(cookies.read(request, RENEWAL))
    if not visit or not renewal:
        raise Unauthenticated("the provider does not renew this sign-in; sign in again")
    found = await _tokens(upstream, "refresh_token", refresh_token=renewal)
    token = found["id_token"]
    user = await describe(upstream, token, visit)
    keep(request, response, token, user, visit, quote(found.get("refresh_token", renewal)))
    return user
