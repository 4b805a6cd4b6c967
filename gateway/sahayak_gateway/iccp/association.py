"""One peer's association: its view of the points, its data sets and its transfer sets."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from importlib.metadata import version
from typing import Any

from hat.drivers import mms

from sahayak_gateway.config import IccpPeer
from sahayak_gateway.iccp import objects
from sahayak_gateway.iccp.objects import Condition, Name, TransferSet
from sahayak_gateway.iccp.reports import Report, Reporter
from sahayak_gateway.peers import Served
from sahayak_shared.iec104.readings import PointType

ALL_POINTS = "AllPoints"
"""A data set that every peer has."""

_TRANSFER_SETS = [f"DSTrans{number}" for number in range(1, 17)]
_MOST_DATA_SETS, _MOST_MEMBERS, _NAMES_A_PAGE = 64, 2000, 100
_LOOK_EVERY_S = 0.1
_Failure = mms.DataAccessError


class Association:
    """What is not in the peer's bilateral table does not exist, so its name cannot be learnt either."""

    def __init__(self, peer: Served, connection: Any, now: Callable[[], datetime]) -> None:
        assert isinstance(peer.settings, IccpPeer)
        self._peer, self._connection, self._now = peer, connection, now
        self._domain, self._table = peer.settings.domain, peer.settings.bilateral_table
        self._points = {point.address: point for point in peer.points}
        whole = [objects.SET_NAME, objects.SET_TIME, objects.CONDITIONS_DETECTED, *self._points]
        self._data_sets: dict[Name, list[Name]] = {
            (self._domain, ALL_POINTS): [(self._domain, item) for item in whole]
        }
        self._transfer_sets = dict.fromkeys(_TRANSFER_SETS, TransferSet())
        self._handed_out: set[str] = set()
        self._reporters: dict[str, Reporter] = {}
        self._changes: dict[str, tuple[object, int]] = {}

    def answer(self, request: Any) -> Any:
        match request:
            case mms.IdentifyRequest():
                return mms.IdentifyResponse("Sahayak", "gateway", version("sahayak"), None)
            case mms.StatusRequest():
                return mms.StatusResponse(0, 0)
            case mms.GetNameListRequest():
                return self._list_names(request)
            case mms.ReadRequest():
                return self._read(request.value)
            case mms.WriteRequest() if not isinstance(request.specification, mms.ObjectName):
                pairs = zip(request.specification, request.data, strict=False)
                return mms.WriteResponse([self._write(objects.name_of(s), d) for s, d in pairs])
            case mms.GetVariableAccessAttributesRequest():
                if (found := self._variable(objects.name_of(request.value))) is not None:
                    return mms.GetVariableAccessAttributesResponse(False, objects.type_of(found))
            case mms.DefineNamedVariableListRequest():
                return self._define(objects.name_of(request.name), request.specification)
            case mms.GetNamedVariableListAttributesRequest():
                if (name := objects.name_of(request.value)) and name in self._data_sets:
                    members = list(map(objects.variable, self._data_sets[name]))
                    return mms.GetNamedVariableListAttributesResponse(
                        name[1] != ALL_POINTS, members
                    )
            case mms.DeleteNamedVariableListRequest():
                return self._delete([objects.name_of(name) for name in request.names])
            case _:
                return mms.AccessError.OBJECT_ACCESS_DENIED
        return mms.AccessError.OBJECT_NON_EXISTENT

    def _list_names(self, request: Any) -> Any:
        scope, kind = request.object_scope, request.object_class
        domain = getattr(scope, "identifier", None)
        if domain not in (None, self._domain):
            return mms.AccessError.OBJECT_NON_EXISTENT
        names: list[str] = []
        if kind is mms.ObjectClass.DOMAIN and not domain:
            names = [self._domain]
        elif kind is mms.ObjectClass.NAMED_VARIABLE:
            system = (objects.BILATERAL_TABLE, objects.NEXT_TRANSFER_SET, *objects.OF_A_REPORT)
            names = (
                [*self._points, *system, *_TRANSFER_SETS] if domain else [*objects.OF_THE_CENTRE]
            )
        elif kind is mms.ObjectClass.NAMED_VARIABLE_LIST:
            names = [item for own, item in self._data_sets if own == domain]
        rest = sorted(name for name in names if name > (request.continue_after or ""))
        return mms.GetNameListResponse(rest[:_NAMES_A_PAGE], len(rest) > _NAMES_A_PAGE)

    def _variable(self, name: Name | None, set_name: str = "", why: int = 0) -> Any:
        """None if there is none. The last two are of the report that it is read for."""
        domain, item = name or ("", "")
        if domain != self._domain:
            return objects.OF_THE_CENTRE.get(item) if domain is None else None
        if item in self._points:
            return self._point(item)
        if item in self._transfer_sets:
            return self._transfer_sets[item].as_named()
        return {
            objects.BILATERAL_TABLE: mms.VisibleStringData(self._table),
            objects.NEXT_TRANSFER_SET: objects.reference((domain, "")),
            objects.SET_NAME: objects.reference((domain, set_name)),
            objects.SET_TIME: mms.IntegerData(int(self._now().timestamp())),
            objects.CONDITIONS_DETECTED: Condition(why).as_data(),
            objects.EVENT_CODE: mms.IntegerData(0),
        }.get(item)

    def _point(self, item: str) -> Any:
        point = self._points[item]
        value, usual = self._peer.value_of(point), point.usual_type
        last, changes = self._changes.get(item, (value.reported, 0))
        changes += last != value.reported
        self._changes[item] = value.reported, changes
        kind = point.type or ("StateQ" if usual.is_status else "RealQ")
        is_single = usual is PointType.SINGLE
        return objects.point_data(
            kind, value, is_single=is_single, changes=changes, now=self._now()
        )

    def _read(self, what: Any) -> Any:
        names: Sequence[Name | None]
        if isinstance(what, mms.ObjectName):
            if (name := objects.name_of(what)) is None or name not in self._data_sets:
                return mms.AccessError.OBJECT_NON_EXISTENT
            names = self._data_sets[name]
        elif len(names := [objects.name_of(each) for each in what]) > _MOST_MEMBERS:
            return mms.ServiceError.PDU_SIZE
        return mms.ReadResponse([self._read_one(name) for name in names])

    def _read_one(self, name: Name | None) -> Any:
        if name == (self._domain, objects.NEXT_TRANSFER_SET):
            free = [item for item in _TRANSFER_SETS if item not in self._handed_out]
            if not free:
                return _Failure.TEMPORARILY_UNAVAILABLE
            self._handed_out.add(free[0])
            return objects.data_of(objects.reference((self._domain, free[0])))
        found = self._variable(name)
        return _Failure.OBJECT_NON_EXISTENT if found is None else objects.data_of(found)

    def _write(self, name: Name | None, data: Any) -> Any:
        """Only a transfer set can be written, and only whole."""
        if not name or self._variable(name) is None:
            return _Failure.OBJECT_NON_EXISTENT
        if (item := name[1]) not in self._transfer_sets:
            return _Failure.OBJECT_ACCESS_DENIED
        try:
            asked = TransferSet.of(data)
        except (ValueError, TypeError, AttributeError):
            return _Failure.TYPE_INCONSISTENT
        if asked.enabled:
            has_no_period = asked.conditions & Condition.INTERVAL and not asked.interval_s
            if asked.data_set not in self._data_sets or asked.block_data or has_no_period:
                return _Failure.OBJECT_VALUE_INVALID
            wait_s = max(asked.start_time - self._now().timestamp(), 0)
            self._reporters[item] = Reporter(asked, self._values(asked), time.monotonic() + wait_s)
            self._handed_out.add(item)
        elif self._reporters.pop(item, None):
            self._handed_out.discard(item)
        self._transfer_sets[item] = asked
        return None

    def _define(self, name: Name | None, specification: Sequence[Any]) -> Any:
        members = [objects.name_of(each) for each in specification]
        if name is None or name[0] not in (None, self._domain):
            return mms.AccessError.OBJECT_ACCESS_DENIED
        if name in self._data_sets:
            return mms.DefinitionError.OBJECT_EXISTS
        if len(self._data_sets) > _MOST_DATA_SETS or len(members) > _MOST_MEMBERS:
            return mms.ResourceError.CAPABILITY_UNAVAILABLE
        if not members or any(self._variable(member) is None for member in members):
            return mms.DefinitionError.OBJECT_UNDEFINED
        self._data_sets[name] = [member for member in members if member]
        return mms.DefineNamedVariableListResponse()

    def _delete(self, names: Sequence[Name | None]) -> Any:
        matched = {name for name in names if name and name in self._data_sets}
        in_use = {self._transfer_sets[item].data_set for item in self._reporters}
        deleted = matched - in_use - {(self._domain, ALL_POINTS)}
        for name in deleted:
            del self._data_sets[name]
        return mms.DeleteNamedVariableListResponse(len(matched), len(deleted))

    def _values(self, asked: TransferSet) -> dict[str, object]:
        items = (item for _, item in self._data_sets[asked.data_set] if item in self._points)
        return {item: self._peer.value_of(self._points[item]).reported for item in items}

    def _message(self, item: str, report: Report) -> Any:
        """A whole report names its data set, and one by exception each of its variables."""
        data_set, changed = self._transfer_sets[item].data_set, report.changed
        names = self._data_sets[data_set]
        if changed is not None:
            names = [name for name in names if name[1] in changed or name[1] in objects.OF_A_REPORT]
        data = [objects.data_of(self._variable(name, item, report.conditions)) for name in names]
        listed = list(map(objects.variable, names))
        what = objects.object_name(data_set) if changed is None else listed
        return mms.InformationReportUnconfirmed(what, data)

    async def report(self) -> None:
        """Until the association ends."""
        with suppress(ConnectionError):
            while True:
                await asyncio.sleep(_LOOK_EVERY_S)
                for item in list(self._reporters):
                    reporter, asked = self._reporters.get(item), self._transfer_sets[item]
                    if reporter and (due := reporter.due(self._values(asked), time.monotonic())):
                        await self._connection.send_unconfirmed(self._message(item, due))
