"""A centre's ICCP server, as a source of points."""

import asyncio
import itertools
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hat.drivers import mms, net

from sahayak_gateway.config import IccpAddress, IccpSource
from sahayak_gateway.iccp import objects
from sahayak_gateway.iccp.objects import Condition, Name, TransferSet
from sahayak_gateway.points import Point
from sahayak_gateway.values import Value
from sahayak_shared.iec104.paths import cause_of
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.waiting import backoff_s

_ANSWER_S = 6.0
_PROBE_EVERY_S = 2.0
_ABSENT_READ_EVERY_S = 60.0
_MOST_PDU_BYTES = 65_000
_REPORTS_MISSED = 2
_HEADING = (objects.SET_NAME, objects.SET_TIME, objects.CONDITIONS_DETECTED)


class _Refused(Exception):
    pass


class IccpClient:
    def __init__(
        self, name: str, settings: IccpSource, points: Sequence[Point], folder: Path
    ) -> None:
        self._name, self._settings, self._folder = name, settings, folder
        self._names = {point.address: self._name_of(point.address) for point in points}
        self._is_state = {self._names[p.address]: p.usual_type.is_status for p in points}
        self.problem: str | None = "it has not been tried yet"
        self._connection: Any = None
        self._values: dict[Name, Value] = {}
        self._data_sets: dict[Name, list[Name]] = {}
        self._heard_s: dict[Name, float] = {}

    def _name_of(self, address: str) -> Name:
        domain, _, item = address.rpartition("/")
        return None if domain.casefold() == "vcc" else domain or self._settings.domain, item

    def value(self, address: str) -> Value:
        return (
            Value.bad("its source is down") if self.problem else self._values[self._names[address]]
        )

    async def run(self) -> None:
        """Until cancelled. Each address is tried in turn."""
        failures, causes = 0, dict[str, str]()
        for address in itertools.cycle(self._settings.addresses):
            try:
                await self._associate(address)
            except (
                Exception
            ) as error:  # The library raises a bare Exception for a peer's wrong bytes.
                failures = failures + 1 if self.problem else 0
                if (cause := cause_of(error)) != causes.get(str(address)):
                    log.warning("link down", link=self._name, address=str(address), cause=cause)
                causes[str(address)] = cause
                self.problem = "; ".join(f"{where}: {why}" for where, why in causes.items())
            await asyncio.sleep(backoff_s(failures))

    def _options(self, address: IccpAddress) -> dict[str, Any]:
        settings, options = self._settings, dict[str, Any]()
        for side, end in (("local", settings.local), ("remote", settings.remote)):
            title = end.ap_title and tuple(map(int, end.ap_title.split(".")))
            options |= {
                f"{side}_{name}": value for name, value in {**dict(end), "ap_title": title}.items()
            }
        if tls := settings.tls:
            name = tls.server_name or address.host
            options |= {"ssl": tls.context(self._folder), "server_hostname": name}
        return options

    async def _associate(self, address: IccpAddress) -> None:
        self._data_sets, self._heard_s = {}, {}
        async with asyncio.timeout(_ANSWER_S):
            self._connection = await mms.connect(
                net.TcpAddress(address.host, address.port),
                local_detail_calling=_MOST_PDU_BYTES,
                request_cb=lambda *_: mms.AccessError.OBJECT_ACCESS_DENIED,
                unconfirmed_cb=self._take_report,
                **self._options(address),
            )
        try:
            await self._check_table()
            present = await self._read_points(list(self._is_state))
            if self._settings.transfer != "poll":
                for number, members in enumerate(self._in_sets(present), start=1):
                    await self._start_transfer((self._settings.domain, f"Sahayak{number}"), members)
            self.problem = None
            await self._supervise(list(self._is_state.keys() - present))
        finally:
            self._connection.close()

    def _in_sets(self, names: Sequence[Name]) -> list[Sequence[Name]]:
        size = self._settings.points_per_set
        return [names[first : first + size] for first in range(0, len(names), size)]

    async def _ask(self, request: Any, doing: str, *, may_fail: bool = False) -> Any:
        async with asyncio.timeout(_ANSWER_S):
            reply = await self._connection.send_confirmed(request)
        if isinstance(reply, mms.Error) and not may_fail:
            raise _Refused(f"it refuses {doing} ({getattr(reply, 'name', reply)})")
        return reply

    async def _read(self, names: Sequence[Name]) -> list[Any]:
        request = mms.ReadRequest(list(map(objects.variable, names)))
        return list((await self._ask(request, f"to be asked for {names[0][1]}")).results)

    async def _read_one(self, name: Name) -> Any:
        [data] = await self._read([name])
        if isinstance(data, mms.DataAccessError):
            raise _Refused(f"it does not give {name[1]} in the domain {name[0]} ({data.name})")
        return data

    async def _check_table(self) -> None:
        theirs = (await self._read_one((self._settings.domain, objects.BILATERAL_TABLE))).value
        if theirs != (ours := self._settings.bilateral_table):
            raise _Refused(f"its bilateral table is {theirs!r}, and ours is {ours!r}")

    async def _read_points(self, names: Sequence[Name]) -> list[Name]:
        """Gives those that exist."""
        present = []
        for part in self._in_sets(names):
            for name, data in zip(part, await self._read(part), strict=True):
                self._values[name] = objects.point_value(data, is_state=self._is_state[name])
                if not isinstance(data, mms.DataAccessError):
                    present.append(name)
        return present

    async def _start_transfer(self, data_set: Name, points: Sequence[Name]) -> None:
        settings, name = self._settings, objects.object_name(data_set)
        members = [*((settings.domain, item) for item in _HEADING), *points]
        # A server may keep the data set of our last association.
        await self._ask(mms.DeleteNamedVariableListRequest([name]), "", may_fail=True)
        definition = mms.DefineNamedVariableListRequest(name, list(map(objects.variable, members)))
        await self._ask(definition, "our data set")
        free = objects.referred_to(
            await self._read_one((settings.domain, objects.NEXT_TRANSFER_SET))
        )
        if settings.transfer == "period":
            asked = TransferSet(
                data_set,
                interval_s=settings.interval_s,
                conditions=Condition.INTERVAL,
                enabled=True,
            )
        else:
            asked = TransferSet(
                data_set,
                integrity_s=settings.integrity_s,
                conditions=Condition.CHANGE | Condition.INTEGRITY,
                by_exception=True,
                enabled=True,
            )
        self._data_sets[data_set], self._heard_s[data_set] = members, time.monotonic()
        # The two editions differ by one component, and a server takes only its own.
        for of_1996 in (False, True):
            data = objects.data_of(asked.as_named(of_1996=of_1996))
            write = mms.WriteRequest([objects.variable(free)], [data])
            if list(getattr(await self._ask(write, "", may_fail=True), "results", ())) == [None]:
                await self._read_points(points)
                return
        raise _Refused('it refuses our transfer set; try transfer = "poll"')

    async def _supervise(self, absent: Sequence[Name]) -> None:
        """Values stand while the server answers, and sends the whole reports that it owes."""
        settings, absent_read_s = self._settings, time.monotonic()
        owed_s = settings.interval_s if settings.transfer == "period" else settings.integrity_s
        while True:
            if settings.transfer == "poll":
                await asyncio.sleep(settings.interval_s)
                await self._read_points(list(self._is_state))
                continue
            with suppress(TimeoutError):
                await asyncio.wait_for(self._connection.wait_closing(), _PROBE_EVERY_S)
            await self._check_table()
            oldest_s = min(self._heard_s.values(), default=time.monotonic())
            if time.monotonic() - oldest_s > _REPORTS_MISSED * owed_s + _PROBE_EVERY_S:
                raise _Refused("its reports have stopped")
            if absent and time.monotonic() - absent_read_s > _ABSENT_READ_EVERY_S:
                absent_read_s = time.monotonic()
                if await self._read_points(absent):
                    raise _Refused("it has new points, so our data sets are made again")

    def _take_report(self, _: Any, report: Any) -> None:
        if not isinstance(report, mms.InformationReportUnconfirmed):
            return
        names: Sequence[Name | None]
        if isinstance(report.specification, mms.ObjectName):
            names = self._data_sets.get(objects.name_of(report.specification) or (None, ""), ())
        else:
            names = [objects.name_of(each) for each in report.specification]
        heard = set(names)
        for data_set, members in self._data_sets.items():
            if heard.issuperset(members[len(_HEADING) :]):
                self._heard_s[data_set] = time.monotonic()
        for name, data in zip(names, report.data, strict=True) if names else ():
            if name in self._is_state:
                self._values[name] = objects.point_value(data, is_state=self._is_state[name])
