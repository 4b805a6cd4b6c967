"""Every error as RFC 9457 problem details."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from sahayak_shared.contracts.common import Problem
from sahayak_shared.db.engine import cause_of_outage, is_outage, sqlstate
from sahayak_shared.errors import BadInput, Busy, Conflict, Fault, Refusal, Unavailable

MEDIA_TYPE = "application/problem+json"

_MOST_FAULTS = 50
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "1"},
    503: {"Retry-After": "5"},
}

DOCUMENTED: dict[int | str, dict[str, Any]] = {
    status: {
        "description": description,
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
    for status, description in (
        (422, "Bad input. `errors` names each field, or each file's row and column."),
        ("4XX", "Refused, with the cause. Nothing was stored."),
        (
            503,
            "The service is busy, or a store or neighbour fails. It is named, and a retry is safe.",
        ),
    )
}


def problem_response(problem: Problem, headers: dict[str, str] | None = None) -> Response:
    extra = _HEADERS.get(problem.status, {})
    body = problem.model_dump_json(exclude_none=True)
    return Response(body, problem.status, {**extra, **(headers or {})}, MEDIA_TYPE)


def as_refusal(error: Exception) -> Refusal | None:
    """What to tell the caller of an error from Postgres; None for a fault of our own."""
    state = sqlstate(error)
    if isinstance(error, PoolTimeout):
        return Busy("the service is busy: all its connections to Postgres are in use; try again")
    if isinstance(error, ClientDisconnect):
        return Refusal("the caller went away before the request was done")
    if is_outage(error):
        return Unavailable(cause_of_outage(error))
    if state.startswith("22") or isinstance(error, UnicodeEncodeError):
        return BadInput("a value is out of range, or holds a character that cannot be stored")
    if state.startswith("40") or state == "23505":
        return Conflict("another request changed the same thing at the same time; try again")
    return None


def _printable(text: object) -> str:
    return str(text).encode(errors="replace").decode()


def install_problem_handlers(app: FastAPI) -> None:
    @app.exception_handler(Refusal)
    async def refused(request: Request, refusal: Refusal) -> Response:
        return problem_response(Problem.of(refusal))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        faults = [
            Fault(
                _printable(item["msg"].removeprefix("Value error, ")),
                field=".".join(_printable(part) for part in item["loc"][1:] or item["loc"]),
            )
            for item in error.errors()[:_MOST_FAULTS]
        ]
        return problem_response(Problem.of(BadInput.of(faults)))

    @app.exception_handler(HTTPException)
    async def not_routed(request: Request, error: HTTPException) -> Response:
        title = HTTPStatus(error.status_code).phrase
        problem = Problem(title=title, status=error.status_code, detail=str(error.detail))
        return problem_response(problem, dict(error.headers or {}))
