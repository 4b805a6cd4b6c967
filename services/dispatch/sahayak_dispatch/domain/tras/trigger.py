"""When SRAS has been leaning one way for so long that TRAS should relieve it (MEMO 5.2)."""

import numpy as np

from sahayak_shared.areas import Region
from sahayak_shared.rules.models import TrasRules
from sahayak_shared.series.frames import Values


def sustained_mw(sras_mw: Values, region: Region, rules: TrasRules) -> float:
    """The mean SRAS of the trigger's window, if every cycle was beyond the level one way; else 0."""
    level_mw = rules.trigger_mw[region]
    one_way = bool((sras_mw > level_mw).all() or (sras_mw < -level_mw).all())
    return float(np.mean(sras_mw)) if len(sras_mw) and one_way else 0.0
