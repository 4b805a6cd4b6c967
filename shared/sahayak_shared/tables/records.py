"""A sheet whose rows are the records that a JSON route takes, with each fault at its row."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from sahayak_shared.errors import BadInput, Fault, Refusal
from sahayak_shared.tables.reader import Table

_Model = TypeVar("_Model", bound=BaseModel)

Row = dict[str, Any]
"""The cells that are filled."""

_YES_OR_NO = {"yes": True, "no": False, "true": True, "false": False, "y": True, "n": False}
_YES_OR_NO |= {"1": True, "0": False}
_MOST_FAULTS = 50


def _kinds(annotation: object) -> Iterator[object]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for inner in get_args(annotation):
            yield from _kinds(inner)


def _cells(table: Table, column: str, annotation: object) -> list[Any]:
    kinds = list(_kinds(annotation))
    if date in kinds:
        return table.dates(column)
    if Decimal in kinds:
        return table.decimals_or_none(column)
    if float in kinds:
        return [None if value is None else float(value) for value in table.decimals_or_none(column)]
    words: dict[str, Any] = _YES_OR_NO if bool in kinds else {}
    for kind in kinds:
        if get_origin(kind) is Literal:
            words = {word: word for word in get_args(kind)}
        elif isinstance(kind, type) and hasattr(kind, "__members__"):
            words = {member.value: member for member in kind.__members__.values()}
    texts = table.choices(column, words, blank="") if words else table.texts(column, blank=True)
    return [None if text == "" else text for text in texts]


def rows_of(table: Table, types: Mapping[str, object]) -> list[Row]:
    """Each column is read as its type asks: a date, a number, yes or no, one of some words, or text."""
    columns = {name: _cells(table, name, kind) for name, kind in types.items() if table.has(name)}
    return [
        {name: cells[index] for name, cells in columns.items() if cells[index] is not None}
        for index in range(len(table))
    ]


def types_of(model: type[BaseModel], *but: str) -> dict[str, object]:
    return {name: field.annotation for name, field in model.model_fields.items() if name not in but}


def record_of(model: type[_Model], cells: Mapping[str, Any]) -> _Model:
    try:
        return model.model_validate(cells)
    except ValidationError as error:
        raise BadInput.from_validation(error) from error


class RowFaults:
    """Gathers the refusals of many rows, so that the sheet can be mended in one go."""

    def __init__(self, table: Table, columns: Mapping[str, str] | None = None) -> None:
        """`columns` gives the column of each field that has another name in the sheet."""
        self._table, self._columns = table, columns or {}
        self._found: list[Refusal] = []

    @contextmanager
    def at(self, index: int) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            refusal.faults = [self._placed(index, fault) for fault in refusal.faults]
            self._found.append(refusal)

    def _placed(self, index: int, fault: Fault) -> Fault:
        field = (fault.field or "").rpartition(".")[2]
        column = self._columns.get(field, field)
        if fault.row or self._table.has(column):
            cause = "a value is needed here" if fault.cause == "Field required" else fault.cause
            return fault if fault.row else self._table.fault(index, column, cause)
        return self._table.fault(index, None, f"{column}: {fault.cause}" if column else fault.cause)

    def check(self) -> None:
        """The first refusal's kind stands for them all."""
        if self._found:
            faults = [fault for refusal in self._found for fault in refusal.faults]
            raise type(self._found[0]).of(faults[:_MOST_FAULTS])
