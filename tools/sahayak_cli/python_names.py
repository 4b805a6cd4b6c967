"""A release's Python names, arguments and command flags, and what a later tree would break of them.

It imports the code rather than parsing it, so that it sees each dataclass's and model's real arguments,
and follows a name to wherever it has moved.
"""

import ast
import inspect
import pkgutil
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import typer

Json = dict[str, Any]

_PACKAGES = (
    *("sahayak", "sahayak_shared", "sahayak_ace", "sahayak_reserves", "sahayak_dispatch"),
    *("sahayak_performance", "sahayak_settlement", "sahayak_console", "sahayak_gateway"),
    *("sahayak_cli", "sahayak_sim"),
)
_Kind = inspect.Parameter
_BY_PLACE = (_Kind.POSITIONAL_ONLY.name, _Kind.POSITIONAL_OR_KEYWORD.name)
_ANY_NUMBER = (_Kind.VAR_POSITIONAL.name, _Kind.VAR_KEYWORD.name)
_MISSING = object()


def _defined(body: list[ast.stmt], prefix: str = "") -> Iterator[str]:
    for node in body:
        targets = getattr(node, "targets", [getattr(node, "target", None)])
        names = [n.id for t in targets if t for n in ast.walk(t) if isinstance(n, ast.Name)]
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names = [node.name]
        for name in (name for name in names if not name.startswith("_")):
            yield prefix + name
            if isinstance(node, ast.ClassDef):
                yield from _defined(node.body, f"{prefix}{name}.")


def _member(owner: Any, name: str) -> Any:
    """A field that has no default is only an annotation of its class."""
    if name in getattr(owner, "model_fields", ()) and inspect.isclass(owner):
        return None
    is_annotated = any(
        name in vars(each).get("__annotations__", ()) for each in getattr(owner, "__mro__", ())
    )
    return getattr(owner, name, None if is_annotated else _MISSING)


def _find(module: str, name: str) -> Any:
    try:
        return reduce(_member, name.split("."), import_module(module))
    except ImportError:
        return _MISSING


def _arguments(found: Any) -> list[list[Any]] | None:
    if (
        inspect.isclass(found)
        or inspect.isfunction(inspect.unwrap(found))
        or inspect.ismethod(found)
    ):
        with suppress(ValueError):
            return [
                [each.name, each.kind.name, each.default is _Kind.empty]
                for each in inspect.signature(found).parameters.values()
            ]
    return None


def _flags(command: Any, path: str) -> Iterator[tuple[str, Json]]:
    places = [each for each in command.params if each.param_type_name == "argument"]
    flags = {
        name: each.required
        for each in command.params
        if each not in places
        for name in (*each.opts, *each.secondary_opts)
    }
    yield path, flags | {f"argument {n}": each.required for n, each in enumerate(places, start=1)}
    for name, under in getattr(command, "commands", {}).items():
        yield from _flags(under, f"{path} {name}")


def _commands() -> Json:
    return dict(_flags(typer.main.get_command(import_module("sahayak_cli.main").app), "sahayak"))


def names_now() -> Json:
    names: Json = {}
    for package in map(import_module, filter(find_spec, _PACKAGES)):
        under = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for module in (package.__name__, *(each.name for each in under)):
            if not any(part in module for part in (".migrations.", ".alembic.", ".__main__")):
                source = Path(str(import_module(module).__file__)).read_bytes()
                defined = _defined(ast.parse(source).body)
                names |= {f"{module}:{name}": _arguments(_find(module, name)) for name in defined}
    return {"names": names, "commands": _commands()}


def changed_arguments(old: list[list[Any]], new: list[list[Any]]) -> Iterator[str]:
    """Each is its name, its kind and whether it is required.

    >>> list(changed_arguments([["a", "POSITIONAL_OR_KEYWORD", False]], [["a", "KEYWORD_ONLY", True]]))
    ['no longer takes a in place 1', 'now requires a']
    """
    kinds, were = {name: kind for name, kind, _ in new}, {name: needed for name, _, needed in old}
    for place, (name, kind, _) in enumerate(old):
        if kind in _ANY_NUMBER:
            if kind not in kinds.values():
                yield f"no longer takes any number of {name}"
        elif name not in kinds and _Kind.VAR_KEYWORD.name not in kinds.values():
            yield f"no longer takes {name}"
        elif kind in _BY_PLACE and not (
            place < len(new) and new[place][0] == name and kinds[name] in _BY_PLACE
        ):
            yield f"no longer takes {name} in place {place + 1}"
    for name, kind, is_required in new:
        if is_required and kind not in _ANY_NUMBER and not were.get(name):
            yield f"now requires {name}"


def breaking_changes(released: Json) -> Iterator[str]:
    for path, old in released["names"].items():
        if (found := _find(*path.split(":"))) is _MISSING:
            yield f"{path} is gone"
        elif old is not None and (new := _arguments(found)) is not None:
            yield from (f"{path} {change}" for change in changed_arguments(old, new))
        elif old is not None:
            yield f"{path} can no longer be called"
    commands = _commands()
    for path, flags in released["commands"].items():
        if path not in commands:
            yield f"`{path}` is gone"
            continue
        yield from (
            f"`{path}` no longer takes {flag}" for flag in flags if flag not in commands[path]
        )
        for flag, is_required in commands[path].items():
            if is_required and not flags.get(flag):
                yield f"`{path}` now requires {flag}"
