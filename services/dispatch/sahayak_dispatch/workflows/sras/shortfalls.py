"""One alarm for each region and direction that lacks SRAS today or tomorrow, and its event."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from sahayak_dispatch.workflows.sras.adequacy import of_region
from sahayak_dispatch.workflows.sras.adequacy_inputs import assess_plants
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.block_runs import in_words
from sahayak_shared.blocks import block_of
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.common import Severity
from sahayak_shared.contracts.dispatch import ShortBlock, SrasShortfallChanged
from sahayak_shared.contracts.reserves import SrasNeeds
from sahayak_shared.runtime.alarms import keep_alarms
from sahayak_shared.runtime.work import Work

_PREFIX = "sras.shortfall/"
_MOST_NAMED = 8


def _message(event: SrasShortfallChanged) -> str:
    days = []
    for day, found in groupby(event.blocks, lambda each: each.date):
        own = list(found)
        worst_mw = max(each.shortfall_mw for each in own)
        days.append(
            f"by up to {worst_mw:,.1f} MW in {in_words(each.block for each in own)} of {day:%d %b}"
        )
    stations = ", ".join(event.could_meet_it[:_MOST_NAMED])
    cure = (
        f"Section 62 stations with surplus: {stations}"
        if stations
        else "No other Section 62 station has surplus"
    )
    return (
        f"{event.region} is short of SRAS-{event.direction.title()} {', and '.join(days)}. {cure}."
    )


async def announce_shortfalls(work: Work, needs: Sequence[SrasNeeds]) -> None:
    """Only the blocks that are not over. `needs` are today's and tomorrow's."""
    await work.lock("sras shortfalls")
    events = {
        f"{_PREFIX}{region}/{way}": SrasShortfallChanged(
            region=region, direction=way, blocks=[], could_meet_it=[]
        )
        for region in Region
        for way in Direction
    }
    stations = defaultdict[str, list[str]](list)
    for need in (each for each in needs if each.regions):
        plants = await assess_plants(work, need.date)
        if all(each.inputs.has_no_schedule for each in plants):
            continue  # That day's schedules have yet to arrive.
        first = block_of(work.now) if need.date == work.today else 1
        for region in Region:
            found = of_region(region, plants, need, first)
            for way in Direction:
                key = f"{_PREFIX}{region}/{way}"
                stations[key] += found.could_meet_it[way]
                events[key].could_meet_it = list(dict.fromkeys(stations[key]))
                events[key].blocks += [
                    ShortBlock(date=need.date, block=each.block, shortfall_mw=mw)
                    for each in found.blocks[first - 1 :]
                    if (mw := getattr(each, f"shortfall_{way}_mw"))
                ]
    standing = {
        key: (Severity.MAJOR, _message(event), Owner(region=event.region))
        for key, event in events.items()
        if event.blocks
    }
    for key in sorted(await keep_alarms(work, _PREFIX, standing)):
        work.emit(events[key])
