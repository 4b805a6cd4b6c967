"""The console's application: one page, its scripts, and its way to the services."""

import re
from importlib.metadata import distribution
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse, HTMLResponse
from fastapi.staticfiles import StaticFiles

from sahayak_console import feed, proxy, sessions, single_sign_on
from sahayak_console.headers import SecurityHeaders
from sahayak_console.upstream import Upstream
from sahayak_shared.runtime.settings import Addresses
from sahayak_shared.web.problems import install_problem_handlers

_STATIC = Path(__file__).with_name("static")
_PLOTLY = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))


def _page() -> str:
    """Plotly would add inline styles for maps, which our policy forbids, unless their ids are taken."""
    ids = re.findall(rb'getElementById\("([0-9a-f]{64})"\)', _PLOTLY.read_bytes())
    taken = "".join(f'<template id="{id.decode()}"></template>' for id in ids)
    return (_STATIC / "index.html").read_text().replace("</head>", f"{taken}</head>")


def build_console(addresses: Addresses) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.upstream = Upstream(addresses)
    app.state.sign_in_links = sessions.SignInLinks()
    for router in (sessions.router, single_sign_on.router, feed.router, proxy.router):
        app.include_router(router)

    @app.get("/health/live")
    @app.get("/health/ready")
    async def live() -> dict[str, str]:
        return {"status": "live"}

    html = _page()

    @app.get("/")
    async def page() -> HTMLResponse:
        return HTMLResponse(html)

    @app.get("/static/plotly.min.js")
    async def plotly() -> FileResponse:
        return FileResponse(_PLOTLY)

    app.mount("/static", StaticFiles(directory=_STATIC))
    install_problem_handlers(app)
    app.add_middleware(SecurityHeaders)
    return app
