"""`backup` and `restore`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from sahayak_cli.commands.running import PANEL
from sahayak_cli.options import DEFAULT_DATA, DataOption
from sahayak_shared.errors import BadInput, CannotStart

app = typer.Typer()


@app.command(rich_help_panel=PANEL)
def backup(
    file: Annotated[Path, typer.Argument(help="The backup to write.")],
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Write all the data to one file, whether or not Sahayak is running. The file holds no keys.

    For your own Postgres, set an administrator's SAHAYAK_DATABASE_URL.
    """
    from sahayak_cli import backups
    from sahayak_cli.launcher.data_folder import DataFolder

    if file.is_dir():
        cause = f"is a folder; name the file to write, such as {file / 'sahayak.backup'}"
        raise BadInput(cause, file=str(file))
    folder = DataFolder(data)
    if not (os.environ.get("SAHAYAK_DATABASE_URL") or (folder.path / "postgres").exists()):
        raise CannotStart(f"{folder.path} holds no database; give --data or SAHAYAK_DATABASE_URL")
    with backups.administrator(folder) as url:
        backups.back_up(url, file)
    print(f"Backed up to {file} ({file.stat().st_size / 1e6:.1f} MB)")


@app.command(rich_help_panel=PANEL)
def restore(
    file: Annotated[Path, typer.Argument(help="A file from `sahayak backup`.")],
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Put a backup into a new data folder, or into the empty database at SAHAYAK_DATABASE_URL."""
    from sahayak_cli import backups
    from sahayak_cli.launcher.data_folder import DataFolder

    if file.is_dir():
        raise BadInput("is a folder; name the file that `sahayak backup` wrote", file=str(file))
    if not file.is_file():
        raise BadInput("there is no such file", file=str(file))
    least_major = backups.source_major(file)
    folder = DataFolder(data)
    folder.create()
    with backups.administrator(folder, least_major) as url:
        backups.restore(url, file, folder)
    print(f"Restored {file}.")
    print("AGC resumes as it was then, so make sure that the original has stopped.")
