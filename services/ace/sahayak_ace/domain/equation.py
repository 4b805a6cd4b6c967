"""Area Control Error from its parts (RES 7.2 and Annexure I; SRAS 8)."""

from dataclasses import dataclass

import numpy as np

from sahayak_ace.domain.samples import (
    FLAT_FREQUENCY,
    FLAT_TIE_LINE,
    NET,
    OF_THE_FEED,
    OF_THE_METER,
    TIE_LINE_BIAS,
    Flag,
)
from sahayak_shared.rules.models import AceRules
from sahayak_shared.series.ace_figures import BAD, GOOD, SUSPECT, TENTHS_PER_HZ, frequency_term_mw
from sahayak_shared.series.frames import Frame, Times, Values


@dataclass(frozen=True)
class Measured:
    """Telemetry, export positive. NaN is missing, and one number stands for all the samples."""

    at_ms: Times
    actual_mw: Values
    frequency_hz: Values
    quality: Values | float = GOOD
    """Of the interchange."""
    sras_mw: Values | float = 0.0
    """The DeltaP of a state's own plants, which is added to its Is (SRAS 4.3.2)."""
    frequency_source: Values | float = np.nan
    interchange_source: Values | float = NET
    flags: Values | float = 0
    """What only a live feed can tell: that a value was held, or is frozen."""


@dataclass(frozen=True)
class Settings:
    """What was in force for each of those samples."""

    schedule_mw: Values
    bias_mw_per_tenth_hz: Values | float
    tras_mw: Values | float = 0.0
    """TRAS that the schedule does not already include."""
    offset_mw: Values | float = 0.0
    mode: Values | float = TIE_LINE_BIAS


def station_bias_mw_per_tenth_hz(capacity_on_bar_mw: Values, rules: AceRules) -> Values:
    """A generating station's bias follows its units on bar (RES Annexure I, 9).

    >>> from sahayak_shared.rules.books import load_rules
    >>> station_bias_mw_per_tenth_hz(np.array([1000.0]), load_rules().latest.ace).tolist()
    [-40.0]
    """
    return -rules.generator_response_share_per_hz * capacity_on_bar_mw / TENTHS_PER_HZ


def ace_samples(measured: Measured, settings: Settings, rules: AceRules) -> Frame:
    """ACE = (Ia - Is) - 10 x Bf x (Fa - Fs) + Offset, with every part that went into it.

    An area that draws 100 MW too much at 49.95 Hz, with a bias of -400 MW/0.1 Hz:

    >>> from sahayak_shared.rules.books import load_rules
    >>> measured = Measured(np.array([0]), np.array([-1500.0]), np.array([49.95]))
    >>> settings = Settings(np.array([-1400.0]), -400.0)
    >>> ace_samples(measured, settings, load_rules().latest.ace)["ace_mw"].round(6).tolist()
    [-300.0]
    """
    scheduled_mw = settings.schedule_mw + (settings.tras_mw + measured.sras_mw)
    no_frequency = np.isnan(measured.frequency_hz)
    deviation_hz = measured.frequency_hz - rules.nominal_frequency_hz
    # With no good source the nominal frequency stands in (Annexure I, 2.3).
    deviation_hz[no_frequency] = 0.0
    no_interchange_term = np.equal(settings.mode, FLAT_FREQUENCY)
    no_frequency_term = np.equal(settings.mode, FLAT_TIE_LINE)
    ace_mw = measured.actual_mw - scheduled_mw
    np.copyto(ace_mw, 0.0, where=no_interchange_term)
    bias_mw = frequency_term_mw(settings.bias_mw_per_tenth_hz, deviation_hz)
    np.add(ace_mw, bias_mw, out=ace_mw, where=~no_frequency_term)
    ace_mw += settings.offset_mw
    # In flat frequency the stand-in would be all that there is, and would read as perfect control.
    ace_mw[no_frequency & no_interchange_term] = np.nan

    count = len(measured.at_ms)
    quality = np.full(count, np.where(no_interchange_term, GOOD, measured.quality), np.float64)
    np.maximum(quality, SUSPECT, out=quality, where=no_frequency & ~no_frequency_term)
    quality[np.isnan(ace_mw)] = BAD
    flags = np.full(count, measured.flags, np.float64)
    for flag, present in (
        (Flag.NO_INTERCHANGE, np.isnan(measured.actual_mw)),
        (Flag.BAD_INTERCHANGE, np.equal(measured.quality, BAD)),
        (Flag.SUSPECT_INTERCHANGE, np.equal(measured.quality, SUSPECT)),
        (Flag.NO_FREQUENCY, no_frequency),
        (Flag.NO_SCHEDULE, np.isnan(scheduled_mw)),
        (Flag.NO_BIAS, np.isnan(settings.bias_mw_per_tenth_hz)),
    ):
        if present.any():
            np.add(flags, float(flag), out=flags, where=present)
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
        "quality": quality,
        "flags": flags,
        "interchange_source": measured.interchange_source,
    }
    spread = {n: np.broadcast_to(np.asarray(v, np.float64), count) for n, v in columns.items()}
    return Frame(measured.at_ms, spread)


def as_measured(samples: Frame) -> Measured:
    """The telemetry that archived samples were worked out from."""
    flags = samples["flags"].astype(np.int64)
    meter = [flags & int(Flag.BAD_INTERCHANGE) > 0, flags & int(Flag.SUSPECT_INTERCHANGE) > 0]
    return Measured(
        samples.at_ms,
        samples["actual_mw"],
        samples["frequency_hz"],
        np.select(meter, [BAD, SUSPECT], GOOD).astype(np.float64),
        samples["sras_mw"],
        samples["frequency_source"],
        samples["interchange_source"],
        (flags & int(OF_THE_FEED)).astype(np.float64),
    )


def as_set(samples: Frame) -> Settings:
    """The settings that they were worked out with."""
    return Settings(
        samples["scheduled_mw"] - samples["tras_mw"] - samples["sras_mw"],
        samples["bias_mw_per_tenth_hz"],
        samples["tras_mw"],
        samples["offset_mw"],
        samples["mode"],
    )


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
