"""AGC's alarms. Each follows from a region's last cycle, so it clears when its cause does."""

from collections.abc import Iterator, Sequence

from sahayak_dispatch.domain.sras.envelope import Exclusion
from sahayak_dispatch.domain.sras.point_maps import LinkSettings
from sahayak_dispatch.domain.sras.region import AgcState, Orders, RegionCycle, Signal, is_stale
from sahayak_dispatch.rtu.driver import WHY_NO_LINKS
from sahayak_dispatch.workflows.sras.returns import Return, Returns
from sahayak_dispatch.workflows.sras.roster import Roster
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import in_ist
from sahayak_shared.contracts.common import Severity
from sahayak_shared.runtime.alarms import active_alarm_messages, clear_alarms, raise_alarm
from sahayak_shared.runtime.work import Work

_FAULTS = {
    Exclusion.STALE_TELEMETRY: "its telemetry is stale",
    Exclusion.IMPOSSIBLE_TELEMETRY: "its telemetry is impossible",
    Exclusion.LINK_LOST: WHY_NO_LINKS or "its link is down",
    Exclusion.BAD_QUALITY: "a point that control needs has bad quality",
    Exclusion.SETTER_FEEDBACK: "its setter feedback does not follow the set point",
    Exclusion.STATUS_FEEDBACK: "its Status Feedback says that it is suspended, though it is released",
    Exclusion.COMMAND_REFUSED: "its RTU refuses our commands",
}
_OF_SILENCE = ("agc.stale_telemetry/", "agc.link_lost/", "agc.setter_feedback/")


async def reconcile_alarms(
    work: Work,
    regions: Sequence[tuple[Orders, RegionCycle | None]],
    roster: Roster,
    returns: Returns | None = None,
) -> None:
    for region, latest in returns.of.items() if returns else ():
        # A new outage is a new alarm, even if the last one's still stands, and was acknowledged.
        if latest.plants_may_be_silent(work.now):
            await clear_alarms(work, f"agc.outage/{region}", raised_before=latest.back_at)
    active = await active_alarm_messages(work, "agc.")
    led = {orders.region.value for orders, _ in regions}
    standing = set()
    for orders, cycle in regions:
        back = returns.of.get(orders.region) if returns else None
        for key, severity, message, owner in _conditions(work, orders, cycle, roster, back):
            standing.add(key)
            is_new = key not in active and not _is_our_own_doing(work, key, back)
            if is_new or active.get(key, message) != message:
                await raise_alarm(work, key, severity, message, owner)
    await clear_alarms(work, *(key for key in active.keys() - standing if key.split("/")[1] in led))


def _is_our_own_doing(work: Work, key: str, back: Return | None) -> bool:
    """While dispatch was away, no plant could report and no ACE could be heard."""
    if back is None:
        return False
    if key.startswith("agc.stale_ace/"):
        return not is_stale(back.back_at, work.now, work.rules().sras)
    return key.startswith(_OF_SILENCE) and back.plants_may_be_silent(work.now)


def _conditions(
    work: Work, orders: Orders, cycle: RegionCycle | None, roster: Roster, back: Return | None
) -> Iterator[tuple[str, Severity, str, Owner]]:
    region = orders.region
    if orders.state is not AgcState.ON:
        return
    if back and back.is_recent(work.now):
        gap_s = (back.back_at - back.left_at).total_seconds()
        message = (
            f"AGC in {region} ran no cycle for {gap_s:,.0f} s, from {in_ist(back.left_at):%d %b %H:%M:%S}, "
            "because dispatch itself was out"
        )
        yield f"agc.outage/{region}", Severity.MAJOR, message, Owner(region=region)
    if cycle is None or is_stale(cycle.good_ace_at, work.now, work.rules().sras):
        message = f"AGC in {region} is suspended: it has no fresh, good ACE"
        yield f"agc.stale_ace/{region}", Severity.CRITICAL, message, Owner(region=region)
    if cycle and cycle.unmet_since and cycle.is_exhausted(work.rules().sras):
        message = (
            f"AGC in {region} has needed more {'Up' if cycle.unmet_mw > 0 else 'Down'} than its plants "
            f"can give since {in_ist(cycle.unmet_since):%H:%M:%S}; despatch TRAS, or bring more plants in"
        )
        yield f"agc.exhausted/{region}", Severity.MAJOR, message, Owner(region=region)
    for signal in cycle.signals if cycle else ():
        if signal.exclusion in _FAULTS and signal.provider in roster.members:
            key = f"agc.{signal.exclusion.name.lower()}/{region}/{signal.provider}"
            message = f"{signal.provider} is dropped from AGC: {_FAULTS[signal.exclusion]}"
            member = roster.members[signal.provider]
            message += _detail(signal, member.link)
            yield key, Severity.MAJOR, message, member.provider.owner


def _detail(signal: Signal, link: LinkSettings | None) -> str:
    if link and signal.exclusion is Exclusion.SETTER_FEEDBACK:
        hint = "if its RTU reports with a dead band, set the link's setter_tolerance_mw to that"
        return f" (address {link.points.setter_feedback}); {hint}"
    if link and signal.exclusion is Exclusion.STATUS_FEEDBACK:
        return f" (address {link.points.suspend_feedback})"
    return f". {signal.cause}" if signal.cause else ""
