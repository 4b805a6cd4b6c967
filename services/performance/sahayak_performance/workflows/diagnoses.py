"""Diagnosing an archived day. It is done when asked for, and nothing is stored."""

import asyncio

import numpy as np
from pydantic import Field

from sahayak_performance.domain.diagnosis import diagnose, earning
from sahayak_performance.store.scores import ScoreRow
from sahayak_performance.workflows.archive import archived_units
from sahayak_performance.workflows.diagnosis_files import DiagnosedDay
from sahayak_shared.contracts.dispatch import Provider, SrasDay
from sahayak_shared.providers import deducted_aux_pct, with_steam
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName


class Diagnosis(DiagnosedDay):
    score_revision: int = Field(description="Of the score that `earning` is worked out from.")
    simulated: bool


async def diagnose_day(work: Work, score: ScoreRow) -> Diagnosis:
    dispatch, rules = work.neighbour(ServiceName.DISPATCH), work.rules(score.date)
    path = f"/v1/providers/{score.provider}"
    provider = (await dispatch.get(path, Provider)).on(score.date)
    blocks = await dispatch.get(f"{path}/sras-days/{score.date}", SrasDay)
    units = await archived_units(dispatch, provider, score.date)
    delta_p_mw, combined_mw = np.array([blocks.delta_p_mw, blocks.combined_cycle_delta_p_mw], float)
    gross_mw = with_steam(delta_p_mw, combined_mw, float(provider.steam_to_gas_ratio or 0))
    response_mwh = np.nansum(np.abs(gross_mw)) / 12 * (1 - float(deducted_aux_pct(provider)) / 100)
    score_pct = score.performance_pct
    return Diagnosis(
        **dict(await asyncio.to_thread(diagnose, units, rules)),
        provider=score.provider,
        date=score.date,
        performance_pct=score_pct,
        earning=None if score_pct is None else earning(response_mwh, score_pct, rules.settlement),
        rule_set=rules.label,
        score_revision=score.revision,
        simulated=work.simulated,
    )
