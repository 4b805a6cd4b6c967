"""Loading a rule set with its dated amendments."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sahayak_shared.errors import BadInput
from sahayak_shared.rules.deviation import shipped_deviation_rules
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.toml_files import parse_toml

DEFAULT = "cerc-2022"
SHIPPED = (DEFAULT, "draft-2021")


@dataclass(frozen=True)
class RuleBook:
    """A named rule set through time: one version for each date on which it changed."""

    versions: tuple[RuleSet, ...]

    @property
    def name(self) -> str:
        return self.versions[0].name

    @property
    def latest(self) -> RuleSet:
        return self.versions[-1]

    def on(self, day: date) -> RuleSet:
        """The version in force. Earlier days take the first, so that old data can be studied."""
        in_force = [version for version in self.versions if version.effective_from <= day]
        return in_force[-1] if in_force else self.versions[0]


def load_rules(name_or_path: str = DEFAULT) -> RuleBook:
    """A shipped rule set by name, or the user's own by the path of its file."""
    if name_or_path in SHIPPED:
        return shipped_rules(name_or_path)
    try:
        content = Path(name_or_path).read_bytes()
    except OSError as error:
        raise BadInput(
            f"no rule set {name_or_path!r}: give {' or '.join(SHIPPED)}, or a TOML file's path"
        ) from error
    return parse_rules(content, name_or_path)


@cache
def shipped_rules(name: str) -> RuleBook:
    if name not in SHIPPED:
        raise BadInput(f"no rule set {name!r} ships; those that do are {' and '.join(SHIPPED)}")
    file = f"{name}.toml"
    return _build(parse_toml(files(__package__).joinpath(file).read_bytes(), file), file)


def parse_rules(content: bytes, file: str) -> RuleBook:
    """The user's own rule set. It needs a name of its own, because results record the name."""
    document = parse_toml(content, file)
    if document.get("name") in (None, *SHIPPED):
        raise BadInput("give the rule set a name of its own", file=file, field="name")
    return _build(document, file)


def _build(document: dict[str, Any], file: str) -> RuleBook:
    amendments = document.pop("amendments", [])
    if not isinstance(amendments, list) or not all(isinstance(a, dict) for a in amendments):
        raise BadInput("write each amendment under [[amendments]]", file=file, field="amendments")
    figures: dict[str, Any] = {}
    if "extends" in document:
        figures = shipped_rules(str(document.pop("extends"))).latest.model_dump()
    elif any("deviation" in changes for changes in (document, *amendments)):
        figures = {"deviation": shipped_deviation_rules().model_dump()}
    versions: list[RuleSet] = []
    for changes in (document, *amendments):
        figures = _overlay(figures, changes)
        try:
            version = RuleSet.model_validate(figures)
        except ValidationError as error:
            raise BadInput.from_validation(error, file) from error
        if versions and version.effective_from <= versions[-1].effective_from:
            cause = "each amendment needs an effective_from later than the one before"
            raise BadInput(cause, file=file, field="amendments")
        versions.append(version)
    return RuleBook(tuple(versions))


def _overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _overlay(base[key], value) if both_tables else value
    return merged
