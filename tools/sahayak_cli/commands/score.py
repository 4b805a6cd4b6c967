"""`sahayak score`: a provider's daily performance, from its own file."""

from typing import Annotated, Any, Literal

import typer

from sahayak_cli.file_commands import Given, file_command
from sahayak_shared.tables.statements import Report

app = typer.Typer(help="Score each provider's days, for SRAS or TRAS.", no_args_is_help=True)

CbClosedOption = Annotated[
    int, typer.Option(min=1, max=2, help="The value of cb when the breaker is closed.")
]
FilterOption = Annotated[
    Literal["all_blocks", "instructed_blocks"] | None,
    typer.Option(
        help="Look for outliers among all blocks, or only among those with an instruction. "
        "By default the rule set chooses."
    ),
]


@file_command(app)
def sras(
    given: Given,
    cb_closed: CbClosedOption = 2,
    filter_over: FilterOption = None,
) -> Report[Any]:
    """Score the response to AGC.

    Columns: time, provider, unit, actual_mw, rulsp_mw (or ulsp_mw), rgmo_mw (optional), delta_p_mw, cb, lr.
    The MW are gross, at any step up to 5 minutes.
    """
    from sahayak_performance.workflows.score_files import score_sras_file

    return score_sras_file(given.source, given.options, given.rules, cb_closed, filter_over)


@file_command(app)
def tras(given: Given, filter_over: FilterOption = None) -> Report[Any]:
    """Score the response to TRAS instructions.

    Columns: time, provider, actual_mw, schedule_mw, tras_mw, and optionally agc_mw and rgmo_mw.
    The MW are ex-bus, at any step up to 15 minutes.
    tras_mw is negative for Down, and schedule_mw includes it.
    """
    from sahayak_performance.workflows.score_files import score_tras_file

    return score_tras_file(given.source, given.options, given.rules, filter_over)


@file_command(app)
def diagnose(
    given: Given,
    cb_closed: CbClosedOption = 2,
    aux_pct: Annotated[
        float,
        typer.Option(
            min=0,
            max=99,
            help="The plant's auxiliary consumption, which is used to work out the incentive.",
        ),
    ] = 0,
) -> Report[Any]:
    """Find a plant's delay, gain and clipping, and what the next band would pay.

    The columns are those of `score sras`, at any step up to 10 s.
    """
    from sahayak_performance.workflows.diagnosis_files import diagnose_file

    return diagnose_file(given.source, given.options, given.rules, cb_closed, aux_pct)
