"""ACE from the interchange that a state has sent (RES 8.2 and 8.3)."""

from dataclasses import dataclass

import numpy as np

from sahayak_shared.contracts.ace import ACE_INPUT_STEP_MS
from sahayak_shared.rules.models import AceRules
from sahayak_shared.series.ace_figures import BAD, GOOD, MINUTE_MS, SUSPECT, frequency_term_mw
from sahayak_shared.series.frames import Frame


@dataclass
class Tally:
    """What became of a state's samples."""

    sent: int = 0
    no_schedule: int = 0
    no_bias: int = 0
    own_bias: int = 0
    from_archive: int = 0
    deviation_mw: float = 0.0
    reversed_deviation_mw: float = 0.0

    @property
    def sign_looks_reversed(self) -> bool:
        return self.deviation_mw > 2 * self.reversed_deviation_mw


def ace_of_interchange(
    sent: Frame, inputs: Frame, own_bias: float | None, tally: Tally, rules: AceRules
) -> Frame:
    """In tie-line bias. A minute for which the state sent nothing usable is the archive's.

    Coverage is counted in minutes too, so no upload, however sparse, can lower it.
    """
    sent = sent.take(~np.isnan(sent["actual_mw"]))
    start_ms = inputs.at_ms[0]
    there = inputs.take((sent.at_ms - start_ms) // ACE_INPUT_STEP_MS)
    deviation_hz = there["frequency_hz"] - rules.nominal_frequency_hz
    unset = np.isnan(there["bias_mw_per_tenth_hz"])
    bias = np.where(unset, own_bias or np.nan, there["bias_mw_per_tenth_hz"])
    deviation_mw = sent["actual_mw"] - there["scheduled_mw"]
    ace_mw = np.round(deviation_mw + frequency_term_mw(bias, np.nan_to_num(deviation_hz)), 3)
    quality = np.select([np.isnan(ace_mw), np.isnan(deviation_hz)], [BAD, SUSPECT], float(GOOD))
    own = Frame(sent.at_ms, {"ace_mw": ace_mw, "quality": quality})

    covered = np.zeros((inputs.at_ms[-1] - start_ms) // MINUTE_MS + 1, np.bool_)
    covered[(sent.at_ms[quality != BAD] - start_ms) // MINUTE_MS] = True
    gaps = ~covered[(inputs.at_ms - start_ms) // MINUTE_MS]
    tally.sent += len(sent)
    tally.no_schedule += int(np.isnan(deviation_mw).sum())
    tally.no_bias += 0 if own_bias else int(unset.sum())
    tally.own_bias += int(unset.sum()) if own_bias else 0
    tally.deviation_mw += float(np.nansum(np.abs(deviation_mw)))
    tally.reversed_deviation_mw += float(
        np.nansum(np.abs(sent["actual_mw"] + there["scheduled_mw"]))
    )
    archived = Frame(inputs.at_ms, {name: inputs[name] for name in own.columns})
    return standing_in(archived.take(gaps), tally).overlaid_on(own)


def standing_in(archived: Frame, tally: Tally) -> Frame:
    """One sample in each 10 s, so that the archive's 4 s weigh no more than the state's own."""
    archived = archived.take(archived["quality"] < BAD)
    archived = archived.take(np.diff(archived.at_ms // ACE_INPUT_STEP_MS, prepend=-1) != 0)
    tally.from_archive += len(archived)
    return archived
