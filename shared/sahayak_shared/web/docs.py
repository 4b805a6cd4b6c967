"""The open pages that describe a service: Swagger UI, and its two contracts."""

from contextlib import suppress
from copy import deepcopy
from typing import Any

from fastapi import APIRouter, Request
from fastapi.openapi.docs import get_swagger_ui_html, get_swagger_ui_oauth2_redirect_html
from fastapi.responses import HTMLResponse, JSONResponse

from sahayak_shared.contracts.asyncapi import asyncapi
from sahayak_shared.errors import Unavailable
from sahayak_shared.runtime.work import Runtime
from sahayak_shared.web.contract import operations
from sahayak_shared.web.demo_examples import following_the_demo

router = APIRouter(include_in_schema=False)

STATIC_URL = "/static-offline-docs"
_SWAGGER = {
    # Swagger's own validator is a website, which a control room cannot reach.
    "validatorUrl": None,
    # Colouring a day of 4-second samples freezes the browser's tab for minutes.
    "syntaxHighlight": False,
    "tryItOutEnabled": True,
    "filter": True,
}


@router.get("/docs")
async def swagger(request: Request) -> HTMLResponse:
    root, settings = request.scope.get("root_path", ""), request.app.state.runtime.settings
    sign_in = {
        "clientId": settings.oidc_client_id,
        "scopes": settings.oidc_scopes,
        "usePkceWithAuthorizationCodeGrant": True,
    }
    return get_swagger_ui_html(
        openapi_url=f"{root}/openapi.json",
        title=f"{request.app.title} - Swagger UI",
        oauth2_redirect_url=f"{root}/docs/oauth2-redirect",
        init_oauth=sign_in if settings.oidc_issuer else None,
        swagger_js_url=f"{root}{STATIC_URL}/swagger-ui-bundle.js",
        swagger_css_url=f"{root}{STATIC_URL}/swagger-ui.css",
        swagger_favicon_url=f"{root}{STATIC_URL}/favicon.png",
        swagger_ui_parameters=_SWAGGER,
    )


@router.get("/docs/oauth2-redirect")
async def back_from_the_provider() -> HTMLResponse:
    return get_swagger_ui_oauth2_redirect_html()


@router.get("/asyncapi.json")
async def events_contract(request: Request) -> JSONResponse:
    return JSONResponse(asyncapi(request.app.state.service.name))


@router.get("/openapi.json")
async def contract(request: Request) -> JSONResponse:
    """The committed contract, with what only a running installation knows."""
    runtime: Runtime = request.app.state.runtime
    document = request.app.openapi()
    if runtime.simulated:
        document = following_the_demo(document, runtime.settings.data, runtime.name)
    # While the provider is down, the page still opens and takes a token.
    with suppress(Unavailable):
        document = await _with_sign_in(document, runtime)
    if root := request.scope.get("root_path", "").rstrip("/"):
        document = document | {"servers": [{"url": root}]}
    return JSONResponse(document)


async def _with_sign_in(document: dict[str, Any], runtime: Runtime) -> dict[str, Any]:
    if runtime.identity_provider is None:
        return document
    published, document = await runtime.identity_provider.published(), deepcopy(document)
    scopes = runtime.settings.oidc_scopes.split()
    flow = {
        "authorizationUrl": published.authorization_endpoint,
        "tokenUrl": published.token_endpoint,
        "scopes": dict.fromkeys(scopes, ""),
    }
    document["components"]["securitySchemes"]["organisation"] = {
        "type": "oauth2",
        "description": "Sign in with your organisation. Leave the secret blank.",
        "flows": {"authorizationCode": flow},
        # An access token may be opaque, and only the ID token is sure to carry the claims.
        "x-tokenName": "id_token",
    }
    for _, _, operation in operations(document):
        if "security" in operation:
            operation["security"].append({"organisation": scopes})
    return document
