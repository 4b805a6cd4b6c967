"""A stored record never changes. What differs from it is stored as its next revision."""

from typing import Protocol


class Revised(Protocol):
    @property
    def revision(self) -> int | None:
        """None for something that only stands in until the first is stored."""


def next_revision(last: Revised | None) -> int:
    return last.revision + 1 if last and last.revision else 1


def revision_if_changed(last: Revised | None, **content: object) -> int | None:
    """None if the last revision already has this content, so that a repeat stores nothing.

    >>> from types import SimpleNamespace
    >>> last = SimpleNamespace(revision=2, mw=5)
    >>> revision_if_changed(None, mw=5), revision_if_changed(last, mw=5), revision_if_changed(last, mw=6)
    (1, None, 3)
    """
    is_stored = last is not None and last.revision is not None
    is_same = is_stored and all(getattr(last, name) == value for name, value in content.items())
    return None if is_same else next_revision(last)
