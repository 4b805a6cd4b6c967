"""The plant's echoes of its set point and of its release, which show that control works (Annexure V, C)."""

from typing import NamedTuple

from sahayak_dispatch.domain.sras.telemetry import NOT_SUSPENDED
from sahayak_shared.rules.models import SrasRules


class Handshake(NamedTuple):
    sent_mw: tuple[float, ...] = ()
    """The last few values sent, whether set points or probes."""
    heard_mw: float | None = None
    broken: bool = False


def heard(
    last: Handshake, feedback_mw: float | None, rules: SrasRules, tolerance_mw: float | None = None
) -> Handshake:
    """Broken once the echo is none of the last few values sent. A plant that gives none is trusted.

    It is mended only by an echo that has moved, since a frozen one can match by chance.
    """
    if feedback_mw is None:
        return Handshake(last.sent_mw)
    tolerance_mw = tolerance_mw or rules.setter_tolerance_mw
    echoes = any(abs(feedback_mw - mw) <= tolerance_mw for mw in last.sent_mw)
    if last.broken:
        broken = not echoes or feedback_mw == last.heard_mw
    else:
        broken = not echoes and len(last.sent_mw) >= rules.setter_cycles
    return Handshake(last.sent_mw, feedback_mw, broken)


def sent(last: Handshake, value_mw: float | None, rules: SrasRules) -> Handshake:
    """With nothing sent there is nothing to echo, so the check starts afresh."""
    if value_mw is None:
        return Handshake()
    return last._replace(sent_mw=(*last.sent_mw, value_mw)[-rules.setter_cycles :])


def probe_mw(
    last: Handshake,
    ulsp_mw: float,
    delta_p_mw: float,
    rules: SrasRules,
    tolerance_mw: float | None = None,
) -> float:
    """What to send a dropped plant, while it is suspended, to learn when it hears again.

    It is where the plant already stands, and every other cycle a little nearer to its ULSP.
    """
    step_mw = 3 * (tolerance_mw or rules.setter_tolerance_mw)
    here_mw = ulsp_mw + delta_p_mw
    moved_mw = here_mw + (step_mw if delta_p_mw < 0 else -step_mw)
    was_here = bool(last.sent_mw) and abs(last.sent_mw[-1] - here_mw) < step_mw / 2
    return moved_mw if was_here else here_mw


def ignores_release(released_cycles: int, status_feedback: int | None, rules: SrasRules) -> bool:
    """It says that it is suspended, though it has had time to hear that it is not (C.2)."""
    return released_cycles >= rules.setter_cycles and status_feedback not in (None, NOT_SUSPENDED)
