from typing import Annotated

from fastapi import Body, Response
from pydantic import Field

from sahayak_dispatch.api.access import PLANT_READERS, ProviderPath
from sahayak_dispatch.api.files import whole_if_a_file
from sahayak_dispatch.domain.sras.point_maps import LinkSettings
from sahayak_dispatch.workflows.sras import code_book, links
from sahayak_dispatch.workflows.sras.code_book import Code, CodeIn
from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.contracts.base import Id, Page, Payload, Reason
from sahayak_shared.tables.statements import Statement
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("plant links")

_MEASURED = {
    "actual_mw": 101,
    "ulsp_mw": 102,
    "delta_p_mw": 103,
    "cap_max_mw": 104,
    "cap_min_mw": 105,
}
_LINK = {
    "addresses": [{"host": "127.0.0.1", "port": 2404}],
    "common_address": 1,
    "points": {
        "set_point": 1,
        "suspend": 2,
        "setter_feedback": 11,
        "units": {"U1": {**_MEASURED, "cb": 106, "lr": 107}},
    },
}
_CODE = {
    "provider": "sim-wr-coal-1",
    "units": ["U1"],
    "to": "remote",
    "reason": "Link is healthy again",
}


class LinkOrder(Payload):
    link: LinkSettings | None = Field(description="Null puts the plant back on REST.")
    reason: Reason


@router.put(
    "/providers/{provider_id}/link",
    summary="Set a plant's IEC 104 link",
    dependencies=allow(Role.OPERATOR),
)
async def set_link(
    work: CurrentWork,
    provider_id: ProviderPath,
    body: Annotated[LinkOrder, Body(examples=[{"link": _LINK, "reason": "RTU commissioned"}])],
) -> LinkOrder:
    """The leader connects within a second. `link/points` then shows how it stands."""
    await links.set_link(work, provider_id, body.link, body.reason)
    return body


@router.get(
    "/providers/{provider_id}/link",
    summary="Read a plant's IEC 104 link",
    dependencies=allow(*OVERSEERS, Role.PROVIDER),
)
async def get_link(work: CurrentWork, provider_id: ProviderPath) -> LinkSettings:
    return await links.link_of(work, provider_id)


@router.post(
    "/agc/codes",
    summary="Exchange a code for Local or Remote",
    dependencies=allow(Role.OPERATOR, Role.PROVIDER),
)
async def exchange_code(work: CurrentWork, body: Annotated[CodeIn, Body(examples=[_CODE])]) -> Code:
    """The operator gives codes for planned changes. A plant reports an unplanned Local afterwards."""
    return await code_book.exchange_code(work, body)


@router.get(
    "/agc/codes",
    summary="Read the AGC code book, newest first",
    dependencies=allow(*PLANT_READERS),
    response_model=Page[Code],
    responses=STATEMENT_RESPONSES,
)
async def list_codes(
    work: CurrentWork,
    paging: PagingQuery,
    provider: Id | None = None,
    form: FormatQuery = Format.JSON,
) -> Page[Code] | Response:
    def tabulate(page: Page[Code]) -> Statement:
        rows = [list({**vars(code), "units": " ".join(code.units)}.values()) for code in page.items]
        return Statement("AGC code book", list(Code.model_fields), rows)

    found = await code_book.list_codes(work, whole_if_a_file(paging, form), provider)
    return download(work, form, found, tabulate)
