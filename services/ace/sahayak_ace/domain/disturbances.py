"""Finding the sudden changes of frequency that may be events (RES Annexure I, 4)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sahayak_shared.rules.models import AceRules
from sahayak_shared.series.frames import Times, Values

_ONSET_MS = 20_000
_COARSEST_MS = 60_000
# Of the change that the smallest event would make in a grid that just meets its obligation.
_SUDDEN_SHARE = 0.75
_LASTING_SHARE = 0.3
_AT_ONCE_SHARE = 0.5


class Disturbance(NamedTuple):
    before_ms: int
    after_ms: int
    before_hz: float
    after_hz: float
    extreme_hz: float


def disturbances(at_ms: Times, hz: Values, rules: AceRules) -> list[Disturbance]:
    """A change that comes within 20 s, or one sample, and is still there once it has settled.

    A slow drift is no event, and neither is a spike that comes straight back.
    """
    least_hz = min(rules.event_from_mw / rules.response_obligation_mw_per_hz, rules.event_from_hz)
    settle_ms, places = round(1000 * rules.event_settles_after_s), np.arange(len(at_ms) - 1)
    onsets = np.maximum(np.searchsorted(at_ms, at_ms[:-1] + _ONSET_MS, "right") - 1, places + 1)
    sudden = np.abs(hz[onsets] - hz[:-1]) >= _SUDDEN_SHARE * least_hz
    found: list[Disturbance] = []
    for first in places[sudden & (at_ms[onsets] - at_ms[:-1] <= _COARSEST_MS)].tolist():
        if found and at_ms[first] < found[-1].after_ms + settle_ms:
            continue
        sign = np.sign(hz[onsets[first]] - hz[first])
        # It began with the first step that is at least half as steep as the steepest.
        steps_hz = sign * np.diff(hz[first : onsets[first] + 2])
        before = first + int(np.argmax(steps_hz >= steps_hz.max() / 2))
        after = max(int(np.searchsorted(at_ms, at_ms[before] + settle_ms)), before + 2)
        if after >= len(at_ms) or at_ms[after] - at_ms[before] > settle_ms + 2 * _COARSEST_MS:
            continue
        # Against the sample before it too, or the return from a spike would pass for an event.
        lasting_hz = sign * (hz[after] - hz[max(before - 2, 0) : before + 1])
        # A swing of load that goes on building is not the loss of anything.
        came_at_once = sign * (hz[onsets[before]] - hz[before]) >= _AT_ONCE_SHARE * lasting_hz[-1]
        if came_at_once and lasting_hz.min() >= _LASTING_SHARE * least_hz:
            extreme_hz = sign * (sign * hz[before + 1 : after + 1]).max()
            ends_hz = (float(each) for each in (hz[before], hz[after], extreme_hz))
            found.append(Disturbance(int(at_ms[before]), int(at_ms[after]), *ends_hz))
    return found


def origin(
    ace_changes_mw: Mapping[str, float], change_hz: float, rules: AceRules
) -> tuple[str | None, float]:
    """The area whose ACE stepped with the frequency, and the generation that it seems to have lost.

    Under a true bias an area's ACE moves only for a loss of its own. An area whose step could not
    have moved the frequency so far is not the origin.

    >>> from sahayak_shared.rules.books import load_rules
    >>> origin({"NR": -1480.0, "WR": 60.0}, -0.09, load_rules().latest.ace)
    ('NR', 1480)
    """
    area = max(ace_changes_mw, key=lambda a: ace_changes_mw[a] * change_hz, default=None)
    least_mw = _LASTING_SHARE * abs(change_hz) * rules.response_obligation_mw_per_hz
    if area is None or ace_changes_mw[area] * np.sign(change_hz) < least_mw:
        return None, 0
    return area, -round(ace_changes_mw[area])
