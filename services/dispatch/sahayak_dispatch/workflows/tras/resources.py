"""What can be despatched in a block: awards, Section 62 surplus, and any station in an emergency."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from math import inf

import numpy as np

from sahayak_dispatch.domain.providers.charges import charge_on
from sahayak_dispatch.domain.providers.eligibility import Disqualification, is_disqualified
from sahayak_dispatch.domain.providers.surplus import counts_in_real_time, surplus_mw
from sahayak_dispatch.domain.tras.capacity import Room, whole_steps
from sahayak_dispatch.domain.tras.clearing import to_paise
from sahayak_dispatch.domain.tras.despatch import Resource
from sahayak_dispatch.domain.tras.outages import touches_block
from sahayak_dispatch.domain.tras.splitting import REGIONS
from sahayak_dispatch.domain.tras.transfers import Transfers
from sahayak_dispatch.store.providers.queries import Registered, latest_schedules, load_providers
from sahayak_dispatch.store.providers.standings import load_disqualifications
from sahayak_dispatch.store.providers.tables import ScheduleRow
from sahayak_dispatch.store.tras.queries import Award, awards_on, outages_during
from sahayak_dispatch.store.tras.tables import OutageRow
from sahayak_dispatch.workflows.tras.award_cuts import steps_left
from sahayak_dispatch.workflows.tras.despatch_limits import despatch_limits
from sahayak_dispatch.workflows.tras.networks import Corridor, limits_in_block
from sahayak_shared.blocks import DAY, block_start, day_start
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.dispatch import TrasSource
from sahayak_shared.contracts.performance import AncillaryService
from sahayak_shared.errors import Conflict
from sahayak_shared.rules.models import TrasRules
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import from_steps, rs_per_mwh


@dataclass(frozen=True)
class Resources:
    day: date
    rules: TrasRules
    providers: dict[str, Registered]
    schedules: dict[str, ScheduleRow]
    awards: list[Award]
    outages: list[OutageRow]
    disqualifications: dict[str, list[Disqualification]]
    corridors: list[Corridor] | None

    @classmethod
    async def load(cls, work: Work, day: date, blocks: Collection[int]) -> "Resources":
        return cls(
            day,
            work.rules(day).tras,
            await load_providers(work.session),
            await latest_schedules(work.session, day),
            await awards_on(work.session, day, blocks),
            await outages_during(work.session, day_start(day), day_start(day + DAY)),
            await load_disqualifications(work.session),
            (await despatch_limits(work, day)).corridors,
        )

    def region_of(self, provider: str) -> int:
        return REGIONS.index(self.providers[provider].plant.region)

    def transfers(self, block: int) -> Transfers:
        return Transfers(None if self.corridors is None else limits_in_block(self.corridors, block))

    def _despite_outages(self, provider: str, block: int, direction: Direction) -> float:
        start = block_start(self.day, block)
        own = (o for o in self.outages if o.provider == provider)
        return min(
            (steps_left(o)[direction] for o in own if touches_block(o.starts_at, o.ends_at, start)),
            default=inf,
        )

    def cleared(self, block: int, direction: Direction) -> list[Resource]:
        return [
            Resource(
                a.provider,
                self.region_of(a.provider),
                TrasSource(a.market),
                a.steps,
                a.merit_paise,
                a.paid_paise,
                a.key,
            )
            for a in self.awards
            if a.block == block and a.direction == direction and a.steps
        ]

    def _charge_paise(self, provider: str) -> int | None:
        charge = charge_on(self.providers[provider].charges, self.day)
        return None if charge is None else to_paise(rs_per_mwh(charge))

    def emergency(self, provider: str, block: int, direction: Direction) -> list[Resource]:
        """All that a station has: what is beyond its awards, at its own charge (AS Regulations 2022,
        20), and then the awards, at their own prices.
        """
        paise, row = self._charge_paise(provider), self.schedules.get(provider)
        if paise is None:
            raise Conflict(f"{provider} has no charge in force on {self.day}", field="provider")
        known = (row.declared_capacity_mw, row.schedule_mw) if row else (None, None)
        room = Room.of(self.providers[provider].plant.on(self.day), *known)
        steps = int(room.one_way[direction][block - 1])
        steps = int(min(steps, self._despite_outages(provider, block, direction)))
        awards = [award for award in self.cleared(block, direction) if award.provider == provider]
        steps = max(steps - sum(award.steps for award in awards), 0)
        return [
            Resource(provider, self.region_of(provider), TrasSource.EMERGENCY, steps, paise, paise),
            *sorted(awards, key=lambda award: award.merit_paise * direction.sign),
        ]

    def surplus(
        self, block: int, direction: Direction, taken: Mapping[str, int], before: Mapping[str, int]
    ) -> Iterator[Resource]:
        """`taken` is already spoken for. `before` is the last block's TRAS, signed: to come back
        from the other direction uses up ramp.
        """
        start = block_start(self.day, block)
        for id, row in self.schedules.items():
            plant, paise = self.providers[id].plant.on(self.day), self._charge_paise(id)
            if (
                not (
                    counts_in_real_time(plant, self.rules)
                    and row.declared_capacity_mw
                    and row.schedule_mw
                )
                or paise is None
            ):
                continue
            if is_disqualified(self.disqualifications.get(id, ()), AncillaryService.TRAS, start):
                continue
            now_mw = row.schedule_mw[block - 1]
            moving_mw = now_mw - row.schedule_mw[max(block - 2, 0)]
            if before.get(id, 0) * direction.sign < 0:
                moving_mw -= from_steps(before[id])
            up_mw, down_mw = surplus_mw(
                plant, row.declared_capacity_mw[block - 1], now_mw, self.rules, moving_mw
            )
            steps = int(whole_steps(np.asarray(up_mw if direction is Direction.UP else down_mw)))
            steps = int(min(steps, self._despite_outages(id, block, direction))) - taken.get(id, 0)
            if steps > 0:
                yield Resource(id, self.region_of(id), TrasSource.SHORTFALL, steps, paise, paise)
