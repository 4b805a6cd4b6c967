"""`load`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sahayak_cli.options import DEFAULT_DATA, DataOption, RunningPortOption
from sahayak_shared.suite import ServiceName

if TYPE_CHECKING:
    from sahayak_cli.pilot.loading import Loaded

app = typer.Typer()


@app.command(rich_help_panel="Load your own history")
def load(
    folder: Annotated[
        Path, typer.Argument(help="A folder of sheets and telemetry, like examples/pilot.")
    ],
    data: DataOption = DEFAULT_DATA,
    port: RunningPortOption = None,
    token: Annotated[
        str | None,
        typer.Option(
            envvar="SAHAYAK_TOKEN",
            help="An RLDC's or the operator's token. By default, the keys in --data sign an operator's.",
        ),
    ] = None,
    preview: Annotated[
        bool, typer.Option("--preview", help="Check the files, and store nothing.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")] = False,
    month_first: Annotated[
        bool, typer.Option("--month-first", help="The files' dates are month first.")
    ] = False,
    cb_closed: Annotated[
        int | None,
        typer.Option(
            min=0, max=3, help="The value of cb when the breaker is closed, if it is not 2."
        ),
    ] = None,
    correction_reason: Annotated[
        str | None,
        typer.Option(help="Let the files replace what was loaded before, and record this reason."),
    ] = None,
) -> None:
    """Send a folder of providers, telemetry and TRAS, and draft its accounts. It is safe to repeat."""
    from sahayak_cli.connecting import connected
    from sahayak_cli.launcher.data_folder import DataFolder
    from sahayak_cli.pilot.loading import Loader

    with connected(DataFolder(data), port, token, timeout_s=600) as client:
        clients = {name: client.service(name) for name in ServiceName}
        loader = Loader(
            clients,
            lambda line: print(line, file=sys.stderr),
            preview=preview,
            reading={"month_first": month_first or None},
            cb_closed=cb_closed,
            correction_reason=correction_reason,
        )
        loaded = loader.load(folder)
    print(loaded.model_dump_json(indent=2) if as_json else _in_words(loaded))


def _in_words(loaded: "Loaded") -> str:
    from sahayak_shared.units import indian_grouping

    lines = []
    for sent in loaded.files:
        counts = f"{sent.added:,} new, {sent.unchanged:,} unchanged"
        counts += f", {sent.corrected:,} corrected" * bool(sent.corrected)
        lines += [
            f"{sent.file} ({sent.kind}): {counts}",
            *(f"  warning: {w}" for w in sent.warnings),
        ]
    lines += [f"{name}: left out" for name in loaded.left_out]
    for account in loaded.accounts:
        amount = f"the pool pays Rs {indian_grouping(account.net_rs)} net"
        lines += [f"\n{account.region}, week of {account.week_start} ({account.status}): {amount}"]
        lines += [f"  missing: {gap}" for gap in account.missing]
        lines += [f"  remark: {remark}" for remark in account.remarks]
    for compared in loaded.comparisons:
        for found in compared.statements:
            count = f"{found.agreeing_lines} of {len(found.lines)} lines agree"
            lines += [f"\n{found.file} against {compared.region}, {compared.week_start}: {count}"]
            lines += [
                f"  {line.provider}, {each.column}{f' of {each.date}' if each.date else ''}: "
                f"published {each.published}, ours {'none' if each.ours is None else each.ours}. "
                f"{each.explanation or ''}".rstrip()
                for line in found.lines
                for each in line.differences
            ]
            lines += [f"  {provider}: only in our account" for provider in found.only_ours]
        lines += [f"  warning: {warning}" for warning in compared.warnings]
    return "\n".join([*lines, "", *(f"Next: {step}" for step in loaded.next_steps)])
