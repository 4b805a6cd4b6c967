"""The alarms of live feeds. Each is raised while its cause lasts."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import delete, select
from sqlmodel import col

from sahayak_ace.domain.feed import FeedMemory, keeps_its_sign
from sahayak_ace.domain.tie_lines import Flow
from sahayak_ace.store.tables import FeedRow
from sahayak_ace.workflows.areas import known_areas
from sahayak_ace.workflows.frames import AceWithParts
from sahayak_shared.blocks import from_ms, in_ist
from sahayak_shared.contracts.ace import ControlArea
from sahayak_shared.contracts.base import Quality
from sahayak_shared.contracts.common import Severity
from sahayak_shared.rules.models import AceRules
from sahayak_shared.runtime.alarms import active_alarm_keys, clear_alarms, raise_alarm
from sahayak_shared.runtime.timetable import Timed, every
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import GOOD

_SEVERITIES = {
    "ace.same_sign": Severity.MAJOR,
    "ace.degraded": Severity.MAJOR,
    "telemetry.frozen": Severity.WARNING,
}
_SILENT = "telemetry.silent"
_CHECKED_EVERY = timedelta(seconds=30)


class Scan(NamedTuple):
    area: ControlArea
    previous_at: datetime | None
    memory: FeedMemory
    lines: Mapping[str, Flow]
    ace: AceWithParts


def _messages(scan: Scan, rules: AceRules) -> dict[str, str]:
    name, ace, messages = scan.area.name, scan.ace, {}
    if (sign := scan.memory.sign) and keeps_its_sign(sign, rules):
        side = "positive" if sign.value > 0 else "negative"
        since = from_ms(sign.unchanged_since_ms)
        messages["ace.same_sign"] = f"The ACE of {name} has been {side} since {since:%d %b %H:%M}"
    if ace.quality is not Quality.GOOD:
        causes = [f.replace("_", " ") for f in ace.flags if not f.startswith(("held", "frozen"))]
        causes += [f"line {line}" for line, flow in scan.lines.items() if flow.quality != GOOD]
        messages["ace.degraded"] = f"The ACE of {name} is {ace.quality}: {', '.join(causes)}"
    frozen = [line for line, flow in scan.lines.items() if flow.frozen]
    if "frozen_interchange" in ace.flags and not frozen:
        frozen.append("the net interchange")
    if "frozen_frequency" in ace.flags:
        frozen.append(f"the frequency of {ace.frequency_source}")
    if frozen:
        messages["telemetry.frozen"] = f"Unchanged in {name}, and still used: {', '.join(frozen)}"
    return messages


async def update(work: Work, scans: Sequence[Scan], rules: AceRules) -> None:
    ended = []
    for scan in scans:
        area, raised, due = scan.area, scan.memory.alarms, _messages(scan, rules)
        for kind, message in due.items():
            if raised.get(kind) != message:
                await raise_alarm(work, f"{kind}/{area.id}", _SEVERITIES[kind], message, area.owner)
        ended += [f"{kind}/{area.id}" for kind in raised.keys() - due.keys()]
        scan.memory.alarms = due
        if scan.previous_at and _is_silent(work, scan.previous_at, rules):
            ended += [] if _is_silent(work, scan.ace.at, rules) else [f"{_SILENT}/{area.id}"]
    await clear_alarms(work, *ended)


def _is_silent(work: Work, last_at: datetime, rules: AceRules) -> bool:
    return (work.now - last_at).total_seconds() > rules.silent_after_s


async def _check_for_silence(work: Work, due: datetime) -> None:
    feeds = (await work.session.execute(select(col(FeedRow.area), col(FeedRow.at)))).all()
    if not feeds:
        return
    rules, known = work.rules().ace, await known_areas(work)
    silent = {f"{_SILENT}/{a}": (a, at) for a, at in feeds if _is_silent(work, at, rules)}
    raised = await active_alarm_keys(work, _SILENT)
    for key in sorted(silent.keys() - raised):
        area, at = known.require(silent[key][0]), in_ist(silent[key][1])
        message = f"{area.name} has sent no live telemetry since {at:%d %b %H:%M:%S}"
        await raise_alarm(work, key, Severity.CRITICAL, message, area.owner)
    await clear_alarms(work, *raised - silent.keys())


WATCH_FEEDS = Timed("watch_feeds", every(_CHECKED_EVERY), _check_for_silence, _CHECKED_EVERY)


async def close_feed(work: Work, area: ControlArea, reason: str) -> None:
    """For a feed that is not coming back. Its archive stays, and a new frame opens it again."""
    closed = delete(FeedRow).filter_by(area=area.id).returning(col(FeedRow.at))
    if last_at := await work.session.scalar(closed):
        work.audit("feed.close", area.id, reason, before={"last_frame_at": last_at})
    await clear_alarms(work, *(f"{kind}/{area.id}" for kind in (*_SEVERITIES, _SILENT)))
