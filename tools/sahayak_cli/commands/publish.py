"""`publish`."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from sahayak_cli.options import DEFAULT_DATA, DataOption, RunningPortOption, folder_in_use
from sahayak_shared.auth.callers import Role
from sahayak_shared.blocks import DAY
from sahayak_shared.errors import BadInput

app = typer.Typer()

_MARK = ".sahayak-site"


@contextmanager
def _replacing(out: Path) -> Iterator[Path]:
    """Gives a draft folder. The site that is there stays whole unless the new one is complete."""
    if out.exists() and (not out.is_dir() or (any(out.iterdir()) and not (out / _MARK).exists())):
        raise BadInput(
            "holds something that `publish` did not write; name a new folder", file=str(out)
        )
    try:
        out.mkdir(parents=True, exist_ok=True)
        (out / _MARK).touch()
        with tempfile.TemporaryDirectory(dir=out, prefix=".draft-") as scratch:
            yield (draft := Path(scratch))
            written = [path.relative_to(draft) for path in draft.rglob("*") if path.is_file()]
            # The front page goes last, so that it never links to a page that is still to come.
            for path in sorted(written, key=lambda each: each.name == "index.html"):
                (out / path).parent.mkdir(exist_ok=True)
                shutil.move(draft / path, out / path)
        ours = set((out / _MARK).read_text().splitlines())
        for name in ours - set(map(str, written)):
            if (old := (out / name).resolve()).is_relative_to(out.resolve()):
                old.unlink(missing_ok=True)
        (out / _MARK).write_text("\n".join(sorted(map(str, written))))
    except OSError as error:
        raise BadInput(f"cannot be written: {error.strerror}", file=str(out)) from error


@app.command(rich_help_panel="Publish")
def publish(
    out: Annotated[Path, typer.Argument(help="A new folder, or one that this command wrote.")],
    data: DataOption = DEFAULT_DATA,
    port: RunningPortOption = None,
    token: Annotated[
        str | None,
        typer.Option(help="An auditor's token. By default, the keys in --data sign one."),
    ] = None,
    days: Annotated[int, typer.Option(min=1, max=3660, help="How many past days get a page.")] = 35,
) -> None:
    """Write the public record as a static website: requirements, prices, scores and accounts."""
    from sahayak_cli.connecting import connected
    from sahayak_cli.launcher.data_folder import DataFolder
    from sahayak_cli.website.pages import write_site
    from sahayak_cli.website.record import Record

    folder = DataFolder(folder_in_use(data))
    with connected(folder, port, token, Role.AUDITOR) as client, _replacing(out) as draft:
        status = client.service("reserves").get("/v1/status")
        # A party's token would be shown only its own rows, and they would pass for the whole.
        if status["caller"]["role"] not in (Role.AUDITOR, Role.OPERATOR):
            raise BadInput("must be an auditor's or the operator's", field="--token")
        now = datetime.fromisoformat(status["now"])
        home = Record(client, now, now.date() - days * DAY).home()
        count = write_site(draft, home, now, simulated=status["mode"] == "simulated")
    print(f"Wrote {count} pages. The site begins at {out / 'index.html'}.")
