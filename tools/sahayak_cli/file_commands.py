"""What all file commands share: their options, and how a report is printed or saved."""

import inspect
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from sahayak_shared.blocks import IST
from sahayak_shared.contracts.ace import Outliers
from sahayak_shared.contracts.readings import SheetReading, noted_readings, noting_readings
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.books import DEFAULT, RuleBook, load_rules
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.tables.inputs import OPTION_HELP, DecimalMark, ReadOptions, Source
from sahayak_shared.tables.statements import Report, Statement, to_csv, to_xlsx

PANEL = "Work on a file, with no server"

OutliersOption = Annotated[
    Outliers | None,
    typer.Option(
        help="Which samples of ACE to drop: step drops a run that jumps away and back, robust drops "
        "all that are far from the median, and none keeps all. By default the rule set chooses."
    ),
]

_READING = "Reading the file"
_WRITERS = {".csv": to_csv, ".xlsx": to_xlsx}


@dataclass(frozen=True)
class Given:
    source: Source
    options: ReadOptions
    rules: RuleBook

    @property
    def rules_for_the_day(self) -> RuleSet:
        """For a file with no dates of its own: the rules of `--day`, else of today."""
        return self.rules.on(self.options.day or datetime.now(IST).date())


def flag_of(option: str) -> str:
    """The flag that gives this field of `ReadOptions`."""
    singular = {"columns": "column", "ignored_columns": "ignore_column", "sheets": "sheet"}
    return f"--{singular.get(option, option).replace('_', '-')}"


def _option(name: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(
        flag_of(name), help=OPTION_HELP[name], metavar=metavar, rich_help_panel=_READING, **more
    )


def _common(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A CSV or Excel file, which may be in a zip or gzip."),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")] = False,
    out: Annotated[
        Path | None, typer.Option(help="Also write the result to this .csv or .xlsx file.")
    ] = None,
    rules: Annotated[
        str, typer.Option(help="The rule set: cerc-2022, draft-2021, or the path of your own.")
    ] = DEFAULT,
    month_first: Annotated[
        bool,
        typer.Option("--month-first", help="Read 04/08/2018 as 8 April.", rich_help_panel=_READING),
    ] = False,
    block_end: Annotated[
        bool,
        typer.Option(
            "--block-end",
            help="Each time in the file is the end of its block, not the start.",
            rich_help_panel=_READING,
        ),
    ] = False,
    day: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d", "%d-%m-%Y"],
            metavar="YYYY-MM-DD",
            help="The day of a file that has no dates. A file for another day is refused.",
            rich_help_panel=_READING,
        ),
    ] = None,
    decimal_mark: Annotated[
        DecimalMark | None,
        typer.Option(
            help="The decimal mark, for a file in which 1,234 could be read either way.",
            rich_help_panel=_READING,
        ),
    ] = None,
    time_column: Annotated[str | None, _option("time_column", "HEADING")] = None,
    provider: Annotated[str | None, _option("provider", "NAME")] = None,
    columns: Annotated[list[str] | None, _option("column", "NAME=HEADING")] = None,
    ignored_columns: Annotated[list[str] | None, _option("ignore_column", "HEADING")] = None,
    only: Annotated[list[str] | None, _option("only", "HEADING=VALUE")] = None,
    sheets: Annotated[list[str] | None, _option("sheet", "NAME")] = None,
    time_zone: Annotated[str | None, _option("time_zone", "ZONE")] = None,
    convert_units: Annotated[bool, _option("convert_units")] = False,
    latest_revision: Annotated[bool, _option("latest_revision")] = False,
    resample_s: Annotated[int | None, _option("resample_s", "N", min=1, max=900)] = None,
) -> None:
    """Only this signature is used."""


def file_command(
    app: typer.Typer, name: str | None = None
) -> Callable[[Callable[..., Report[Any]]], Callable[..., None]]:
    """Register a function of `(given: Given, its own options)` that returns a report."""

    def register(calculate: Callable[..., Report[Any]]) -> Callable[..., None]:
        @wraps(calculate, assigned=("__name__", "__doc__"))
        def command(*, file: Path, as_json: bool, out: Path | None, rules: str, **own: Any) -> None:
            check_destination(out, file)
            given = Given(Source.from_path(file), read_options(own), load_rules(rules))
            with noting_readings():
                _deliver(calculate(given, **own), noted_readings(), as_json, out)

        file, *common = inspect.signature(_common).parameters.values()
        _, *own = inspect.signature(calculate).parameters.values()
        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (file, *own, *common)]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return app.command(name, rich_help_panel=PANEL)(command)

    return register


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """For a command that is no `file_command`: its `**` takes the reader's options that it lacks."""
    own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
    lacking = {each.name for each in fields(ReadOptions)} - {p.name for p in own}
    common = inspect.signature(_common).parameters.values()
    parameters = [*own, *(p.replace(kind=p.KEYWORD_ONLY) for p in common if p.name in lacking)]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {p.name: p.annotation for p in parameters}
    return command


def read_options(flags: dict[str, Any]) -> ReadOptions:
    """It takes them out of `flags`, which leaves the command's own."""
    given: dict[str, Any] = {each.name: flags.pop(each.name, None) for each in fields(ReadOptions)}
    given["day"] = given["day"] and given["day"].date()
    given = {name: tuple(v) if isinstance(v, list) else v for name, v in given.items() if v}
    return ReadOptions(**given)


def check_destination(out: Path | None, file: Path) -> None:
    if out and out.suffix.lower() not in _WRITERS:
        raise BadInput("must end in .csv or .xlsx", field="--out")
    if out and out.resolve() == file.resolve():
        raise BadInput("is the input file, which would be overwritten", field="--out")


def save(statement: Statement, out: Path) -> None:
    try:
        out.write_bytes(_WRITERS[out.suffix.lower()](statement))
    except OSError as error:
        raise BadInput(f"cannot be written: {error.strerror}", file=str(out)) from error


def save_plot(page: str, plot: Path) -> None:
    if plot.suffix.lower() in (*_WRITERS, ".xls", ".gz", ".zip") and plot.exists():
        raise BadInput(
            "would overwrite a table with a web page; end its name in .html", field="--plot"
        )
    try:
        plot.write_text(page, encoding="utf-8")
    except OSError as error:
        raise BadInput(f"cannot be written: {error.strerror}", file=str(plot)) from error
    print(f"The plot is in {plot}", file=sys.stderr)


def _deliver(
    report: Report[Any], readings: Sequence[SheetReading], as_json: bool, out: Path | None
) -> None:
    from sahayak_shared.tables.readings import has_nothing_to_tell, reading_lines

    if out:
        save(report.statement, out)
    # A script may take anything on standard error for a warning.
    is_quiet = as_json and all(map(has_nothing_to_tell, readings))
    for line in () if is_quiet else reading_lines(readings):
        print(f"read: {line}", file=sys.stderr)
    for warning in report.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        # These name files and rows, so with them two forms of one table would print differently.
        about_the_file = {"warnings", "reading"}
        print(report.result.model_dump_json(indent=2, ensure_ascii=True, exclude=about_the_file))
    else:
        from sahayak_cli.printing import print_statement

        print_statement(report.summary or report.statement)
