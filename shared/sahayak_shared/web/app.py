"""Building a service's FastAPI application."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from sahayak_shared.contracts.common import Problem
from sahayak_shared.runtime.service import Service
from sahayak_shared.web import health, records
from sahayak_shared.web.admission import Admission
from sahayak_shared.web.observing import Observe
from sahayak_shared.web.problems import DOCUMENTED, install_problem_handlers
from sahayak_shared.web.routing import GuardedRoute


def build_app(service: Service) -> FastAPI:
    """Whoever serves it sets `app.state.runtime` first."""
    app = FastAPIOffline(
        title=f"Sahayak {service.name}",
        description=service.description,
        version=version("sahayak"),
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        # Swagger's own validator is a website, which a control room cannot reach.
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    app.state.service, app.state.admission = service, Admission(service.name)
    for router in (*service.routers, records.router, health.router):
        if not all(isinstance(route, GuardedRoute) for route in router.routes):
            raise TypeError(f"the router for {router.tags} must come from guarded_router()")
        app.include_router(router, responses=DOCUMENTED)
    app.include_router(health.open_router)
    install_problem_handlers(app)
    app.add_middleware(Observe, service=service.name)
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        for name, schema in {**problem.pop("$defs"), "Problem": problem}.items():
            document["components"]["schemas"].setdefault(name, schema)
        return document

    app.openapi = openapi  # type: ignore[method-assign]
    return app
