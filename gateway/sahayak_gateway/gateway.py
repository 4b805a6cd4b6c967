"""Wiring: sources to couriers, and the board to peers."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from sahayak_gateway import frames
from sahayak_gateway.board import Board
from sahayak_gateway.config import Config, Iec104Source
from sahayak_gateway.couriers import Courier
from sahayak_gateway.iccp import server
from sahayak_gateway.iccp.client import IccpClient
from sahayak_gateway.iec104 import outstation
from sahayak_gateway.iec104.source import Scada
from sahayak_gateway.metrics import Metrics
from sahayak_gateway.peers import Port, Served
from sahayak_gateway.points import Point
from sahayak_gateway.services import Upstream
from sahayak_gateway.values import Source
from sahayak_shared.blocks import IST
from sahayak_shared.runtime.waiting import keep_running, stop_tasks
from sahayak_shared.suite import ServiceName

_ACE_EVERY, _EX_BUS_EVERY = timedelta(seconds=4), timedelta(seconds=10)
_FOR_DISPATCH = ("ex_bus_mw", "rgmo_mw", "governor_on")


class Gateway:
    def __init__(
        self,
        config: Config,
        points: Sequence[Point],
        folder: Path,
        now: Callable[[], datetime] = lambda: datetime.now(IST),
    ) -> None:
        self.config, self._folder, self._now = config, folder, now
        self.metrics, self._upstream = Metrics(), Upstream(config.services, folder)

        def own(link: str) -> list[Point]:
            return [point for point in points if point.link == link]

        self.sources: dict[str, Source] = {
            name: Scada(name, settings, own(name), now, folder)
            if isinstance(settings, Iec104Source)
            else IccpClient(name, settings, own(name), folder)
            for name, settings in config.sources.items()
        }
        self.inward = [point for point in points if point.link in config.sources]
        self.board = Board([p for p in points if p.link in config.peers], self._upstream, now)
        self.peers = [
            Served(name, peer, own(name), self.board.value) for name, peer in config.peers.items()
        ]
        ace_frame = partial(frames.ace_frame, tie_line_areas=config.tie_line_areas)
        for_ace = [point for point in self.inward if point.signal not in _FOR_DISPATCH]
        ex_bus = [point for point in self.inward if point.signal in _FOR_DISPATCH]
        routes = (
            (ServiceName.ACE, "/v1/telemetry", _ACE_EVERY, for_ace, ace_frame),
            (
                ServiceName.DISPATCH,
                "/v1/ex-bus-telemetry",
                _EX_BUS_EVERY,
                ex_bus,
                frames.ex_bus_frame,
            ),
        )
        keep = timedelta(minutes=config.keep_min)
        self.couriers = [
            Courier(
                to,
                path,
                every,
                keep,
                partial(self._frame, build, given),
                self._upstream,
                self.metrics,
            )
            for to, path, every, given, build in routes
            if given
        ]

    def _frame(
        self,
        build: Callable[[datetime, frames.Scan], frames.Body | None],
        points: Sequence[Point],
        at: datetime,
    ) -> frames.Body | None:
        """With every source down none is sent, so that ace holds no value and AGC stops in time."""
        if all(self.sources[link].problem for link in {point.link for point in points}):
            return None
        return build(at, frames.scan(points, self.sources))

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        ports: dict[tuple[str, int], list[Served]] = {}
        for peer in self.peers:
            listen = peer.settings.listen
            ports.setdefault((listen.host, listen.port), []).append(peer)
        loops: list[Callable[[], Awaitable[None]]] = [
            *(source.run for source in self.sources.values()),
            *(partial(courier.send_live, self._now) for courier in self.couriers),
            *(courier.send_history for courier in self.couriers),
            *(partial(self.board.follow, service) for service in self.board.problems),
        ]
        async with AsyncExitStack() as stack:
            stack.callback(self._upstream.close)
            for peers in ports.values():
                port = Port(peers, self._folder, self.metrics.strangers.inc)
                is_iccp = peers[0].settings.protocol == "iccp"
                listening = await (
                    server.serve(port, self._now) if is_iccp else outstation.serve(port)
                )
                stack.push_async_callback(listening.async_close)
            tasks = [asyncio.create_task(keep_running("gateway", loop)) for loop in loops]
            stack.push_async_callback(stop_tasks, tasks)
            yield
