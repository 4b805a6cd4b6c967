"""Query parameters and form fields that a route would pass over: refused, or else warned of."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, get_args, get_origin

from fastapi import HTTPException, Request, Response
from fastapi.dependencies.models import Dependant
from starlette.datastructures import FormData, ImmutableMultiDict
from starlette.exceptions import HTTPException as StarletteRefusal

from sahayak_shared.errors import BadInput, Fault
from sahayak_shared.names import did_you_mean, name_key
from sahayak_shared.runtime.previews import PREVIEW
from sahayak_shared.web.downloads import WARNINGS_HEADER

_CACHE_BUSTER = "_"
_MOST_FAULTS = 20
_LONGEST_NAME = 64
# With a download's own warnings, the headers stay under a proxy's 4 kB.
_MOST_HEADER_BYTES = 700

Taken = Mapping[str, bool]
"""The names that a route takes, and whether each may be given more than once."""


def _is_list(annotation: Any) -> bool:
    return list in (annotation, get_origin(annotation)) or any(map(_is_list, get_args(annotation)))


def names_taken(dependant: Dependant, *, in_form: bool = False) -> dict[str, bool]:
    fields = dependant.body_params if in_form else dependant.query_params
    taken = {field.alias: _is_list(field.field_info.annotation) for field in fields}
    for each in dependant.dependencies:
        taken |= names_taken(each, in_form=in_form)
    return taken


def _nearest(name: str, known: Iterable[str]) -> str:
    """A name is as often cut short as misspelt.

    >>> _nearest("bias", ["as_of", "bias_mw_per_tenth_hz"])
    "; did you mean 'bias_mw_per_tenth_hz'?"
    """
    key, known = name_key(name), list(known)
    longer = [each for each in known if len(key) > 2 and key in name_key(each)]
    return did_you_mean(name, longer, 0) or did_you_mean(name, known)


def _faults(given: ImmutableMultiDict[str, Any], taken: Taken, kind: str) -> list[Fault]:
    def cause_of(name: str) -> str | None:
        if name not in taken:
            hint = _nearest(name[:_LONGEST_NAME], taken) or "."
            return f"is not a {kind} of this route{hint} It takes {', '.join(taken) or 'none'}"
        if not taken[name] and len(set(given.getlist(name))) > 1:
            return "is given more than once, and this route takes one"
        return None

    names = (name for name in given if name != _CACHE_BUSTER)
    found = (Fault(cause, field=_shown(name)) for name in names if (cause := cause_of(name)))
    return list(islice(found, _MOST_FAULTS))


def _shown(name: str) -> str:
    return "".join(filter(str.isprintable, name[:_LONGEST_NAME])) or "''"


def _refuse_unless_let_pass(
    request: Request, given: Iterable[str], faults: list[Fault], taken: Taken
) -> list[Fault]:
    """Whoever asks for a preview, however they spell it, must never have their data stored."""
    if not faults:
        return faults
    unknown = (name for name in given if name not in taken)
    about_preview = any(fault.field == PREVIEW for fault in faults) or any(
        did_you_mean(name[:_LONGEST_NAME], [PREVIEW], 0.7) for name in unknown
    )
    if about_preview or request.app.state.runtime.settings.unknown_parameters == "refuse":
        raise BadInput.of(faults)
    return faults


def check_query(request: Request, taken: Taken) -> list[Fault]:
    """Gives what the installation has chosen to warn of, and not refuse."""
    if not request.scope["query_string"]:
        return []
    given = request.query_params
    return _refuse_unless_let_pass(request, given, _faults(given, taken, "parameter"), taken)


async def check_form(request: Request, taken: Taken, in_query: Taken) -> list[Fault]:
    """The same for an upload's parts. `curl -F preview=true` would otherwise store the file."""
    form = await form_of(request)
    faults = [
        Fault("belongs in the URL's query, and not in the form", field=fault.field)
        if fault.field in in_query and fault.field not in taken
        else fault
        for fault in _faults(form, taken, "form field")
    ]
    try:
        return _refuse_unless_let_pass(request, form, faults, taken)
    except BadInput:
        await form.close()
        raise


async def form_of(request: Request) -> FormData:
    """The request keeps it for FastAPI, whose answer to a broken form this is."""
    try:
        return await request.form()
    except (StarletteRefusal, OSError):
        raise
    except Exception as error:
        raise HTTPException(400, "There was an error parsing the body") from error


def warn_of(faults: Sequence[Fault], reply: Response) -> None:
    if not faults:
        return
    warnings: list[str] = []
    for fault in faults:
        warning = str(fault).partition(" It takes ")[0]
        if len(json.dumps([*warnings, warning])) > _MOST_HEADER_BYTES:
            warnings.append(f"and {len(faults) - len(warnings)} more parameters")
            break
        warnings.append(warning)
    others = json.loads(reply.headers.get(WARNINGS_HEADER, "[]"))
    reply.headers[WARNINGS_HEADER] = json.dumps([*warnings, *others])
