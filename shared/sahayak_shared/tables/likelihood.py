"""Figures that are possible, and yet are more likely a mistake of the file's."""

import numpy as np

from sahayak_shared.series.frames import Values
from sahayak_shared.tables.heading_units import MW, MWH, PAISE_PER_KWH, PCT, RS_PER_MWH
from sahayak_shared.tables.sheets import Flags

USUAL = {
    # No control area exchanges this much, so more is probably kW.
    MW: (0.0, 50_000.0),
    MWH: (0.0, 12_500.0),
    # Less is probably rupees for each kWh. The dearest liquid fuel is about 3,500 paise.
    PAISE_PER_KWH: (15.0, 5_000.0),
    RS_PER_MWH: (21.0, 50_000.0),
    # Less is probably a fraction that Excel showed as per cent.
    PCT: (0.2, 100.0),
}
"""For each unit, the least that a column's largest figure usually is, and the most."""
OF_A_PLANT_MW, OF_A_SIGNAL_MW, OF_THE_NATION_MW = (0.0, 6_000.0), (0.0, 2_000.0), (0.0, 500_000.0)

_NINES = [float("9" * digits + end) for digits in range(4, 10) for end in ("", ".9", ".99", ".999")]
_CODES = np.array(
    [-999, -999.9, -999.99, -32768, -32767, 32767, 65535, -(2**31), 2**31 - 1]
    + [sign * nines for nines in _NINES for sign in (1, -1)]
)
_FLOATS_OWN_LIMIT = 1e20
_APART = 0.1


def no_data_codes(values: Values) -> Flags | None:
    """Where a code such as -9999 stands for no data; None if nowhere.

    A state can really draw 9,999 MW, so it is a code only if the figures on both sides are far off.

    >>> no_data_codes(np.array([12.0, -9999, -9999, 12])).tolist()
    [False, True, True, False]
    >>> no_data_codes(np.array([9950.0, 9999, 10020])) is None
    True
    """
    least, most = np.fmin.reduce(values), np.fmax.reduce(values)
    marks = [values == code for code in _CODES[(least <= _CODES) & (most >= _CODES)]]
    if max(-least, most) >= _FLOATS_OWN_LIMIT:
        marks.append(np.abs(values) >= _FLOATS_OWN_LIMIT)
    if not marks:
        return None
    found: Flags = np.logical_or.reduce(marks)
    places = np.flatnonzero(found)
    if not places.size:
        return None
    # Only the figures at the edges of gaps can be beside a code.
    other = ~(found | np.isnan(values))
    others = np.flatnonzero(other & ~(np.roll(other, 1) & np.roll(other, -1)))
    if others.size:
        after = np.searchsorted(others, places)
        for beside in (others.take(after - 1, mode="clip"), others.take(after, mode="clip")):
            found[places] &= np.abs(values[beside] - values[places]) > _APART * np.abs(
                values[places]
            )
    return found if found.any() else None


def are_mirrored(actual: Values, schedule: Values) -> bool:
    """Whether one follows the other with the opposite sign.

    >>> are_mirrored(np.array([-294.0, -301]), np.array([300.0, 300]))
    True
    """
    step = max(1, len(actual) // 10_000)
    actual, schedule = actual[::step], schedule[::step]
    both = np.abs(actual * schedule) > 0
    apart, together = np.abs(actual - schedule)[both], np.abs(actual + schedule)[both]
    return bool(both.any() and np.mean(3 * together < apart) > 0.75)
