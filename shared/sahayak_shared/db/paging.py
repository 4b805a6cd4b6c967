"""Paging by cursor, and narrowing a query to the caller's own records."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, TypeVarTuple

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json
from sqlalchemy import Select, false, literal, tuple_
from sqlalchemy.ext.asyncio import AsyncSession

from sahayak_shared.auth.callers import Caller
from sahayak_shared.contracts.base import Page
from sahayak_shared.errors import BadInput

_Columns = TypeVarTuple("_Columns")
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Paging:
    cursor: str | None = None
    limit: int = 100


def own_only(query: Select[*_Columns], caller: Caller, **owners: Any) -> Select[*_Columns]:
    """`owners` gives the column for each kind of party, as in `provider=Bid.provider`."""
    scope = caller.scope
    if scope is None:
        return query
    return query.where(owners[scope.kind] == scope.party if scope.kind in owners else false())


async def paginate(
    session: AsyncSession,
    query: Select[Any],
    keys: Sequence[Any],
    paging: Paging,
    convert: Callable[[Any], _Item],
    *,
    newest_first: bool = False,
) -> Page[_Item]:
    """A page of one table's rows. `keys` are columns of it that together are unique."""
    if paging.cursor:
        values = read_cursor(paging.cursor, keys)
        last = tuple_(*(literal(v, key.type) for key, v in zip(keys, values, strict=True)))
        query = query.where(tuple_(*keys) < last if newest_first else tuple_(*keys) > last)
    order = [key.desc() if newest_first else key for key in keys]
    rows = list(await session.scalars(query.order_by(*order).limit(paging.limit + 1)))
    cursor = None
    if len(rows) > paging.limit:
        rows.pop()
        cursor = cursor_of(rows[-1], keys)
    return Page(items=[convert(row) for row in rows], next_cursor=cursor)


def page_of(
    items: Sequence[_Item], paging: Paging | None, key: Callable[[_Item], str]
) -> Page[_Item]:
    """A page of a list that is held in memory, in the order of its keys. Without `paging`, all of it."""
    if paging is None:
        return Page(items=list(items))
    try:
        after = base64.b64decode(paging.cursor or "", b"-_", validate=True).decode()
    except ValueError as error:
        raise BadInput("pass the `next_cursor` of the page before", field="cursor") from error
    rest = sorted((item for item in items if key(item) > after), key=key)
    last = key(rest[paging.limit - 1]).encode() if len(rest) > paging.limit else None
    return Page(
        items=rest[: paging.limit],
        next_cursor=base64.urlsafe_b64encode(last).decode() if last else None,
    )


def page_by_place(items: Sequence[_Item], paging: Paging | None) -> tuple[list[_Item], str | None]:
    """The same for items that have no key, and the next cursor."""
    page = page_of(list(enumerate(items)), paging, lambda pair: f"{pair[0]:012}")
    return [item for _, item in page.items], page.next_cursor


def cursor_of(row: object, keys: Sequence[Any]) -> str:
    return base64.urlsafe_b64encode(to_json([getattr(row, key.key) for key in keys])).decode()


def read_cursor(cursor: str, keys: Sequence[Any]) -> list[Any]:
    try:
        values = from_json(base64.urlsafe_b64decode(cursor))
        kinds = [key.class_.model_fields[key.key].annotation for key in keys]
        return [TypeAdapter(kind).validate_python(v) for kind, v in zip(kinds, values, strict=True)]
    except (ValueError, TypeError) as error:
        raise BadInput("pass the `next_cursor` of the page before", field="cursor") from error
