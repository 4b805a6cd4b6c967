"""Building a service's FastAPI application."""

from functools import cache
from importlib.metadata import version
from importlib.resources import files

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from sahayak_shared.runtime.service import Service
from sahayak_shared.web import docs, health, records
from sahayak_shared.web.admission import Admission
from sahayak_shared.web.contract import Json, complete, declare_job_results
from sahayak_shared.web.observing import Observe
from sahayak_shared.web.problems import DOCUMENTED, install_problem_handlers
from sahayak_shared.web.routing import GuardedRoute


def build_app(service: Service) -> FastAPI:
    """Whoever serves it sets `app.state.runtime` first."""
    app = FastAPI(
        title=f"Sahayak {service.name}",
        version=version("sahayak"),
        openapi_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service, app.state.admission = service, Admission(service.name)
    for router in (*service.routers, records.events_router, records.router, health.router):
        if not all(isinstance(route, GuardedRoute) for route in router.routes):
            raise TypeError(f"the router for {router.tags} must come from guarded_router()")
        app.include_router(router, responses=DOCUMENTED)
    app.include_router(health.open_router)
    app.include_router(docs.router)
    app.mount(docs.STATIC_URL, StaticFiles(directory=str(files("fastapi_offline") / "static")))
    install_problem_handlers(app)
    app.add_middleware(Observe, service=service.name)
    generate = app.openapi

    @cache
    def openapi() -> Json:
        declare_job_results(app, service)
        return complete(generate(), service)

    app.openapi = openapi  # type: ignore[method-assign]
    return app
