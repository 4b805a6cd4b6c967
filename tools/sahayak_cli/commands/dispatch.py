"""`allocate` and `clear`."""

from typing import Annotated, Any

import typer

from sahayak_cli.file_commands import Given, file_command
from sahayak_shared.tables.statements import Report

app = typer.Typer()


@file_command(app)
def allocate(
    given: Given,
    need_mw: Annotated[
        float, typer.Option(help="The MW to share. It is negative for Down, as in --need-mw=-200.")
    ],
) -> Report[Any]:
    """Share an SRAS need among providers by their participation factors.

    Columns: provider, reserve_up_mw, reserve_down_mw, ramp_mw_per_min, charge_paise_per_kwh.
    """
    from sahayak_dispatch.workflows.sras.allocation_file import allocate_file

    return allocate_file(given.source, given.options, need_mw, given.rules_for_the_day)


@file_command(app)
def clear(
    given: Given,
    up_mw: Annotated[
        str | None, typer.Option(metavar="N", help="The MW of Up to buy in each block.")
    ] = None,
    down_mw: Annotated[
        str | None, typer.Option(metavar="N", help="The MW of Down to buy in each block.")
    ] = None,
) -> Report[Any]:
    """Clear TRAS bids: Up at one price, Down pay-as-bid.

    Columns: bid, provider, block, direction, price_rs_per_mwh, quantity_mw.
    Optional columns are last_block, high_price, date and market.
    """
    from sahayak_dispatch.workflows.tras.clearing_file import clear_file

    return clear_file(given.source, given.options, up_mw, down_mw, given.rules_for_the_day)
