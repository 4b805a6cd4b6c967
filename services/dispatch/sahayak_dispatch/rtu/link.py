"""One plant's link: its telemetry, and the order in which it is commanded."""

import asyncio
import math
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from sahayak_dispatch.domain.sras.envelope import Exclusion
from sahayak_dispatch.domain.sras.point_maps import LinkSettings, Point
from sahayak_dispatch.domain.sras.scans import unit_set_points_mw, value_of
from sahayak_dispatch.domain.sras.telemetry import NOT_SUSPENDED, SUSPENDED, PlantTelemetry
from sahayak_dispatch.rtu import messages
from sahayak_dispatch.rtu.commands import NO_ANSWER, Commander
from sahayak_dispatch.rtu.image import Judged, PlantImage
from sahayak_shared.iec104.master import Master
from sahayak_shared.iec104.readings import Reading

_TICK_S = 1.0
_CLOCK_EVERY_S, _SCHEDULE_EVERY_S = 300.0, 60.0
_UNCOMMANDED_S = 16.0
"""A cycle longer than AGC waits for ACE, so that its own suspend comes first and the link stays up."""
_SUSPEND_AGAIN_S, _SUSPENDED_WITHIN_S = 4.0, 12.0
_AWAY_S = 30.0
"""Long enough for an RTU to see that its link has failed."""
_ZERO_MW = 0.5
_MOST_NAMED = 3


class Link:
    def __init__(
        self,
        provider: str,
        settings: LinkSettings,
        now: Callable[[], datetime],
        may_send: Callable[[], bool] = lambda: True,
        tls_folder: Path = Path(),
    ) -> None:
        self.provider, self.settings, self._now = provider, settings, now
        self._inputs = list(settings.points.inputs())
        self.master = Master(provider, settings, list(settings.points.monitored()), now, tls_folder)
        self.commander = Commander(self.master, settings, now, may_send)
        self.master.on_start, self.master.on_command = self._begin_again, self.commander.take
        self.in_control = False
        self.schedule_mw: float | None = None
        self.schedule_since_s = 0.0
        """When the RTU was first sent its present value."""
        self.suspend_fault: str | None = None
        self._judged: dict[Point, tuple[Reading | None, Judged]] = {}
        self._image: tuple[int, PlantImage] | None = None
        self._suspended: bool | None = None
        """As we last commanded on this connection."""
        self._may_be_following = False
        self._suspending_since_s: float | None = None
        self._sequence: asyncio.Task[None] | None = None
        self._sent_mw: float | None = None
        self._commanded_s = self._suspended_s = self._clock_s = self._schedule_s = -math.inf

    @property
    def in_control(self) -> bool:
        """False in shadow, where another system may be in control and nothing of the RTU's is set."""
        return self._in_control

    @in_control.setter
    def in_control(self, in_control: bool) -> None:
        self._in_control = in_control
        # In shadow, each start of ours may knock off the master that is really in control.
        self.master.displacements_borne = 2 if in_control else 1

    def _begin_again(self) -> None:
        self._stop_sequence()
        self.commander.forget()
        self._suspended, self._clock_s, self._schedule_s = None, -math.inf, -math.inf
        if self._suspending_since_s is not None:
            self._suspending_since_s, self._suspended_s = time.monotonic(), -math.inf

    def _stop_sequence(self) -> None:
        if self._sequence:
            self._sequence.cancel()

    def image(self) -> PlantImage | None:
        """None while the link is down."""
        if not self.master.is_up:
            return None
        heard = self.master.image
        if self._image is None or self._image[0] != heard.version:
            for point in self._inputs:
                reading = heard.readings.get(point.address)
                if point not in self._judged or self._judged[point][0] is not reading:
                    self._judged[point] = reading, value_of(point, self.settings.points, reading)
            points = {point: judged for point, (_, judged) in self._judged.items()}
            self._image = heard.version, PlantImage(self.provider, points)
        return self._image[1]

    def telemetry(self) -> PlantTelemetry | Exclusion:
        image = self.image()
        return image.telemetry if image else Exclusion.LINK_LOST

    def _refusals(self) -> dict[Point, str | None]:
        """The schedule is only for information, so its refusal does not count."""
        outputs = self.commander.outputs
        if not any(output.refusal for output in outputs.values()):
            return {}
        points = (p for p in self.settings.points.outputs() if p.signal != "sced_schedule")
        return {p: outputs[p.address].refusal for p in points if outputs[p.address].refusal}

    @property
    def refuses_commands(self) -> bool:
        return bool(self._refusals())

    @property
    def fault(self) -> str | None:
        """Why it cannot be controlled, naming the points."""
        image = self.image()
        if image is None:
            return self.master.why_down
        named = [f"{p}: {problem}" for p, problem in (image.blocking or self._refusals()).items()]
        more = [f"and {len(named) - _MOST_NAMED} more"] if len(named) > _MOST_NAMED else []
        return "; ".join(named[:_MOST_NAMED] + more) or None

    @property
    def is_released(self) -> bool:
        """Whether the plant is following us, and so must be told when to stop."""
        return self._suspended is False

    def _status_feedback(self) -> float | None:
        image = self.image()
        return image.scan.plant.get("suspend_feedback") if image else None

    async def command(self, set_point_mw: float | None, *, suspended: bool) -> None:
        """It does not wait for the RTU. A command that needs its answers goes on by itself."""
        assert set_point_mw is None or math.isfinite(set_point_mw)
        if not suspended:
            self._suspending_since_s = self.suspend_fault = None
        elif self._suspending_since_s is None:
            self._suspending_since_s = time.monotonic()
        if not self.master.address:
            return
        wanted = SUSPENDED if suspended else NOT_SUSPENDED
        tells = bool(
            suspended is not self._suspended
            or self._status_feedback() not in (wanted, None)
            or self.commander.outputs[self.settings.points.suspend].refusal
        )
        self._commanded_s = time.monotonic()
        if tells or (set_point_mw is not None and self.commander.selects_set_points):
            self._begin_sequence(set_point_mw, suspended, tells)
        elif set_point_mw is not None:
            await self._send_set_points(set_point_mw, wait=False)

    def _begin_sequence(self, set_point_mw: float | None, suspended: bool, tells: bool) -> None:
        async def run() -> None:
            if suspended and tells:
                await self._suspend()
            refused = set_point_mw is not None and await self._send_set_points(set_point_mw, True)
            # The set point goes before a release, so that the plant never acts on an old one.
            if tells and not suspended and not refused:
                self._suspended, self._may_be_following = False, True
                await self.commander.suspend(False)

        self._stop_sequence()
        self._sequence = asyncio.create_task(run())

    async def _send_set_points(self, set_point_mw: float, wait: bool) -> bool:
        """Gives whether any is known to be refused."""
        points, telemetry = self.settings.points, self.telemetry()
        values_mw = {points.set_point: set_point_mw}
        if isinstance(telemetry, PlantTelemetry):
            if any(unit.set_point for unit in points.units.values()):
                for unit, mw in unit_set_points_mw(telemetry, set_point_mw).items():
                    values_mw[points.units[unit].set_point or 0] = mw
            await self._read_a_lagging_echo(telemetry.setter_feedback_mw)
        self._sent_mw = set_point_mw
        answers = [await self.commander.set_point(a, mw, wait=wait) for a, mw in values_mw.items()]
        return any(answer not in (None, NO_ANSWER) for answer in answers)

    async def _read_a_lagging_echo(self, echo_mw: float | None) -> None:
        """An RTU's dead band holds back its reports, but not its answers."""
        tolerance_mw = self.settings.echo_tolerance_mw(_ZERO_MW)
        if self._sent_mw is not None and abs((echo_mw or 0) - self._sent_mw) > tolerance_mw:
            for point in (point for point in self._inputs if point.signal == "setter_feedback"):
                await self.commander.send(
                    messages.read(self.settings.common_address, point.address)
                )

    async def _suspend(self) -> None:
        self._suspended, self._suspended_s = True, time.monotonic()
        refusal = await self.commander.suspend(True)
        if refusal is None:
            self._may_be_following = False
            if self._status_feedback() != NOT_SUSPENDED:
                self.suspend_fault = None
        elif refusal != NO_ANSWER:
            self._suspend_failed(f"its RTU refuses the suspend command ({refusal})")

    def _suspend_failed(self, cause: str) -> None:
        """A plant holds its last set point for as long as the link is up (Annexure V, D(i))."""
        image, status = self.image(), self._status_feedback()
        moved = bool(image and abs(image.scan.counted_delta_p_mw or 0) > _ZERO_MW)
        if status != SUSPENDED and (self._may_be_following or moved or status == NOT_SUSPENDED):
            cause += ", so its link is dropped to make it withdraw"
            self.master.stay_away(_AWAY_S, cause)
            self._may_be_following = False
        self.suspend_fault = cause

    async def run(self) -> None:
        """Until cancelled."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self.master.run())
                while True:
                    await self._tend()
                    await asyncio.sleep(_TICK_S)
        finally:
            self._stop_sequence()

    async def _tend(self) -> None:
        if not self.master.address:
            return
        now_s = time.monotonic()
        if self.is_released and now_s - self._commanded_s > _UNCOMMANDED_S:
            self._suspended = None
            self.master.stay_away(_SUSPEND_AGAIN_S, "AGC stopped sending, so the link was dropped")
        elif not self.in_control and self._suspended is None:
            self._suspending_since_s = self.suspend_fault = None
            self._may_be_following = False
        elif self._suspending_since_s is not None and self.master.is_up:
            self._see_it_suspended(now_s - self._suspending_since_s)
        if self.in_control:
            await self._set_clock_and_schedule(now_s)

    def _see_it_suspended(self, waited_s: float) -> None:
        """With no ACE there are no more cycles, so it is for the link to insist."""
        status = self._status_feedback()
        if not self.in_control and not self._may_be_following:
            # It has confirmed that our release is taken back. Any later one is another system's.
            self._suspended = None
        elif not (self._may_be_following or status == NOT_SUSPENDED or self.suspend_fault):
            self._suspending_since_s = time.monotonic()
        elif waited_s > _SUSPENDED_WITHIN_S and status == NOT_SUSPENDED:
            self._suspend_failed("its Status Feedback does not follow the suspend command")
        elif waited_s > _SUSPENDED_WITHIN_S and self._may_be_following:
            self._suspend_failed("its RTU does not confirm the suspend command")
        elif time.monotonic() - self._suspended_s > _SUSPEND_AGAIN_S:
            self._begin_sequence(None, suspended=True, tells=True)

    async def _set_clock_and_schedule(self, now_s: float) -> None:
        settings = self.settings
        if settings.clock_sync and now_s - self._clock_s >= _CLOCK_EVERY_S:
            self._clock_s = now_s
            station, zone = settings.common_address, settings.time_zone
            await self.commander.send(messages.clock_sync(station, self._now(), zone))
        if (address := settings.points.sced_schedule) and self.schedule_mw is not None:
            is_new = self.schedule_mw != self.commander.outputs[address].value
            if is_new or self._schedule_s == -math.inf:
                self.schedule_since_s = now_s
            if is_new or now_s - self._schedule_s >= _SCHEDULE_EVERY_S:
                self._schedule_s = now_s
                await self.commander.set_point(address, self.schedule_mw, wait=False)
