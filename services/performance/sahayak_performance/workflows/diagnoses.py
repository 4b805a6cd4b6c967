"""Diagnosing an archived day. It is done when asked for, and nothing is stored."""

import asyncio

import numpy as np
from pydantic import Field

from sahayak_performance.domain.diagnosis import diagnose, incentive_mwh
from sahayak_performance.store.scores import ScoreRow
from sahayak_performance.workflows.archive import archived_units
from sahayak_performance.workflows.diagnosis_files import DiagnosedDay, diagnosed_day
from sahayak_shared.contracts.dispatch import Provider, SrasDay
from sahayak_shared.contracts.performance import ScoreFigures
from sahayak_shared.providers import deducted_aux_pct, with_steam
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName


class Diagnosis(DiagnosedDay):
    score_revision: int = Field(description="Of the score that `earning` is worked out from.")
    simulated: bool


async def _provider(work: Work, score: ScoreRow) -> Provider:
    path = f"/v1/providers/{score.provider}"
    return (await work.neighbour(ServiceName.DISPATCH).get(path, Provider)).on(score.date)


async def response_mwh(work: Work, score: ScoreRow) -> float:
    """Up plus Down, ex-bus: what the day's incentive is paid on."""
    provider = await _provider(work, score)
    path = f"/v1/providers/{score.provider}/sras-days/{score.date}"
    blocks = await work.neighbour(ServiceName.DISPATCH).get(path, SrasDay)
    delta_p_mw, combined_mw = np.array([blocks.delta_p_mw, blocks.combined_cycle_delta_p_mw], float)
    gross_mw = with_steam(delta_p_mw, combined_mw, float(provider.steam_to_gas_ratio or 0))
    return incentive_mwh(gross_mw, float(deducted_aux_pct(provider)))


async def diagnose_day(work: Work, score: ScoreRow) -> Diagnosis:
    dispatch, rules = work.neighbour(ServiceName.DISPATCH), work.rules(score.date)
    units = await archived_units(dispatch, await _provider(work, score), score.date)
    response = await asyncio.to_thread(diagnose, units, rules)
    figures = ScoreFigures.model_validate(score)
    day = diagnosed_day(
        response, score.provider, score.date, figures, await response_mwh(work, score), rules
    )
    return Diagnosis(**dict(day), score_revision=score.revision, simulated=work.simulated)
