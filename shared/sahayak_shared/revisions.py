"""A stored record never changes. What differs from it is stored as its next revision."""

from typing import Protocol


class Revised(Protocol):
    @property
    def revision(self) -> int: ...


def next_revision(last: Revised | None) -> int:
    return last.revision + 1 if last else 1


def revision_if_changed(last: Revised | None, **content: object) -> int | None:
    """None if the last revision already has this content, so that a repeat stores nothing.

    >>> from types import SimpleNamespace
    >>> last = SimpleNamespace(revision=2, mw=5)
    >>> revision_if_changed(None, mw=5), revision_if_changed(last, mw=5), revision_if_changed(last, mw=6)
    (1, None, 3)
    """
    is_same = last and all(getattr(last, name) == value for name, value in content.items())
    return None if is_same else next_revision(last)
