"""A week under other rules, or against what was published. Nothing is stored or posted."""

import asyncio
from decimal import Decimal
from typing import Annotated

from fastapi import Depends, File, Query, Response, UploadFile

from sahayak_settlement.api.access import READERS, PriceColumnQuery, RegionPath
from sahayak_settlement.domain.paper import CapacityBasis
from sahayak_settlement.workflows.what_if.comparisons import (
    StatementsCompared,
    compare_statements,
    tabulate_statements,
)
from sahayak_settlement.workflows.what_if.paper import (
    PaperInputs,
    PaperWhatIf,
    tabulate_paper,
    under_the_paper,
)
from sahayak_settlement.workflows.what_if.rule_sets import (
    RulesWhatIf,
    tabulate_comparison,
    under_rules,
)
from sahayak_shared.contracts.base import Name
from sahayak_shared.limits import SERIES
from sahayak_shared.rules.books import RuleBook, parse_rules
from sahayak_shared.tables.inputs import Source
from sahayak_shared.web.bodies import takes_series
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import WeekPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import (
    ReadOptionsQuery,
    RuleBookQuery,
    Uploads,
    as_source,
    as_tables,
)

router = guarded_router("what-ifs", "/v1/what-ifs/{region}/{week_start}")

RulesFile = Annotated[UploadFile | None, File(description="A rule set of your own, in TOML.")]


async def _book(named: RuleBook, own: UploadFile | None) -> RuleBook:
    if own is None:
        return named
    source = await as_source(own)
    return await asyncio.to_thread(parse_rules, source.content, source.name)


@takes_series
async def _frequency(
    frequency: Annotated[
        list[UploadFile] | None,
        File(description="From the day before the first despatch. The ace archive by default."),
    ] = None,
) -> list[Source]:
    return await as_tables(frequency or (), SERIES)


@router.post(
    "/rules",
    summary="Settle a week under another rule set, as a what-if",
    response_model=RulesWhatIf,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*READERS),
)
async def what_if_rules(
    work: CurrentWork,
    region: RegionPath,
    week_start: WeekPath,
    book: RuleBookQuery,
    rules_file: RulesFile = None,
    form: FormatQuery = Format.JSON,
) -> RulesWhatIf | Response:
    """Name one in `rules`, or send your own. Scores and pay are worked out again, from the issued
    account's inputs or else today's. Despatch and clearing stand as they were.
    """
    found = await under_rules(work, region, week_start, await _book(book, rules_file))
    return download(work, form, found, tabulate_comparison)


@router.post(
    "/paper",
    summary="Settle a week's TRAS under the tertiary market paper, as a what-if",
    response_model=PaperWhatIf,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*READERS),
)
async def what_if_paper(
    work: CurrentWork,
    region: RegionPath,
    week_start: WeekPath,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    prices: Annotated[list[UploadFile], File(description="IEX's market snapshots, as downloaded.")],
    frequency: Annotated[list[Source], Depends(_frequency)],
    rules_file: RulesFile = None,
    price_column: PriceColumnQuery = None,
    capacity_basis: CapacityBasis | None = None,
    traded_mwh: Annotated[
        Decimal | None,
        Query(
            ge=0,
            le=10**10,
            decimal_places=3,
            description="The volume of short-term trade. By default, that in the sheets.",
        ),
    ] = None,
    form: FormatQuery = Format.JSON,
) -> PaperWhatIf | Response:
    """The paper is T. Hansda's proposal of 2019, which never became law. It has a capacity payment, a
    price linked to frequency, and a despatch efficiency from meter readings.
    `examples/settle-paper-prices.csv` has prices for the demo's week.
    """
    given = PaperInputs(
        await as_tables(prices),
        frequency,
        options,
        price_column,
        capacity_basis,
        traded_mwh,
    )
    found = await under_the_paper(work, region, week_start, given, await _book(book, rules_file))
    return download(work, form, found, tabulate_paper)


@router.post(
    "/comparison",
    summary="Compare a committee's published SRAS and TRAS statements with our account",
    response_model=StatementsCompared,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*READERS),
)
async def compare_with_published(
    work: CurrentWork,
    region: RegionPath,
    week_start: WeekPath,
    sources: Uploads,
    options: ReadOptionsQuery,
    name: Annotated[
        list[Name] | None,
        Query(max_length=500, description="PUBLISHED NAME=PROVIDER, where the two differ."),
    ] = None,
    emergency: Annotated[
        bool, Query(description="The TRAS-III statement is of emergency, and not of shortfall.")
    ] = False,
    form: FormatQuery = Format.JSON,
) -> StatementsCompared | Response:
    """Each file is one statement, as in `examples/pilot/published-sras.csv`. Every figure that differs
    is listed with our inputs: the issued account's, or else today's. A plant gets its own lines.
    """
    found = await compare_statements(
        work, region, week_start, sources, options, name or (), emergency
    )
    return download(work, form, found, tabulate_statements)
