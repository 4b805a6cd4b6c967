"""`sahayak settle`: what a provider is owed, from its own file."""

from typing import Any

import typer

from sahayak_cli.file_commands import Given, file_command
from sahayak_shared.tables.statements import Report

app = typer.Typer(help="Work out each provider's SRAS or TRAS bill.", no_args_is_help=True)


@file_command(app)
def sras(given: Given) -> Report[Any]:
    """Energy charges and incentive for SRAS.

    A row per 5 minutes of: time, provider, delta_p_mw, aux_pct, charge_paise_per_kwh, performance_pct.
    delta_p_mw is gross. A positive amount is paid by the pool to the provider.
    """
    from sahayak_settlement.workflows.sras_file import settle_sras_file

    return settle_sras_file(given.source, given.options, given.rules)


@file_command(app)
def tras(given: Given) -> Report[Any]:
    """Energy and commitment charges for TRAS.

    Rows per 15 minutes of: time, provider, source, direction, cleared_mw, despatched_mw, price_rs_per_mwh.
    source is dam, rtm, shortfall or emergency, and MW are magnitudes.
    The price is the clearing price for Up, the bid for Down, or outside the market the energy charge.
    """
    from sahayak_settlement.workflows.tras_file import settle_tras_file

    return settle_tras_file(given.source, given.options, given.rules)
