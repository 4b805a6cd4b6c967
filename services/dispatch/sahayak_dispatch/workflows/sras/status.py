"""What AGC is doing now, for operators and for plants."""

from datetime import timedelta

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.sras.pid import Tuning
from sahayak_dispatch.domain.sras.region import AgcState, Orders, RegionCycle, Signal, is_stale
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.workflows.providers.registry import PROVIDER_OWNERS
from sahayak_dispatch.workflows.sras.settings import all_orders, last_cycles
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.db.paging import own_only
from sahayak_shared.runtime.work import Work


class SignalOut(Reply):
    provider: str
    set_point_mw: float | None = Field(description="Gross. Null unless it was sent.")
    delta_p_mw: float
    desired_mw: float
    share: float = Field(description="The normalised participation factor.")
    up_mw: float
    down_mw: float
    limit: str | None = Field(description="What held the signal back.")
    exclusion: str | None = Field(description="Why the plant got no signal.")
    cause: str | None = Field(default=None, description="More of why, naming the point.")

    @classmethod
    def of(cls, signal: Signal) -> "SignalOut":
        words = {
            "limit": signal.limit.name.lower() if signal.limit else None,
            "exclusion": signal.exclusion.name.lower() if signal.exclusion else None,
        }
        return cls(**{**vars(signal), **words})


class CycleOut(Reply):
    """`need_mw` is the signals' desired MW plus `unmet_mw`. An excluded plant's is its own DeltaP."""

    at: Instant
    state: AgcState
    ace_mw: float | None
    integral_mw: float
    need_mw: float
    sras_mw: float
    unmet_mw: float
    signals: list[SignalOut]


class RegionAgc(Reply):
    region: Region
    ordered: AgcState = Field(description="What the operator asked for.")
    state: AgcState = Field(description="`suspended` also while ACE is stale.")
    tuning: Tuning
    last_cycle: CycleOut | None


class SetPoint(Reply):
    provider: str
    at: Instant
    suspended: bool = Field(description="If true, withdraw DeltaP at 1% of capacity a minute.")
    set_point_mw: float | None = Field(
        description="Gross, for the whole plant. Echo it as setter feedback, even while suspended."
    )
    valid_until: Instant = Field(description="With no newer one by then, act as if suspended.")


def state_now(work: Work, orders: Orders, cycle: RegionCycle | None) -> AgcState:
    """An order to stop, or a leader that has gone quiet, shows at once and not a cycle later."""
    if orders.state is not AgcState.ON:
        return orders.state
    if cycle is None or is_stale(cycle.good_ace_at, work.now, work.rules().sras):
        return AgcState.SUSPENDED
    return cycle.state


async def region_statuses(work: Work) -> list[RegionAgc]:
    cycles = await last_cycles(work)

    def shown(cycle: RegionCycle) -> CycleOut:
        signals = [SignalOut.of(signal) for signal in cycle.signals]
        figures = {**vars(cycle), **cycle.pid._asdict(), "signals": signals}
        return CycleOut(**figures, sras_mw=cycle.sras_mw)

    return [
        RegionAgc(
            region=region,
            ordered=orders.state,
            state=state_now(work, orders, cycles.get(region)),
            tuning=orders.tuning,
            last_cycle=shown(cycles[region]) if region in cycles else None,
        )
        for region, orders in (await all_orders(work)).items()
        if work.caller.owns(Owner(region=region))
    ]


async def set_points(work: Work) -> list[SetPoint]:
    visible = own_only(select(col(ProviderRow.id)), work.caller, **PROVIDER_OWNERS)
    own, orders = set(await work.session.scalars(visible)), await all_orders(work)
    life = timedelta(seconds=work.rules().sras.stale_after_s)
    found = []
    for region, cycle in (await last_cycles(work)).items():
        sending = state_now(work, orders[region], cycle) is AgcState.ON
        found += [
            SetPoint(
                provider=signal.provider,
                at=cycle.at,
                suspended=not (sending and signal.releases),
                set_point_mw=signal.sent_mw if sending else None,
                valid_until=cycle.at + life,
            )
            for signal in cycle.signals
            if signal.provider in own
        ]
    return sorted(found, key=lambda set_point: set_point.provider)
