"""The world under dispatch's own controller, in this process and as fast as it will go."""

from collections import deque
from collections.abc import Sequence
from operator import mul

from sahayak_dispatch.domain.sras.controller import Cycle, Fleet
from sahayak_dispatch.domain.sras.envelope import Terms, offer_of
from sahayak_dispatch.domain.sras.offers import Offer
from sahayak_dispatch.domain.sras.pid import Pid, Tuning
from sahayak_shared.areas import Region
from sahayak_shared.rules.models import SrasRules
from sahayak_sim.grid import STEP_S
from sahayak_sim.world import World


class ClosedLoop:
    def __init__(
        self, world: World, rules: SrasRules, tuning: Tuning, telemetry_delay_s: float = 0
    ) -> None:
        self.world, self._rules, self._tuning = world, rules, tuning
        self.unreachable: set[str] = set()
        """Plants whose link is down."""
        self.cycles = [Cycle(Pid(), [], []) for _ in Region]
        self._declared = [plant.spec.declaration() for plant in world.plants]
        self._members: list[list[int]] = [[] for _ in Region]
        self._fleets: list[Fleet] = []
        self._leaving: list[list[int]] = []
        self._in_transit = deque([[0.0] * len(Region)] * round(telemetry_delay_s / STEP_S))
        self.read_telemetry()

    def read_telemetry(self) -> None:
        """Take each plant's limits afresh. They change slowly, so once a minute or two will do."""
        plants = self.world.plants
        self._fleets, self._leaving = [], []
        for r, region in enumerate(Region):
            own = [n for n, p in enumerate(plants) if p.spec.region is region and p.spec.under_agc]
            offers = {n: offer for n in own if (offer := self._offer(n))}
            last = self.cycles[r]
            aimed_mw = dict(zip(self._members[r], last.desired_mw, strict=True))
            now_mw = [self._delta_p_mw(n) for n in offers]
            self.cycles[r] = Cycle(last.pid, [aimed_mw.get(n, 0.0) for n in offers], now_mw)
            self._members[r] = list(offers)
            self._leaving.append([n for n in own if n not in offers])
            self._fleets.append(Fleet(list(offers.values()), self._rules))
        self._ex_bus_per_gross = [
            [plants[n].spec.ex_bus_per_gross for n in members] for members in self._members
        ]

    def _offer(self, n: int) -> Offer | None:
        plant = self.world.plants[n]
        offer = offer_of(
            self._declared[n],
            plant.telemetry(),
            Terms(plant.spec.charge_paise_per_kwh),
            self._rules,
        )
        return offer if isinstance(offer, Offer) and plant.spec.id not in self.unreachable else None

    def _delta_p_mw(self, n: int) -> float:
        return sum(unit.delta_p_mw for unit in self.world.plants[n].units)

    def ex_bus_sras_mw(self) -> list[float]:
        """Each region's signals, as the TRAS trigger sees them."""
        return [
            sum(map(mul, cycle.signals_mw, factors))
            for cycle, factors in zip(self.cycles, self._ex_bus_per_gross, strict=True)
        ]

    def step(self, imbalance_mw: Sequence[float]) -> None:
        plants = self.world.plants
        self._in_transit.append(self.world.ace_mw())
        set_points_mw: list[float | None] = [None] * len(plants)
        for r, ace_mw in enumerate(self._in_transit.popleft()):
            leaving = self._leaving[r]
            leaving_mw = sum(map(self._delta_p_mw, leaving)) if leaving else 0.0
            cycle = self._fleets[r].control(self.cycles[r], ace_mw, self._tuning, leaving_mw)
            self.cycles[r] = cycle
            for n, signal_mw in zip(self._members[r], cycle.signals_mw, strict=True):
                set_points_mw[n] = plants[n].ulsp_mw + signal_mw
        self.world.step(imbalance_mw, set_points_mw)
