"""What a provider gets back when it returns early from a forced outage."""


def bought_again_steps(cut_steps: int, need_steps: int, cleared_steps: int) -> int:
    """How much of a day-ahead cut the real-time auction replaced.

    The cut was added to that auction's need, so whatever it cleared beyond the rest of its need is the
    replacement.

    >>> [bought_again_steps(100, 300, cleared) for cleared in (0, 200, 260, 300)]
    [0, 0, 60, 100]
    """
    return min(max(cleared_steps - max(need_steps - cut_steps, 0), 0), cut_steps)
