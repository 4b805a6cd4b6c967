"""What each file in a folder is, by its headings, and the order in which they must be sent."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sahayak_settlement.workflows.what_if.published_files import statement_in
from sahayak_shared.errors import BadInput
from sahayak_shared.suite import ServiceName
from sahayak_shared.tables.inputs import Column, Source
from sahayak_shared.tables.reader import read_table

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".zip", ".gz")
_HEAD_BYTES = 2**16


@dataclass(frozen=True)
class Kind:
    name: str
    route: str
    marks: tuple[str, ...]
    """Columns that no kind before it has all of."""
    service: ServiceName = ServiceName.DISPATCH
    is_correctable: bool = False


UNIT_SAMPLES = Kind(
    "unit telemetry", "/v1/unit-samples/imports", ("delta_p_mw", "cb", "lr"), is_correctable=True
)
TRAS = Kind("TRAS", "/v1/tras/lines/imports", ("cleared_mw", "despatched_mw"))
PROVIDERS = Kind("providers", "/v1/providers/imports", ("technology", "capacity_mw"))
EX_BUS = Kind(
    "ex-bus telemetry", "/v1/ex-bus-samples/imports", ("provider", "actual_mw"), is_correctable=True
)
STATEMENT = Kind("published statement", "/v1/what-ifs/{region}/{week_start}/comparison", ())
"""It goes to settlement, once the accounts are drafted."""
KINDS = (
    PROVIDERS,
    # Before any telemetry, after which a past charge is a correction.
    Kind(
        "charges",
        "/v1/charges/imports",
        ("charge_from", "charge_paise_per_kwh"),
        is_correctable=True,
    ),
    Kind("qualifications", "/v1/qualifications/imports", ("kind", "valid_from")),
    Kind("consents", "/v1/consents/imports", ("provider", "action")),
    # Before ex-bus telemetry, which is checked against it.
    TRAS,
    UNIT_SAMPLES,
    Kind(
        "meter readings",
        "/v1/meter-readings",
        ("provider", "actual_mwh"),
        ServiceName.SETTLEMENT,
        True,
    ),
    EX_BUS,
    STATEMENT,
)
# A unit's file with a misspelt breaker would otherwise pass for ex-bus telemetry.
_ONLY_UNITS_HAVE = ("unit", "actual_mw")


@dataclass(frozen=True)
class Found:
    path: Path
    kind: Kind
    log_map: Path | None = None


def _head(path: Path) -> Source:
    """Enough to tell its kind. Only plain 8-bit text can be cut short."""
    source = Source.from_path(path)
    head = source.content[:_HEAD_BYTES]
    if len(source.content) > _HEAD_BYTES and path.suffix.lower() == ".csv" and b"\0" not in head:
        return Source(source.name, head.rpartition(b"\n")[0] or source.content)
    return source


def _has(source: Source, names: tuple[str, ...]) -> bool:
    try:
        read_table(source, [Column(name) for name in names], expected=".*")
    except BadInput:
        return False
    return True


def _kind_of(path: Path) -> Kind | None:
    source = _head(path)
    kind = next((kind for kind in KINDS if kind.marks and _has(source, kind.marks)), None)
    with suppress(BadInput):
        if kind is None and statement_in(source):
            return STATEMENT
    return UNIT_SAMPLES if kind is EX_BUS and _has(source, _ONLY_UNITS_HAVE) else kind


def survey(folder: Path) -> tuple[list[Found], list[Path]]:
    """The files to send, in order, and those of no known kind. `NAME.toml` is the map of `NAME.csv`."""
    if not folder.is_dir():
        raise BadInput("is not a folder", file=str(folder))
    paths = [
        path
        for path in sorted(folder.rglob("*"))
        # Excel leaves ~$NAME beside a workbook that is open.
        if path.is_file()
        and not any(p.startswith((".", "~$")) for p in path.relative_to(folder).parts)
    ]
    found = []
    for path in (path for path in paths if path.suffix.lower() in _TABLES):
        if (log_map := path.with_suffix(".toml")).exists():
            found.append(Found(path, UNIT_SAMPLES, log_map))
        elif kind := _kind_of(path):
            found.append(Found(path, kind))
    used = {path for each in found for path in (each.path, each.log_map)}
    left = [path for path in paths if path not in used and path.stem.upper() != "README"]
    return sorted(found, key=lambda each: KINDS.index(each.kind)), left
