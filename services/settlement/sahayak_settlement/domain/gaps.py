"""What stops an account from being issued. Missing is not zero."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import groupby

from sahayak_settlement.domain.inputs import DayInputs, ProviderInputs
from sahayak_shared.contracts.base import Day, Reply
from sahayak_shared.contracts.performance import ScoreStatus

_MOST_SPANS_SHOWN = 5


class GapKind(StrEnum):
    OPEN_DAY = "open_day"
    DELTA_P = "delta_p"
    CHARGE = "charge"
    SCORE = "score"


class Gap(Reply):
    kind: GapKind
    provider: str | None
    date: Day
    cause: str

    def __str__(self) -> str:
        return f"{self.provider + ', ' if self.provider else ''}{self.date}: {self.cause}"


def gaps_of(inputs: ProviderInputs) -> list[Gap]:
    return [
        Gap(kind=kind, provider=inputs.provider.id, date=day.date, cause=cause)
        for day in inputs.days
        for kind, cause in _causes(inputs, day)
    ]


def _causes(inputs: ProviderInputs, day: DayInputs) -> Iterator[tuple[GapKind, str]]:
    """TRAS is paid on what was instructed, so it needs neither telemetry nor a score."""
    if day.sras is None:
        return
    delta_p_mw = list(day.sras.delta_p_mw)
    for block in day.from_file:
        delta_p_mw[block.block - 1] = 12 * float(block.mwh)
    if None in delta_p_mw:
        count = f"{delta_p_mw.count(None)} of {len(delta_p_mw)} five-minute blocks"
        yield GapKind.DELTA_P, f"DeltaP is missing in {count} ({_missing_spans(delta_p_mw)})"
    if any(delta_p_mw) and inputs.charge_paise_per_kwh(day.date) is None:
        yield GapKind.CHARGE, "no energy charge is declared for this day"
    if day.score is None:
        yield GapKind.SCORE, "there is no SRAS score yet"
    elif day.score_is_stale:
        yield GapKind.SCORE, "the data has changed, and the SRAS score is being made again"
    elif any(delta_p_mw) and _unscored_for_want_of_data(day.score.status, day.score.coverage_pct):
        yield GapKind.SCORE, "the day has DeltaP, but not the telemetry to score it"


def _unscored_for_want_of_data(status: ScoreStatus, coverage_pct: float) -> bool:
    return status is not ScoreStatus.EVALUATED and coverage_pct < 100


def _missing_spans(blocks: Sequence[float | None]) -> str:
    """
    >>> _missing_spans([1.0, None, None, 0.0, None])
    '00:05-00:15, 00:20-00:25'
    """

    def clock(block: int) -> str:
        return f"{block // 12:02}:{block % 12 * 5:02}"

    spans, start = [], 0
    for missing, run in groupby(blocks, key=lambda value: value is None):
        end = start + len(list(run))
        if missing:
            spans.append(f"{clock(start)}-{clock(end)}")
        start = end
    return ", ".join(spans[:_MOST_SPANS_SHOWN]) + (", ..." if spans[_MOST_SPANS_SHOWN:] else "")
