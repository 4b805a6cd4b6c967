"""What a page is made of, and how it is written. The template escapes every text."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cache
from importlib.resources import files
from pathlib import Path

import jinja2

from sahayak_cli.website.charts import Chart
from sahayak_shared.units import indian_grouping

_NUMBER = re.compile(r"-?\d{1,18}(\.\d+)?")
_WORDS = {word: word.upper() for word in ("sras", "tras", "agc", "isgs", "frc", "ace")}
_WORDS |= {"dam": "day-ahead", "rtm": "real-time", "mw": "(MW)", "mwh": "(MWh)", "rs": "(Rs)"}
_WORDS |= {"pct": "(%)", "hz": "Hz"}
_UNITS = {"_rs_per_mwh": "_(Rs/MWh)", "_mw_per_tenth_hz": "_(MW/0.1 Hz)"}


def _heading(name: str) -> str:
    """
    >>> _heading("dam_up_cleared_mwh"), _heading("price_rs_per_mwh"), _heading("Sl No")
    ('Day-ahead up cleared (MWh)', 'Price (Rs/MWh)', 'Sl No')
    >>> _heading("Actual performance (%) 2026-08-17")
    'Mon 17'
    """
    # The official heading would leave room for one day on a phone.
    if found := re.fullmatch(r"Actual performance \(%\) ([-\d]+)", name):
        return f"{datetime.fromisoformat(found[1]):%a %d}"
    if not re.fullmatch("[a-z0-9_]+", name):
        return name
    for unit, words in _UNITS.items():
        name = name.replace(unit, words)
    text = " ".join(_WORDS.get(word, word) for word in name.split("_"))
    return text[0].upper() + text[1:]


def _cell(text: str) -> tuple[str, bool]:
    """As it is shown, and whether it is a figure."""
    if _NUMBER.fullmatch(text):
        return (indian_grouping(Decimal(text), 2) if "." in text else text), True
    if found := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)(?:T(\d\d:\d\d)[:.\d]*\+05:30)?", text):
        return f"{found[3]}-{found[2]}-{found[1]} {found[4] or ''}".strip(), False
    # The apostrophe only keeps a spreadsheet from taking the text for a formula.
    return re.sub(r"^'(?=[=+@-])", "", text), False


@dataclass(frozen=True)
class Part:
    """A table under its title. What is shown is read from the very file that is offered."""

    title: str
    name: str
    content: bytes
    about: str = ""
    chart: Chart | None = None
    is_folded: bool = False

    @property
    def rows(self) -> list[list[str]]:
        return list(csv.reader(io.StringIO(self.content.decode("utf-8-sig"))))


@dataclass(frozen=True)
class Page:
    name: str
    title: str
    about: str = ""
    parts: Sequence[Part] = ()
    links: dict[str, Sequence["Page"]] = field(default_factory=dict)
    """The pages under this one, by heading."""


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"heading": _heading, "cell": _cell}
    return environment.from_string(files(__package__).joinpath("page.html").read_text())


def write_site(folder: Path, home: Page, made_at: datetime, *, simulated: bool) -> int:
    """Gives the number of pages."""
    (folder / "style.css").write_bytes(files(__package__).joinpath("style.css").read_bytes())
    (folder / "data").mkdir()
    pages = [home]
    for page in pages:
        pages += [under for own in page.links.values() for under in own]
        html = _template().render(page=page, made_at=made_at, simulated=simulated)
        (folder / f"{page.name}.html").write_text(html, encoding="utf-8")
        for part in page.parts:
            (folder / "data" / f"{'simulated-' * simulated}{part.name}.csv").write_bytes(
                part.content
            )
    return len(pages)
