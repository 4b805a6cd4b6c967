"""What a service's `openapi.json` has beyond what FastAPI writes."""

from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import Any, get_args, get_type_hints

from fastapi import FastAPI
from pydantic import BaseModel

from sahayak_shared.contracts.common import Problem
from sahayak_shared.runtime.service import Service

Json = dict[str, Any]

_HOW_TO_SIGN_IN = """\
**To try it,** run `sahayak token --role operator` where Sahayak is installed, press **Authorize** \
below, and paste the token. `sahayak demo` prints one too. A program sends it as \
`Authorization: Bearer TOKEN`. Each operation lists the roles that may call it.

A clause such as RES 9.3 is from NLDC's procedure for reserves (RES), for secondary reserve (SRAS) \
or for performance (PERF), or from CERC's memorandum on the draft regulations (MEMO)."""
_COMMON_TASKS = {
    "records": "Follow events and jobs, deal with alarms, and read the audit log.",
    "service": "Check that the service is healthy, and read its clock, rules and metrics.",
}


def operations(document: Json) -> Iterator[tuple[str, str, Json]]:
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield method, path, operation


def result_types(service: Service) -> dict[str, list[type[BaseModel]]]:
    """From the annotation of each job's function, so that the two cannot differ."""
    returned = {kind.name: get_type_hints(kind.run)["return"] for kind in service.jobs}
    return {
        name: [each for each in get_args(found) or [found] if issubclass(each, BaseModel)]
        for name, found in returned.items()
    }


def declare_job_results(app: FastAPI, service: Service) -> None:
    """As webhooks for the moment, so that FastAPI names their schemas along with all the others."""
    for name, kinds in result_types(service).items():
        if kinds:
            app.webhooks.post(name, response_model=reduce(or_, kinds), name=name)(lambda: None)


def complete(document: Json, service: Service) -> Json:
    schemas = document["components"]["schemas"]
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    for name, schema in {**problem.pop("$defs"), "Problem": problem}.items():
        schemas.setdefault(name, schema)
    _type_job_results(schemas["Job"]["properties"]["result"], document.pop("webhooks", {}))
    for _, _, operation in operations(document):
        for parameter in operation.get("parameters", ()):
            _fill_in(parameter, schemas)
    used = [tag for _, _, operation in operations(document) for tag in operation["tags"]]
    tasks = {**service.tasks, **_COMMON_TASKS}
    order = [*service.tasks, *(tag for tag in used if tag not in tasks), *_COMMON_TASKS]
    document["tags"] = [
        {"name": tag} | ({"description": tasks[tag]} if tag in tasks else {})
        for tag in dict.fromkeys(order)
    ]
    document["info"]["description"] = _opening(document, service)
    return document


def _fill_in(parameter: Json, schemas: Json) -> None:
    """Swagger UI fills a field from `example`, and not from the schema's `examples`.

    An optional field stays blank, so that nobody sends a filter or a reason without meaning to.
    """
    schema: Json = parameter["schema"]
    choices = schemas.get(schema.get("$ref", "").rpartition("/")[2], schema).get("enum")
    if parameter.get("required") and (examples := schema.get("examples") or choices):
        parameter.setdefault("example", examples[0])


def _type_job_results(result: Json, declared: Json) -> None:
    kinds = {
        name: hook["post"]["responses"]["200"]["content"]["application/json"]["schema"]
        for name, hook in declared.items()
    }
    options = {name: schema.get("anyOf", [schema]) for name, schema in kinds.items()}
    lines = [
        f"- `{name}`: {' or '.join(each['$ref'].rpartition('/')[2] for each in found)}"
        for name, found in options.items()
    ]
    references = {each["$ref"]: each for found in options.values() for each in found}
    result["anyOf"] = [*references.values(), *result["anyOf"]]
    result["x-by-kind"] = kinds
    result["description"] = "\n".join(
        [
            "Null until the job is done. Its type then follows from `kind`, or it stays null.\n",
            *lines,
        ]
    )


def _opening(document: Json, service: Service) -> str:
    found = {
        each["operationId"]: (method, path, each) for method, path, each in operations(document)
    }
    calls = []
    for name in service.commonest_calls:
        method, path, operation = found[name]
        link = f"#/{operation['tags'][0].replace(' ', '%20')}/{name}"
        calls.append(f"- [{operation['summary']}]({link}): `{method.upper()} {path}`")
    commonest = "\n".join(["**The commonest calls**\n", *calls]) if calls else ""
    events = "[`asyncapi.json`](asyncapi.json) describes the service's events."
    return "\n\n".join(filter(None, (service.description, _HOW_TO_SIGN_IN, commonest, events)))
