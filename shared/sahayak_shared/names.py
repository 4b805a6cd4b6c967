"""Comparing names as people type them."""

import difflib
import re
from collections.abc import Iterable

_NOISE = re.compile(r"[^\w&]|_")


def name_key(name: str) -> str:
    """A name without its case, spacing and punctuation.

    `&` stays, because `FSTPP I & II` and `FSTPP-III` are different stations.

    >>> name_key("FSTPP I & II"), name_key("FSTPP-III")
    ('fstppi&ii', 'fstppiii')
    """
    return _NOISE.sub("", name.casefold())


def did_you_mean(name: str, known: Iterable[str], closeness: float = 0.6) -> str:
    """A hint to append to a refusal, or nothing where no known name is close."""
    by_key = {name_key(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(name_key(name), by_key, n=1, cutoff=closeness)
    return f"; did you mean {by_key[close[0]]!r}?" if close else ""
