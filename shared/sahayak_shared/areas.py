"""India's regions and state control areas, under the names that people use for them."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from functools import cache, lru_cache
from importlib.resources import files
from typing import Generic, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict

from sahayak_shared.errors import BadInput
from sahayak_shared.names import did_you_mean, name_key
from sahayak_shared.toml_files import parse_toml


class Region(StrEnum):
    NR = "NR"
    WR = "WR"
    SR = "SR"
    ER = "ER"
    NER = "NER"


class Named(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def aliases(self) -> Sequence[str]: ...


_Area = TypeVar("_Area", bound=Named)


class AreaNames(Generic[_Area]):
    """Finds an area by its id, its name or any of its other names."""

    def __init__(self, areas: Iterable[_Area]) -> None:
        self.areas = list(areas)
        self._by_key: dict[str, _Area] = {}
        self._stations: dict[str, _Area] = {}
        for area in self.areas:
            # "FSTPP I & II" is not "FSTPP-III", so a station's name keeps its "&".
            if getattr(area, "kind", None) == "station":
                self._stations |= {name_key(name): area for name in self._names_of(area)}
            else:
                self._by_key |= {area_key(name): area for name in self._names_of(area)}

    @staticmethod
    def _names_of(area: _Area) -> list[str]:
        return [*area.aliases, area.id, area.name]

    def find(self, name: str) -> _Area | None:
        return self._by_key.get(area_key(name)) or self._stations.get(name_key(name))

    def unknown(self, name: str) -> str:
        """The cause to give for a name that is not found, with the nearest known one."""
        known = [known for area in self.areas for known in self._names_of(area)]
        return f"unknown area {name!r}{did_you_mean(name, known)}"

    def require(self, name: str, *, file: str | None = None, field: str | None = None) -> _Area:
        area = self.find(name)
        if area is None:
            raise BadInput(self.unknown(name), file=file, field=field)
        return area


@lru_cache(maxsize=4096)
def area_key(name: str) -> str:
    """An area's name less what NLDC's own tables vary: "UT", "of", "and" and "&".

    >>> area_key("UT of Jammu and Kashmir") == area_key("Jammu & Kashmir")
    True
    """
    words = name.casefold().replace("&", " ").replace("-", " ").split()
    return name_key("".join(word for word in words if word not in ("ut", "of", "and")))


class ShippedArea(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    id: str
    name: str
    region: Region
    aliases: tuple[str, ...] = ()
    merged_into: str | None = None

    @property
    def is_region(self) -> bool:
        return self.id == self.region


@cache
def shipped_areas() -> AreaNames[ShippedArea]:
    """The areas in RAS4's order. The ace service starts from these, and its copy can be edited."""
    content = files("sahayak_shared").joinpath("areas.toml").read_bytes()
    rows = parse_toml(content, "areas.toml")["areas"]
    return AreaNames(ShippedArea.model_validate(row) for row in rows)
