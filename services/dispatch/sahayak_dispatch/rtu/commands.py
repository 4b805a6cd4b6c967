"""Commands to one RTU, each matched to its own answer."""

import asyncio
import time
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from hat.drivers import iec104

from sahayak_dispatch.domain.sras.point_maps import LinkSettings
from sahayak_dispatch.rtu import messages
from sahayak_shared.iec104 import codec
from sahayak_shared.iec104.master import Master

NO_ANSWER = "no confirmation"
_ANSWER_S = 3.0
_MOST_AWAITED = 8


@dataclass
class Output:
    """What is known of one command point."""

    value: float | None = None
    sent_at: datetime | None = None
    refusal: str | None = None


@dataclass
class _Awaited:
    command: iec104.Command
    sent_s: float
    answer: asyncio.Future[str | None]


class Commander:
    def __init__(
        self,
        master: Master,
        settings: LinkSettings,
        now: Callable[[], datetime],
        may_send: Callable[[], bool],
    ) -> None:
        self._master, self._settings, self._now, self._may_send = master, settings, now, may_send
        self.outputs: dict[int, Output] = defaultdict(Output)
        self._awaited: dict[int, deque[_Awaited]] = defaultdict(lambda: deque(maxlen=_MOST_AWAITED))

    def forget(self) -> None:
        self._awaited.clear()
        for output in self.outputs.values():
            output.refusal = None

    @property
    def selects_set_points(self) -> bool:
        form = self._settings.commands
        return form.select_before_operate and not form.direct_set_points

    async def send(self, message: iec104.Msg) -> bool:
        # Before every send: the process may have been frozen since the last.
        ours = message._replace(originator_address=self._settings.originator_address)
        return self._may_send() and await self._master.send(ours)

    async def set_point(self, address: int, value_mw: float, *, wait: bool) -> str | None:
        """Gives why it was refused, if that is known by the time that it returns."""
        form, output = self._settings.commands, self.outputs[address]
        output.value, output.sent_at = value_mw, self._now()
        if abs(value_mw) > form.most_mw:
            output.refusal = f"beyond the {form.most_mw:g} MW that its scale can carry"
            return output.refusal
        message = messages.set_point(self._settings.common_address, address, value_mw, form)
        return await self._operate(message, self.selects_set_points, wait)

    async def suspend(self, suspended: bool) -> str | None:
        settings = self._settings
        message = messages.suspend(settings.common_address, settings.points.suspend, suspended)
        output = self.outputs[settings.points.suspend]
        output.value, output.sent_at = message.command.value.value, self._now()
        return await self._operate(message, settings.commands.select_before_operate, wait=True)

    async def _operate(self, message: iec104.CommandMsg, selects: bool, wait: bool) -> str | None:
        if selects:
            selection = message._replace(command=message.command._replace(select=True))
            if refusal := await self._issue(selection, wait=True):
                self.outputs[message.io_address].refusal = f"{refusal} of its selection"
                return self.outputs[message.io_address].refusal
        return await self._issue(message, wait)

    async def _issue(self, message: iec104.CommandMsg, wait: bool) -> str | None:
        if self._settings.commands.time_tagged:
            message = message._replace(time=codec.time_tag(self._now(), self._settings.time_zone))
        answer = asyncio.get_running_loop().create_future()
        self._awaited[message.io_address].append(
            _Awaited(message.command, time.monotonic(), answer)
        )
        if not await self.send(message):
            return NO_ANSWER
        if not wait:
            return None
        await asyncio.wait([answer], timeout=_ANSWER_S)
        return answer.result() if answer.done() else NO_ANSWER

    def take(self, message: iec104.CommandMsg) -> None:
        """An answer mirrors its command, so one that mirrors none of ours is another master's."""
        refusal = codec.refusal_of(message)
        # Some RTUs end even a refused command with a positive termination.
        if not refusal and message.cause is not codec.CONFIRMATION:
            return
        queue = self._awaited.get(message.io_address, deque())
        oldest_s = time.monotonic() - self._settings.timers.t1_s
        for awaited in queue:
            if awaited.sent_s >= oldest_s and _mirrors(message.command, awaited.command):
                queue.remove(awaited)
                awaited.answer.set_result(refusal)
                if refusal or not awaited.command.select:
                    self.outputs[message.io_address].refusal = refusal
                return


def _mirrors(answer: iec104.Command, command: iec104.Command) -> bool:
    return type(answer) is type(command) and answer.value == command.value
