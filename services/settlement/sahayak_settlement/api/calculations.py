"""`sahayak settle` as upload routes."""

import asyncio
from fractions import Fraction
from typing import Annotated

from fastapi import Depends, File, Query, Response, UploadFile
from pydantic import Field

from sahayak_settlement.api.access import PriceColumnQuery
from sahayak_settlement.domain.paper import Funding, funding
from sahayak_settlement.workflows.dsm.bills import CheckedBills, check_bills
from sahayak_settlement.workflows.dsm.options import PRICING_HELP, Pricing
from sahayak_settlement.workflows.dsm.tabulating import tabulate_bills
from sahayak_settlement.workflows.meter_files import DeviationsOfFile, deviations_of_file
from sahayak_settlement.workflows.sras_file import SettledSrasFile, settle_sras_file
from sahayak_settlement.workflows.tras_file import SettledTrasFile, settle_tras_file
from sahayak_settlement.workflows.what_if.market_files import PriceTables, price_tables_of_file
from sahayak_shared.auth.callers import EVERYONE
from sahayak_shared.contracts.base import Amount, Name, Payload
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.units import exact
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, RuleBookQuery, Upload, as_tables

router = guarded_router("calculations", "/v1/calculations")


@router.post(
    "/settle-sras",
    summary="Work out the SRAS bill of a file",
    response_model=SettledSrasFile,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*EVERYONE),
)
async def settle_sras(
    work: CurrentWork,
    source: Upload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    form: FormatQuery = Format.JSON,
    cb_closed: Annotated[
        int, Query(ge=1, le=2, description="The value of `cb` when the breaker is closed.")
    ] = 2,
) -> SettledSrasFile | Response:
    """The file has a row for each 5 minutes, as in `examples/settle-sras.csv`. Nothing is stored."""
    report = await asyncio.to_thread(settle_sras_file, source, options, book, cb_closed)
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)


@router.post(
    "/settle-tras",
    summary="Work out the TRAS bill of a file",
    response_model=SettledTrasFile,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*EVERYONE),
)
async def settle_tras(
    work: CurrentWork,
    source: Upload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    form: FormatQuery = Format.JSON,
) -> SettledTrasFile | Response:
    """The file has rows for each 15 minutes, as in `examples/settle-tras.csv`. Nothing is stored."""
    report = await asyncio.to_thread(settle_tras_file, source, options, book)
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)


_Spans = Annotated[list[Name] | None, Field(max_length=500)]


async def _pricing(
    entity: Annotated[Name | None, Query(description=PRICING_HELP["entity"])] = None,
    kinds: Annotated[UploadFile | None, File(description=PRICING_HELP["kinds"])] = None,
    rate: Annotated[float | None, Query(gt=0, le=10**6, description=PRICING_HELP["rate"])] = None,
    rates: Annotated[UploadFile | None, File(description=PRICING_HELP["rates"])] = None,
    outage: Annotated[_Spans, Query(description=PRICING_HELP["outage"])] = None,
    explain: Annotated[_Spans, Query(description=PRICING_HELP["explain"])] = None,
) -> Pricing:
    sheet, lender = [(await as_tables([part]))[0] if part else None for part in (kinds, rates)]
    return Pricing(
        entity, sheet, exact(rate) if rate else None, lender, outage or (), explain or ()
    )


async def _priced(
    book: RuleBookQuery, pricing: Annotated[Pricing, Depends(_pricing)]
) -> tuple[RuleBook, Pricing] | None:
    return (book, pricing) if pricing.is_asked_for else None


@router.post(
    "/settle-deviation",
    summary="Work out the deviations of a file, price them, and check its bill",
    response_model=CheckedBills | DeviationsOfFile,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*EVERYONE),
)
async def settle_deviation(
    work: CurrentWork,
    source: Upload,
    options: ReadOptionsQuery,
    form: FormatQuery = Format.JSON,
    priced: Annotated[tuple[RuleBook, Pricing] | None, Depends(_priced)] = None,
) -> CheckedBills | DeviationsOfFile | Response:
    """The file is laid out as in `examples/settle-deviation.csv`, or a committee's deviation account,
    alone or as its weekly zip. With `entity` or `kinds` each block is priced, and set against any
    published amount. Nothing is stored.
    """
    if priced:
        checked = await asyncio.to_thread(check_bills, source, options, *priced)
        return await asyncio.to_thread(download, work, form, checked, tabulate_bills)
    report = await asyncio.to_thread(deviations_of_file, source, options)
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)


@router.post(
    "/settle-paper-prices",
    summary="Work out the tertiary market paper's prices from IEX's sheet",
    response_model=PriceTables,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*EVERYONE),
)
async def settle_paper_prices(
    work: CurrentWork,
    source: Upload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    lowest_hz: Annotated[float, Query(ge=45, le=55, examples=[49.85])],
    highest_hz: Annotated[float, Query(ge=45, le=55, examples=[50.11])],
    price_column: PriceColumnQuery = None,
    form: FormatQuery = Format.JSON,
) -> PriceTables | Response:
    """The frequencies are the lowest and highest block of the day before. Nothing is stored."""
    report = await asyncio.to_thread(
        price_tables_of_file, source, options, book, lowest_hz, highest_hz, price_column
    )
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)


_Figure = Annotated[Amount, Field(ge=0, le=10**10, decimal_places=3)]


class FundingRequest(Payload):
    capacity_mw: _Figure = Field(examples=["1000"], description="Held round the clock.")
    average_prices_rs_per_mwh: list[_Figure] = Field(
        min_length=1, max_length=366, examples=[["3000", "3040"]], description="One for each day."
    )
    traded_mwh: _Figure = Field(examples=["328000"], description="All short-term trade.")


@router.post(
    "/paper-funding",
    summary="Check whether the tertiary market paper's charge funds its capacity",
    dependencies=allow(*EVERYONE),
)
async def paper_funding(work: CurrentWork, book: RuleBookQuery, body: FundingRequest) -> Funding:
    """It tries both readings of the paper's capacity price: for each kW held for a day, and for each
    kWh.
    """
    days = [(24 * Fraction(body.capacity_mw), price) for price in body.average_prices_rs_per_mwh]
    return funding(days, body.traded_mwh, book.on(work.today).paper)
