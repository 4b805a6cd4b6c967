"""Area Control Error from its parts (RES 7.2 and Annexure I; SRAS 8)."""

from dataclasses import dataclass

import numpy as np

from sahayak_ace.domain.samples import (
    BAD,
    FLAT_FREQUENCY,
    FLAT_TIE_LINE,
    GOOD,
    OF_THE_METER,
    SUSPECT,
    TIE_LINE_BIAS,
    Flag,
)
from sahayak_shared.rules.models import AceRules
from sahayak_shared.series.frames import Frame, Times, Values

TENTHS_PER_HZ = 10


@dataclass(frozen=True)
class Measured:
    """One area's telemetry, export positive. NaN is missing, and one number stands for all times."""

    at_ms: Times
    actual_mw: Values
    frequency_hz: Values
    quality: Values | float = GOOD
    """Of the interchange."""
    sras_mw: Values | float = 0.0
    """The DeltaP of a state's own plants, which is added to its Is (SRAS 4.3.2)."""
    frequency_source: float = np.nan


@dataclass(frozen=True)
class Settings:
    """What was in force at each of those times."""

    schedule_mw: Values
    bias_mw_per_tenth_hz: Values | float
    tras_mw: Values | float = 0.0
    """TRAS that the schedule does not already include."""
    offset_mw: Values | float = 0.0
    mode: Values | float = TIE_LINE_BIAS


def ace_samples(measured: Measured, settings: Settings, rules: AceRules) -> Frame:
    """ACE = (Ia - Is) - 10 x Bf x (Fa - Fs) + Offset, with every part that went into it.

    An area that draws 100 MW too much at 49.95 Hz, with a bias of -400 MW/0.1 Hz:

    >>> from sahayak_shared.rules.books import load_rules
    >>> measured = Measured(np.array([0]), np.array([-1500.0]), np.array([49.95]))
    >>> settings = Settings(np.array([-1400.0]), -400.0)
    >>> ace_samples(measured, settings, load_rules().latest.ace)["ace_mw"].round(6).tolist()
    [-300.0]
    """
    scheduled_mw = settings.schedule_mw + settings.tras_mw + measured.sras_mw
    no_frequency = np.isnan(measured.frequency_hz)
    # With no good source the nominal frequency stands in (Annexure I, 2.3).
    deviation_hz = np.where(no_frequency, 0.0, measured.frequency_hz - rules.nominal_frequency_hz)
    uses_interchange = np.not_equal(settings.mode, FLAT_FREQUENCY)
    uses_frequency = np.not_equal(settings.mode, FLAT_TIE_LINE)
    interchange_mw = np.where(uses_interchange, measured.actual_mw - scheduled_mw, 0.0)
    bias_mw = TENTHS_PER_HZ * settings.bias_mw_per_tenth_hz * deviation_hz
    ace_mw = interchange_mw - np.where(uses_frequency, bias_mw, 0.0) + settings.offset_mw
    # In flat frequency the stand-in would be all that there is, and would read as perfect control.
    ace_mw[no_frequency & ~uses_interchange] = np.nan

    quality = np.maximum(
        np.where(uses_interchange, measured.quality, GOOD),
        np.where(uses_frequency & no_frequency, SUSPECT, GOOD),
    )
    faults = {
        Flag.NO_INTERCHANGE: np.isnan(measured.actual_mw),
        Flag.BAD_INTERCHANGE: np.equal(measured.quality, BAD),
        Flag.SUSPECT_INTERCHANGE: np.equal(measured.quality, SUSPECT),
        Flag.NO_FREQUENCY: no_frequency,
        Flag.NO_SCHEDULE: np.isnan(scheduled_mw),
        Flag.NO_BIAS: np.isnan(settings.bias_mw_per_tenth_hz),
    }
    columns: dict[str, Values | float] = {
        "ace_mw": ace_mw,
        "actual_mw": measured.actual_mw,
        "scheduled_mw": scheduled_mw,
        "tras_mw": settings.tras_mw,
        "sras_mw": measured.sras_mw,
        "frequency_hz": measured.frequency_hz,
        "scheduled_frequency_hz": rules.nominal_frequency_hz,
        "bias_mw_per_tenth_hz": settings.bias_mw_per_tenth_hz,
        "offset_mw": settings.offset_mw,
        "mode": settings.mode,
        "frequency_source": measured.frequency_source,
        "quality": np.where(np.isnan(ace_mw), BAD, quality),
        "flags": sum(present * float(flag) for flag, present in faults.items()),
    }
    count = len(measured.at_ms)
    return Frame(measured.at_ms, {n: np.full(count, v, np.float64) for n, v in columns.items()})


def keeping_repeats(new: Frame, archived: Frame) -> Frame:
    """The new samples, but as they were archived wherever the same telemetry came before.

    A sender that retries must not be refused because a schedule was revised in between.
    """
    _, in_new, in_archive = np.intersect1d(new.at_ms, archived.at_ms, True, return_indices=True)
    now, before = new.take(in_new), archived.take(in_archive)
    same = ((now["flags"].astype(int) ^ before["flags"].astype(int)) & int(OF_THE_METER)) == 0
    for name in ("actual_mw", "frequency_hz", "sras_mw"):
        same &= (now[name] == before[name]) | (np.isnan(now[name]) & np.isnan(before[name]))
    return before.take(same).overlaid_on(new)
