"""The console's application: where each service is, and whether it is ready."""

import asyncio
from html import escape

import httpx
from fastapi import FastAPI
from fastapi.responses import HTMLResponse

from sahayak_shared.contracts.common import Readiness
from sahayak_shared.runtime.settings import Addresses
from sahayak_shared.suite import Mode, ServiceName


def build_console(addresses: Addresses) -> FastAPI:
    app = FastAPI(openapi_url=None)
    client = httpx.AsyncClient(timeout=2, trust_env=False)

    async def readiness(service: ServiceName) -> Readiness | None:
        try:
            reply = await client.get(f"{addresses.url_of(service)}/health/ready")
            return Readiness.model_validate_json(reply.content)
        except (httpx.TransportError, ValueError):
            return None

    @app.get("/health/live")
    @app.get("/health/ready")
    async def live() -> dict[str, str]:
        return {"status": "live"}

    @app.get("/", response_class=HTMLResponse)
    async def index() -> str:
        states = await asyncio.gather(*(readiness(service) for service in ServiceName))
        simulated = any(state and state.mode is Mode.SIMULATED for state in states)
        items = "".join(
            f'<li><a href="{escape(addresses.url_of(service))}/docs">{service}</a>: '
            f"{escape(' '.join([state.status, *state.waiting_for])) if state else 'not answering'}"
            for service, state in zip(ServiceName, states, strict=True)
        )
        banner = "<p><strong>Simulated data.</strong></p>" if simulated else ""
        head = '<!doctype html><html lang="en"><title>Sahayak</title>'
        return f"{head}<h1>Sahayak</h1>{banner}<ul>{items}</ul>"

    return app
