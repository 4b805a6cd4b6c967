"""Generation complexes: groups of providers that one event could take out together (RES 8.1)."""

from typing import Annotated

from pydantic import Field
from sqlalchemy import select

from sahayak_dispatch.store.providers.tables import ComplexRow, ProviderRow
from sahayak_dispatch.workflows.providers.registry import own_providers
from sahayak_shared.contracts.base import Id, Name, Page, Payload, Reason, Reply
from sahayak_shared.db.paging import Paging, paginate
from sahayak_shared.errors import Conflict
from sahayak_shared.runtime.work import Work


class ComplexIn(Payload):
    name: Name = Field(examples=["Simulated coalfield"])
    providers: Annotated[list[Id], Field(min_length=2, max_length=200)] = Field(
        examples=[["sim-wr-coal-1", "sim-wr-coal-2"]]
    )
    reason: Reason = Field(examples=["They share one pooling station"])


class Complex(Reply):
    id: str
    name: str
    providers: list[str]


async def name_complex(work: Work, complex_id: str, new: ComplexIn) -> Complex:
    await work.lock("complexes")
    if await work.session.get(ProviderRow, complex_id):
        raise Conflict(f"{complex_id} is a provider's id; give the complex another")
    providers = sorted(await own_providers(work, new.providers, "providers"))
    row, after = (
        await work.session.get(ComplexRow, complex_id),
        Complex(id=complex_id, name=new.name, providers=providers),
    )
    if (before := row and Complex.model_validate(row)) != after:
        await work.session.merge(ComplexRow(**after.model_dump()))
        work.audit("complex.name", complex_id, new.reason, before=before, after=after)
    return after


async def remove_complex(work: Work, complex_id: str, reason: str) -> None:
    await work.lock("complexes")
    if row := await work.session.get(ComplexRow, complex_id):
        work.audit("complex.remove", complex_id, reason, before=Complex.model_validate(row))
        await work.session.delete(row)


async def list_complexes(work: Work, paging: Paging) -> Page[Complex]:
    return await paginate(
        work.session, select(ComplexRow), [ComplexRow.id], paging, Complex.model_validate
    )
