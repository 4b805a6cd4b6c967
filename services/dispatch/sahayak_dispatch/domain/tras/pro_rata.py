"""Sharing whole steps in proportion, exactly."""

from collections.abc import Sequence


def pro_rata(total: int, weights: Sequence[int]) -> list[int]:
    """By largest remainder, and among equal remainders the earlier first.

    >>> pro_rata(100, [100, 100, 100])
    [34, 33, 33]
    """
    whole = sum(weights)
    if total >= whole:
        return list(weights)
    parts = [divmod(total * weight, whole) for weight in weights]
    shares = [share for share, _ in parts]
    by_remainder = sorted(range(len(parts)), key=lambda n: -parts[n][1])
    for n in by_remainder[: total - sum(shares)]:
        shares[n] += 1
    return shares
