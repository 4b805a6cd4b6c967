"""Keeping the launcher's logs to a bounded size."""

import os
from contextlib import suppress
from pathlib import Path

MOST_BYTES = 20 * 10**6
OLD_COPIES = 4


def rotate(log: Path) -> None:
    """Once it is too long, `ace.log` becomes `ace.log.1`, and the oldest copy goes.

    It is copied and emptied, not renamed, because its writer holds it open for appending. A line
    that is written between the last read and the emptying is lost.
    """
    # On a full disk there is no room for the copy, and the launcher must carry on.
    with suppress(OSError):
        if log.stat().st_size < MOST_BYTES:
            return
        copies = [log.with_name(f"{log.name}.{n}") for n in range(1, OLD_COPIES + 1)]
        draft = log.with_name(f"{log.name}.draft")
        try:
            with log.open("rb") as source, draft.open("wb") as copy:
                while piece := source.read(2**20):
                    copy.write(piece)
                copy.flush()
                os.truncate(log, 0)
        except OSError:
            draft.unlink(missing_ok=True)
            raise
        for newer, older in reversed(list(zip([draft, *copies], copies, strict=False))):
            if newer.exists():
                newer.replace(older)
