"""What lets hundreds of services start and run in one process without paying for it each time."""

from collections import defaultdict
from functools import cache

import httpx._transports.default

from sahayak_dispatch.workflows.sras import loop
from sahayak_shared.web import serving
from sahayak_shared.web.app import build_app

_idle_apps = defaultdict(list)


def _kind(service):
    return service.name, *map(id, service.routers)


def _app_for(service):
    """FastAPI analyses every route at an application's first request, which outlasts most tests."""
    idle = _idle_apps[_kind(service)]
    app = idle.pop() if idle else build_app(service)
    app.state.service = service
    return app


def give_back(app):
    """Once its server has stopped. All that it knew of its service is in the runtime, which goes."""
    del app.state.runtime
    _idle_apps[_kind(app.state.service)].append(app)


def keep_warm():
    serving.build_app = _app_for
    # dispatch shortens it for its AGC thread. Here every other service's threads would pay for that.
    loop._SWITCH_INTERVAL_S = 0.005
    # Each HTTP client would read every public certificate again.
    transports = httpx._transports.default
    transports.create_ssl_context = cache(transports.create_ssl_context)
