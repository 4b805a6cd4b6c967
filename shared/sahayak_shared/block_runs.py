"""Blocks as a person reads them."""

from collections.abc import Iterable
from itertools import groupby


def runs_of(blocks: Iterable[int]) -> list[tuple[int, int]]:
    """
    >>> runs_of([7, 1, 2, 3])
    [(1, 3), (7, 7)]
    """
    runs = (
        list(run) for _, run in groupby(enumerate(sorted(blocks)), lambda pair: pair[1] - pair[0])
    )
    return [(run[0][1], run[-1][1]) for run in runs]


def in_words(blocks: Iterable[int]) -> str:
    """
    >>> in_words([1, 2, 3, 7]), in_words([7])
    ('blocks 1 to 3, 7', 'block 7')
    """
    runs = runs_of(blocks)
    named = ", ".join(f"{first} to {last}" if first < last else str(first) for first, last in runs)
    return f"block{'s' * (len(runs) > 1 or runs[0][0] < runs[0][1])} {named}"
