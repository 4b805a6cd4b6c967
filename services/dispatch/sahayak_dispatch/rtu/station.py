"""All the links of the regions that this replica leads."""

import asyncio
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from sahayak_dispatch.domain.sras.point_maps import LinkSettings
from sahayak_dispatch.rtu.driver import WHY_NO_LINKS
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.waiting import keep_running, stop_tasks

if TYPE_CHECKING or not WHY_NO_LINKS:
    from sahayak_dispatch.rtu.link import Link


class ControllingStation:
    """Only the leader is connected, so a plant that has a link has someone in control of it."""

    def __init__(
        self,
        now: Callable[[], datetime],
        leads: Callable[[str], bool] = lambda provider: True,
        tls_folder: Path = Path(),
    ) -> None:
        self._now, self._leads, self._tls_folder = now, leads, tls_folder
        self.links: dict[str, Link] = {}
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._unopened: set[str] = set()

    def keep_only(self, wanted: Mapping[str, LinkSettings]) -> None:
        if WHY_NO_LINKS:
            for provider in wanted.keys() - self._unopened:
                log.warning("plant link down", provider=provider, cause=WHY_NO_LINKS)
            self._unopened = set(wanted)
            return
        for provider, link in list(self.links.items()):
            if wanted.get(provider) != link.settings:
                del self.links[provider]
                self._tasks.pop(provider).cancel()
        for provider in wanted.keys() - self.links.keys():
            leads = partial(self._leads, provider)
            link = Link(provider, wanted[provider], self._now, leads, self._tls_folder)
            self.links[provider] = link
            self._tasks[provider] = asyncio.create_task(keep_running(f"link {provider}", link.run))

    async def close(self) -> None:
        await stop_tasks(list(self._tasks.values()))
