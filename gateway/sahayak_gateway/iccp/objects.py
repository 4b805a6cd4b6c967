"""TASE.2's objects as MMS data. docs/gateway.md names the public sources of these layouts."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields
from datetime import datetime
from enum import IntFlag
from typing import Any, Self

from hat.drivers import mms

from sahayak_gateway.values import Value
from sahayak_shared.contracts.base import Quality

BILATERAL_TABLE, NEXT_TRANSFER_SET = "Bilateral_Table_ID", "Next_DSTransfer_Set"
SET_NAME, SET_TIME = "Transfer_Set_Name", "Transfer_Set_Time_Stamp"
CONDITIONS_DETECTED, EVENT_CODE = "DSConditions_Detected", "Event_Code_Detected"
OF_A_REPORT = (SET_NAME, SET_TIME, CONDITIONS_DETECTED, EVENT_CODE)

Named = tuple[tuple[str, Any], ...]
"""A structure's components, so that its data and its type come from one description."""
Name = tuple[str | None, str]
"""An object's domain, or None for the scope of the whole centre (VCC), and its own name."""

# The two bits of validity are valid, held, suspect and not valid, in that order.
_VALIDITIES = (Quality.GOOD, Quality.SUSPECT, Quality.SUSPECT, Quality.BAD)
_VALIDITY_BITS = {Quality.GOOD: 0, Quality.SUSPECT: 2, Quality.BAD: 3}
_VALIDITY_WORDS = (None, "it is marked held", "it is marked suspect", "it is marked not valid")
_OFF, _ON = 1, 2


class Condition(IntFlag):
    """Each is the bit of its place in the string, counted from the first."""

    INTERVAL = 1
    INTEGRITY = 2
    CHANGE = 4
    OPERATOR_REQUEST = 8
    EXTERNAL_EVENT = 16

    def as_data(self) -> Any:
        return mms.BitStringData([bool(self & 1 << place) for place in range(5)])


OF_THE_CENTRE = {
    "TASE2_Version": (
        ("MajorVersionNumber", mms.IntegerData(2000)),
        ("MinorVersionNumber", mms.IntegerData(8)),
    ),
    "Supported_Features": mms.BitStringData([True, True, *[False] * 10]),
}


def _is_named(thing: Any) -> bool:
    """The library's data are named tuples, and ours plain ones."""
    return type(thing) is tuple


def data_of(thing: Any) -> Any:
    return mms.StructureData([data_of(part) for _, part in thing]) if _is_named(thing) else thing


def type_of(thing: Any) -> Any:
    if _is_named(thing):
        return mms.StructureTypeDescription([(name, type_of(part)) for name, part in thing])
    if isinstance(thing, mms.BitStringData):
        return mms.BitStringTypeDescription(len(thing.value))
    return {
        mms.FloatingPointData: mms.FloatingPointTypeDescription(32, 8),
        mms.IntegerData: mms.IntegerTypeDescription(32),
        mms.UnsignedData: mms.UnsignedTypeDescription(16),
        mms.BooleanData: mms.BooleanTypeDescription(),
        # A negative size is one that may vary, up to that.
        mms.VisibleStringData: mms.VisibleStringTypeDescription(-32),
    }[type(thing)]


def object_name(name: Name) -> Any:
    domain, item = name
    return mms.DomainSpecificObjectName(domain, item) if domain else mms.VmdSpecificObjectName(item)


def variable(name: Name) -> Any:
    return mms.NameVariableSpecification(object_name(name))


def name_of(thing: Any) -> Name | None:
    """Of an object's name or a variable's specification. None for a form that TASE.2 does not use."""
    if isinstance(thing, mms.NameVariableSpecification):
        thing = thing.name
    if isinstance(thing, mms.DomainSpecificObjectName):
        return thing.domain_id, thing.item_id
    return (None, thing.identifier) if isinstance(thing, mms.VmdSpecificObjectName) else None


def reference(name: Name) -> Named:
    """A name as a value."""
    return (
        ("Scope", mms.UnsignedData(int(bool(name[0])))),
        ("DomainName", mms.VisibleStringData(name[0] or "")),
        ("Name", mms.VisibleStringData(name[1])),
    )


def referred_to(data: Any) -> Name:
    scope, domain, item = (part.value for part in data.elements)
    if not (isinstance(domain, str) and isinstance(item, str)):
        raise TypeError("a name is text")
    return domain if scope else None, item


def point_data(kind: str, value: Value, *, is_single: bool, changes: int, now: datetime) -> Any:
    """An indication point of a type such as RealQ. A single point is served as off or on."""
    is_state, number = kind.startswith("State"), value.number
    state = int(number) + is_single if is_state and number is not None else 0
    octet = state << 6 | _VALIDITY_BITS[value.quality] << 4
    flags = mms.BitStringData([bool(octet & 0x80 >> place) for place in range(8)])
    if kind == "StateQ":
        return flags
    parts = [] if is_state else [("Value", mms.FloatingPointData(number or 0.0))]
    if kind != "RealQ":
        parts.append(("TimeStamp", mms.IntegerData(int((value.at or now).timestamp()))))
    parts.append(("Flags", flags))
    if kind.endswith("Extended"):
        parts.append(("COV", mms.UnsignedData(changes % 2**16)))
    return tuple(parts)


def point_value(data: Any, *, is_state: bool) -> Value:
    """Any Real, Discrete or State type, told by its shape. A state is 1 for on, and 0 for off."""
    if isinstance(data, mms.DataAccessError):
        return Value.bad(f"the server answers {data.name.lower().replace('_', ' ')}")
    parts = list(data.elements) if isinstance(data, mms.StructureData) else [data]
    bits = next((list(p.value) for p in parts if isinstance(p, mms.BitStringData)), [])
    state, validity = (2 * any(bits[n : n + 1]) + any(bits[n + 1 : n + 2]) for n in (0, 2))
    reals = [part.value for part in parts if isinstance(part, mms.FloatingPointData)]
    if _VALIDITIES[validity] is Quality.BAD:
        return Value.bad(_VALIDITY_WORDS[validity] or "")
    if is_state and not reals and state in (_OFF, _ON):
        number = float(state == _ON)
    elif is_state:
        return Value.bad("it is not a state that is off or on")
    elif reals:
        number = reals[0]
    elif isinstance(parts[0], mms.IntegerData) and not state and abs(parts[0].value) < 2**31:
        number = float(parts[0].value)
    else:
        return Value.bad("it is not a real or a discrete value")
    return Value(number, _VALIDITIES[validity], _VALIDITY_WORDS[validity])


_COMPONENTS = (
    *("DataSetName", "StartTime", "Interval", "TLE", "BufferTime", "IntegrityCheck"),
    *("DSConditionsRequested", "BlockData", "Critical", "RBE", "AllChangesReported", "Status"),
    "EventCodeRequested",
)
_ALL_CHANGES = _COMPONENTS.index("AllChangesReported")
"""The edition of 1996 lacks it."""


@dataclass(frozen=True)
class TransferSet:
    """A DSTransferSet, in the order of its components."""

    data_set: Name = (None, "")
    start_time: int = 0
    interval_s: int = 0
    tle_s: int = 0
    buffer_s: int = 0
    integrity_s: int = 0
    conditions: Condition = Condition(0)  # noqa: RUF009 (it is immutable)
    block_data: bool = False
    critical: bool = False
    by_exception: bool = False
    all_changes: bool = False
    enabled: bool = False
    event_code: int = 0

    def as_named(self, *, of_1996: bool = False) -> Named:
        def parts() -> Iterator[Any]:
            for value in astuple(self):
                if isinstance(value, tuple):
                    yield reference(self.data_set)
                elif isinstance(value, Condition):
                    yield value.as_data()
                else:
                    yield (mms.BooleanData if isinstance(value, bool) else mms.IntegerData)(value)

        named = tuple(zip(_COMPONENTS, parts(), strict=True))
        return named[:_ALL_CHANGES] + named[_ALL_CHANGES + 1 :] if of_1996 else named

    @classmethod
    def of(cls, data: Any) -> Self:
        """Raises ValueError, TypeError or AttributeError for data of another shape."""
        parts = list(data.elements)
        if len(parts) == len(_COMPONENTS) - 1:
            parts.insert(_ALL_CHANGES, mms.BooleanData(False))
        values: list[Any] = []
        for field, part in zip(fields(cls), parts, strict=True):
            if field.type is Name:
                values.append(referred_to(part))
            elif field.type is Condition and isinstance(part, mms.BitStringData):
                values.append(Condition(sum(bit << n for n, bit in enumerate(part.value[:5]))))
            elif type(part.value) is field.type and 0 <= part.value < 2**31:
                values.append(part.value)
            else:
                raise TypeError(f"{field.name} is of the wrong type")
        return cls(*values)
