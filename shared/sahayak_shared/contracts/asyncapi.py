"""A service's events as AsyncAPI 3, made from the models that write them."""

import inspect
import pkgutil
from collections.abc import Iterator
from importlib import import_module
from importlib.metadata import version
from typing import Any

from pydantic.json_schema import models_json_schema

from sahayak_shared import contracts
from sahayak_shared.auth.callers import EVERYONE, OVERSEERS
from sahayak_shared.contracts.base import Event
from sahayak_shared.contracts.common import LoggedEvent
from sahayak_shared.suite import ServiceName

_HOW = (
    "Read the log with `GET /v1/events?after=SEQ&wait_s=25` and a bearer token. Each of the reply's "
    "`items` is one of these messages. Pass its `next_after` as the next `after`, and you miss none. "
    "Ignore types and fields that you do not know, since a later release may add some."
)
_QUERY = {
    "type": "object",
    "properties": {"after": {"type": "integer"}, "wait_s": {"type": "number"}},
}


def _kinds(base: type[Event]) -> Iterator[type[Event]]:
    for kind in base.__subclasses__():
        if "type" in vars(kind) and kind.__module__.startswith("sahayak_"):
            yield kind
        yield from _kinds(kind)


def events_of(service: ServiceName) -> list[type[Event]]:
    for module in pkgutil.iter_modules(contracts.__path__, f"{contracts.__name__}."):
        import_module(module.name)
    return sorted({k for k in _kinds(Event) if k.source is service}, key=lambda kind: kind.type)


def _message(kind: type[Event], payload: dict[str, Any]) -> dict[str, Any]:
    envelope = LoggedEvent.model_json_schema(mode="serialization")
    envelope["properties"] |= {"type": {"type": "string", "const": kind.type}, "payload": payload}
    return {
        "name": kind.type,
        "summary": inspect.cleandoc(kind.__doc__ or kind.type),
        "x-roles": list(EVERYONE if kind.public else OVERSEERS),
        "payload": envelope | {"title": kind.type},
    }


def asyncapi(service: ServiceName) -> dict[str, Any]:
    kinds = events_of(service)
    references, found = models_json_schema(
        [(kind, "serialization") for kind in kinds], ref_template="#/components/schemas/{model}"
    )
    messages = {kind.type: _message(kind, references[kind, "serialization"]) for kind in kinds}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": f"Sahayak {service}: events",
            "version": version("sahayak"),
            "description": _HOW if kinds else "This service writes no events.",
        },
        "defaultContentType": "application/json",
        "channels": {
            "events": {
                "address": "/v1/events",
                "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in messages},
            }
        },
        "operations": {
            name: {
                "action": "send",
                "channel": {"$ref": "#/channels/events"},
                "messages": [{"$ref": f"#/channels/events/messages/{name}"}],
                "bindings": {"http": {"method": "GET", "query": _QUERY}},
            }
            for name in messages
        },
        "components": {"messages": messages, "schemas": found.get("$defs", {})},
    }
