"""On the demo, the contract's examples name the demo's own week and records."""

import json
import re
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from sahayak_shared.suite import ServiceName
from sahayak_shared.web.contract import Json, operations

EXAMPLE_WEEK = date(2026, 8, 17)
"""The Monday of the week that the examples in the source are written for."""

_DATE = re.compile(r"(?<!\d)20\d\d-\d\d-\d\d(?!\d)")


class DemoExamples(BaseModel):
    """The demo leaves this in its data folder once it has loaded."""

    week_start: date
    parameters: dict[ServiceName, dict[str, dict[str, Any]]] = Field(default_factory=dict)
    """For each operation's id, the values that moving the dates does not give, such as a job's id."""

    @staticmethod
    def path_in(data: Path) -> Path:
        return data / "examples.json"


def _moved(found: Any, week_start: date, *, is_example: bool = False) -> Any:
    """A copy, with each date of an example as far from the demo's week as it was from our own."""
    if isinstance(found, dict):
        return {
            key: _moved(value, week_start, is_example=is_example or key in ("example", "examples"))
            for key, value in found.items()
        }
    if isinstance(found, list):
        return [_moved(each, week_start, is_example=is_example) for each in found]
    if is_example and isinstance(found, str):
        shift = week_start - EXAMPLE_WEEK
        return _DATE.sub(lambda day: str(date.fromisoformat(day[0]) + shift), found)
    return found


def following_the_demo(document: Json, data: Path, service: ServiceName) -> Json:
    try:
        demo = DemoExamples.model_validate(json.loads(DemoExamples.path_in(data).read_bytes()))
    except FileNotFoundError:
        return document
    moved: Json = _moved(document, demo.week_start)
    for _, _, operation in operations(moved):
        own = demo.parameters.get(service, {}).get(operation["operationId"], {})
        for parameter in operation.get("parameters", ()):
            if parameter["name"] in own:
                parameter["example"] = own[parameter["name"]]
    return moved
