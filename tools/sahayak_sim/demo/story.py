"""What happens in the demo's week besides the weather, and what the operator does about it."""

from collections.abc import Callable
from datetime import date, datetime, time
from functools import partial
from itertools import permutations

from sahayak_dispatch.domain.tras.gates import auctions_for
from sahayak_shared.areas import Region
from sahayak_shared.blocks import DAY, at_time
from sahayak_shared.contracts.base import Direction, Market
from sahayak_shared.rules.models import RuleSet
from sahayak_sim.api import SuiteApi
from sahayak_sim.demo.exchanges import bid_real_time
from sahayak_sim.demo.setting_up import REASON, first_charged_on
from sahayak_sim.fleet import FLEET
from sahayak_sim.weather import TRIP_MW

IDLE_PLANT, DEAF_PLANT = "sim-sr-coal-2", "sim-er-coal-2"
FAILING_PLANT, CORRECTED_PLANT = "sim-sr-coal-3", "sim-nr-coal-1"

_TUESDAY, _WEDNESDAY, _THURSDAY = range(1, 4)
_SHARES_PCT = {"NR": 40, "WR": 22, "SR": 20, "ER": 16, "NER": 2}
_SPLIT_BLOCK = 76
_REAL_TIME_BLOCK = 51
_OUTAGE = "/v1/tras/outages/sim-boiler-leak"


def _why(what: str) -> dict[str, str]:
    return {"reason": f"Simulated: {what}"}


def _charge_of(provider: str) -> int:
    return next(spec.charge_paise_per_kwh for spec in FLEET if spec.id == provider)


class Story:
    def __init__(self, api: SuiteApi, rules: RuleSet, monday: date, seed: int) -> None:
        self._api, self._dispatch, self._monday = api, api.client("dispatch"), monday
        self.barred: set[str] = set()
        self._now = self._at(-1, 0)
        thursday = monday + _THURSDAY * DAY
        auctions = auctions_for(Market.REAL_TIME, thursday, rules.tras)
        self._auction = auction = next(a for a in auctions if _REAL_TIME_BLOCK in a.blocks)
        up, down = Direction.UP, Direction.DOWN
        trip = f"{TRIP_MW:,} MW has tripped in NR"
        acts: list[tuple[datetime, Callable[[], object]]] = [
            (self._at(-1, 10), self._declare_a_charge),
            (self._at(_TUESDAY, 10), self._congest_the_north),
            (self._at(_TUESDAY, 14, 15), partial(self._instruct, Region.NR, up, 700, trip)),
            (
                self._at(_TUESDAY, 14, 15),
                partial(self._instruct, Region.NR, up, 150, trip, "sim-nr-coal-2"),
            ),
            (self._at(_WEDNESDAY, 10), self._buy_down),
            (self._at(_WEDNESDAY, 10), self._disqualify),
            (self._at(_THURSDAY, 10), self._lose_a_boiler),
            (auction.opens_at, partial(bid_real_time, api, seed, auction, but=[FAILING_PLANT])),
            (
                auction.closes_at,
                partial(self._instruct, Region.SR, up, 250, "SR is short after an outage"),
            ),
            (
                self._at(_THURSDAY, 11, 45),
                partial(self._instruct, Region.WR, down, 300, "solar is above its forecast"),
            ),
            (
                self._at(_THURSDAY, 15),
                partial(self._dispatch.post, f"{_OUTAGE}/ending", _why("it is mended")),
            ),
        ]
        self._acts = sorted(acts, key=lambda act: act[0])

    def _at(self, weekday: int, hour: int, minute: int = 0) -> datetime:
        return at_time(self._monday + weekday * DAY, time(hour, minute))

    def is_due(self, at: datetime) -> bool:
        return bool(self._acts) and self._acts[0][0] <= at

    def act(self, at: datetime) -> None:
        """Do all that is due. The services must have caught up with this time."""
        self._now = at
        while self.is_due(at):
            self._acts.pop(0)[1]()

    def _declare_a_charge(self) -> None:
        """From the next 16th, which is the only day on which a charge may change."""
        days = (self._monday + n * DAY for n in range(32))
        charge = {
            "effective_from": next(day for day in days if day.day == 16),
            "charge_paise_per_kwh": _charge_of("sim-wr-coal-2") + 14,
        }
        self._dispatch.post("/v1/providers/sim-wr-coal-2/charges", charge)

    def _congest_the_north(self) -> None:
        corridors = [
            {"from_region": start, "to_region": end, "limit_mw": 25 if end is Region.NR else 1500}
            for start, end in permutations(Region, 2)
        ]
        network = {"shares_pct": _SHARES_PCT, "corridors": corridors}
        path = f"/v1/tras/networks/{self._monday + _WEDNESDAY * DAY}/dam"
        self._dispatch.put(path, {"network": network, **_why("a line into NR is out for repair")})

    def _override(self, name: str, why: str, **figures: object) -> None:
        path = f"/v1/tras/requirements/{self._monday + _THURSDAY * DAY}/overrides/sim-{name}"
        self._api.client("reserves").put(path, figures | _why(why))

    def _buy_down(self) -> None:
        blocks = {"first_block": 45, "last_block": 56}
        why = "a clear noon is forecast"
        self._override("solar", why, market="dam", direction="down", quantity_mw=600, **blocks)

    def _lose_a_boiler(self) -> None:
        span = {"starts_at": self._at(_THURSDAY, 11), "ends_at": self._at(_THURSDAY, 22)}
        self._dispatch.put(
            _OUTAGE, {"provider": FAILING_PLANT, **span, **_why("a boiler tube leaks")}
        )
        blocks = {"first_block": self._auction.first_block, "last_block": self._auction.last_block}
        why = "to replace an award that an outage has cut"
        self._override("outage", why, market="rtm", direction="up", quantity_mw=120, **blocks)

    def _instruct(
        self, region: Region, direction: Direction, mw: float, why: str, provider: str | None = None
    ) -> None:
        for standing in self._dispatch.get_all(
            "/v1/tras/instructions", region=region, in_force=True
        ):
            if standing["direction"] != direction:
                self._dispatch.post(f"/v1/tras/instructions/{standing['id']}/withdrawal", _why(why))
        order = {"region": region, "direction": direction, "quantity_mw": mw, "provider": provider}
        name = f"{region}-{self._now:%Y%m%d-%H%M}-{'emergency' if provider else direction}"
        self._dispatch.put(f"/v1/tras/instructions/{name}", order | {"blocks": 6} | _why(why))

    def _disqualify(self) -> None:
        """One plant never follows its signal, and so has failed on Monday and Tuesday."""
        performance = self._api.client("performance")
        for case in performance.get_all("/v1/disqualifications"):
            if (case["provider"], case["status"]) == (DEAF_PLANT, "liable"):
                performance.post(f"/v1/disqualifications/{case['id']}/confirm", {"reason": REASON})
                self.barred.add(DEAF_PLANT)

    def revise_an_account(self) -> None:
        """After NR's is issued, a charge turns out to have been recorded wrongly."""
        why = _why("two digits of the declared charge were swapped")
        charge = {"effective_from": first_charged_on(self._monday), "charge_paise_per_kwh": 127}
        self._dispatch.post(f"/v1/providers/{CORRECTED_PLANT}/charge-corrections", charge | why)
        self._api.settle()
        settlement, path = (
            self._api.client("settlement"),
            f"/v1/accounts/NR/{self._monday}/revisions",
        )
        settlement.post(f"{path}/{settlement.post(path, {})['revision']}/issue", why)


def worth_a_look(monday: date) -> dict[str, str]:
    """Each thing, with its place in the console."""
    return {
        "AGC hides the need that it meets: the official reserve beside the open-loop one": (
            f"#/reserves?day={monday + 8 * DAY}"
        ),
        "A congested corridor splits Wednesday's day-ahead price": (
            f"#/market?day={monday + _WEDNESDAY * DAY}&block={_SPLIT_BLOCK}"
        ),
        "A plant that delivers 4% of its signal, and what the outlier filter makes of it": (
            f"#/performance?week={monday}&provider={IDLE_PLANT}&day={monday}"
        ),
    }
