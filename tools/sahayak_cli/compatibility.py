"""What a later `openapi.json` or `asyncapi.json` would break for a program written against an earlier one.

A request may only come to accept more, and a reply may only come to promise more. A new value of an
enumeration in a reply is allowed, as the manual tells callers to expect.
"""

from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]

_FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
# Correcting a wrong result is no break. These defaulted to `robust`, which deletes real trips.
_CORRECTED = {
    f"{route}: parameters.query outliers has another default"
    for route in ("GET /v1/areas/{area}/ace-summary", "POST /v1/calculations/ace")
}


def breaking_changes(before: Json, after: Json) -> list[str]:
    if "asyncapi" in before:
        before, after = _as_replies(before), _as_replies(after)
    comparison = _Comparison(before, after)
    # A generated client has a class for each of these names.
    names = (each.get("components", {}).get("schemas", {}) for each in (before, after))
    gone = sorted(set(next(names)) - set(next(names)))
    changes = [f"the schema {name} is gone" for name in gone] + [
        f"{method.upper()} {path}: {change}"
        for path, operations in before["paths"].items()
        for method, operation in operations.items()
        for change in comparison.operation(operation, after["paths"].get(path, {}).get(method))
    ]
    return [change for change in changes if change not in _CORRECTED]


def _as_replies(events: Json) -> Json:
    """An event is held to the same rules as a reply."""
    paths = {
        name: {
            "event": {
                "x-roles": message["x-roles"],
                "responses": {"message": {"content": {"JSON": {"schema": message["payload"]}}}},
            }
        }
        for name, message in events["components"]["messages"].items()
    }
    return {"paths": paths, "components": events["components"]}


def _alternatives(schema: Json, document: Json) -> list[Json]:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return _alternatives(document["components"]["schemas"][name], document)
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return [found for option in options for found in _alternatives(option, document)]
    return [schema]


def _values(schema: Json) -> list[Any] | None:
    return [schema["const"]] if "const" in schema else schema.get("enum")


def _holds(wide: Json, narrow: Json) -> bool:
    kinds = (wide.get("type"), narrow.get("type"))
    return kinds[0] in (None, kinds[1]) or kinds == ("number", "integer")


def _as_object(parameters: list[Json]) -> Json:
    return {
        "properties": {f"{p['in']} {p['name']}": p["schema"] for p in parameters},
        "required": [f"{p['in']} {p['name']}" for p in parameters if p.get("required")],
    }


def _tightened(old: Json, new: Json) -> Iterator[str]:
    for name in (*_FLOORS, *_CEILINGS):
        sign = 1 if name in _FLOORS else -1
        if name in new and (name not in old or sign * new[name] > sign * old[name]):
            yield f"has a tighter {name}"
    for name in ("pattern", "format", "multipleOf"):
        if name in new and new[name] != old.get(name):
            yield f"has another {name}"
    if (allowed := _values(new)) and any(v not in allowed for v in _values(old) or [object()]):
        yield "takes fewer values"
    for name in set(new.get("required", ())) - set(old.get("required", ())):
        yield f"now requires {name}"


def _loosened(old: Json, new: Json) -> Iterator[str]:
    if "format" in old and new.get("format") != old["format"]:
        yield "has another format"
    if _values(old) and any(value not in (_values(new) or ()) for value in _values(old) or ()):
        yield "no longer gives the same values"
    for name in set(old.get("required", ())) - set(new.get("required", ())):
        if name in new.get("properties", {}):
            yield f"may now lack {name}"


class _Comparison:
    def __init__(self, before: Json, after: Json) -> None:
        self._before, self._after = before, after
        self._under_way: set[tuple[int, int]] = set()

    def operation(self, old: Json, new: Json | None) -> Iterator[str]:
        if new is None:
            yield "is gone"
            return
        if old.get("operationId") != new.get("operationId"):
            yield f"no longer has the id {old.get('operationId')}"
        for role in old.get("x-roles", ()):
            if role not in new.get("x-roles", [role]):
                yield f"is closed to {role}"
        parameters = (_as_object(each.get("parameters", [])) for each in (old, new))
        yield from self._schema(next(parameters), next(parameters), "parameters", sent=True)
        old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
        if new_body.get("required") and not old_body.get("required"):
            yield "now needs a body"
        yield from self._content(old_body, new_body, "body", sent=True)
        for status, reply in old["responses"].items():
            if status not in new["responses"]:
                yield f"no longer answers {status}"
            else:
                yield from self._content(reply, new["responses"][status], status, sent=False)

    def _content(self, old: Json, new: Json, at: str, *, sent: bool) -> Iterator[str]:
        for media_type, form in old.get("content", {}).items():
            if (now := new.get("content", {}).get(media_type)) is None:
                yield f"{at} is no longer {media_type}"
            else:
                yield from self._schema(
                    form.get("schema", {}), now.get("schema", {}), at, sent=sent
                )

    def _schema(self, old: Json, new: Json, at: str, *, sent: bool) -> Iterator[str]:
        """Each thing that could be sent must still be taken; each that can come must be known."""
        if sent and "default" in old and old["default"] != new.get("default"):
            yield f"{at} has another default"
        olds, news = _alternatives(old, self._before), _alternatives(new, self._after)
        for narrow in olds if sent else news:
            pairs = [
                (narrow, wide) if sent else (wide, narrow)
                for wide in (news if sent else olds)
                if _holds(wide, narrow)
            ]
            otherwise = f"{at} {'no longer takes' if sent else 'may now be'} {narrow.get('type')}"
            found = (self._alike(was, now, at, sent=sent) for was, now in pairs)
            yield from min(found, key=len, default=[otherwise])

    def _alike(self, old: Json, new: Json, at: str, *, sent: bool) -> list[str]:
        if (pair := (id(old), id(new))) in self._under_way:
            return []  # A schema that holds itself.
        self._under_way.add(pair)
        changes = [f"{at} {change}" for change in (_tightened if sent else _loosened)(old, new)]
        for name, field in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                changes += self._schema(field, new["properties"][name], f"{at}.{name}", sent=sent)
            else:
                changes.append(f"{at}.{name} is gone")
        for name in ("items", "additionalProperties"):
            if isinstance(old.get(name), dict) and isinstance(new.get(name), dict):
                changes += self._schema(old[name], new[name], f"{at}[]", sent=sent)
        self._under_way.remove(pair)
        return changes
