"""The quick way to the latest requirement, which every exchange polls."""

from collections.abc import Callable, Coroutine
from datetime import date
from typing import Any

from fastapi import Request, Response
from pydantic import TypeAdapter, ValidationError

from sahayak_reserves.workflows.serving import Served, latest
from sahayak_shared.contracts.base import Day, Market
from sahayak_shared.web.routing import GuardedRoute, authenticate

_DAY = TypeAdapter[date](Day)
_MARKETS = {b"": Market.DAY_AHEAD} | {f"market={market}".encode(): market for market in Market}


def with_etag(request: Request, served: Served) -> Response:
    tags = request.headers.get("if-none-match", "").split(",")
    headers = {"ETag": served.etag, "Cache-Control": "private, no-cache"}
    if {tag.strip().removeprefix("W/") for tag in tags} & {served.etag, "*"}:
        return Response(status_code=304, headers=headers)
    return Response(served.body, headers=headers, media_type="application/json")


def _day(text: str) -> date | None:
    try:
        return _DAY.validate_python(text)
    except ValidationError:
        return None


class PolledRoute(GuardedRoute):
    """Parsing parameters and opening a transaction cost as much as all the rest of a poll.

    So a plain poll does neither. Any other request goes the usual way.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        usual = super().get_route_handler()

        async def handle(request: Request) -> Response:
            market = _MARKETS.get(request.scope["query_string"])
            day = _day(request.path_params["date"])
            if market and day and (await authenticate(request)).role in self.roles:
                return with_etag(request, await latest(request.app.state.runtime, day, market))
            return await usual(request)

        return handle
