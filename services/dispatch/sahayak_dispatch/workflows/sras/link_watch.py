"""What the leader does for its links besides control: it shows them, records them and feeds them."""

import math
import time
from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col

from sahayak_dispatch.domain.sras.envelope import faults_of
from sahayak_dispatch.domain.sras.point_maps import Point
from sahayak_dispatch.domain.sras.scans import value_of
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_dispatch.store.providers.queries import latest_schedules
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.sras.commissioning import LinkEventRow, LinkStateRow
from sahayak_dispatch.store.tras.queries import tras_mw_on
from sahayak_dispatch.workflows.sras.roster import Member, Roster
from sahayak_shared.blocks import BLOCK_MS, day_start_ms, to_ms
from sahayak_shared.contracts.common import Severity
from sahayak_shared.iec104.readings import CONTESTED
from sahayak_shared.runtime.alarms import active_alarm_messages, clear_alarms, raise_alarm
from sahayak_shared.runtime.work import Work

if TYPE_CHECKING:
    from sahayak_dispatch.rtu.link import Link

_PATH_GRACE_S, _ECHO_WITHIN_S = 5.0, 16.0
_MOST_NAMED = 3

Problems = dict[Point, str]


def _problems(work: Work, link: "Link", member: Member) -> Problems:
    """Of the points that the RTU sends: as sent, and then as the plant's declaration makes them."""
    image = link.image()
    if image is None:
        return {}
    found = {point: problem for point, (_, problem) in image.points.items() if problem}
    if isinstance(image.telemetry, PlantTelemetry):
        faults = faults_of(member.provider.plant.on(work.today), image.telemetry)
        for unit, signal, cause in faults:
            found |= {p: cause for p in image.points if (p.unit, p.signal) == (unit, signal)}
    sent_mw = link.commander.outputs[link.settings.points.sced_schedule or 0].value
    if sent_mw is not None and link.in_control:
        tolerance_mw = link.settings.echo_tolerance_mw(work.rules().sras.setter_tolerance_mw)
        for point, (echo_mw, _) in image.points.items():
            if point.signal == "sced_feedback_mw" and echo_mw is not None:
                is_due = time.monotonic() - link.schedule_since_s > _ECHO_WITHIN_S
                if is_due and abs(echo_mw - sent_mw) > tolerance_mw:
                    found[point] = "it does not follow the schedule that we send"
    return found


def _state(link: "Link", problems: Problems) -> dict[str, Any]:
    """Each point is `[value, when, problem]`, by address, since hundreds are written every cycle."""
    master, image = link.master, link.image()
    readings, outputs = master.image.readings, link.commander.outputs
    inputs = {
        point.address: (
            value,
            to_ms(readings[point.address].heard_at) if point.address in readings else None,
            problems.get(point),
        )
        for point, (value, _) in (image.points.items() if image else ())
    }
    return {
        "address": master.address and str(master.address),
        "problem": master.why_down,
        "paths": {str(path.address): path.trouble() for path in master.paths},
        "inputs": inputs,
        "outputs": {
            address: (output.value, to_ms(output.sent_at), output.refusal)
            for address, output in outputs.items()
            if output.sent_at
        },
    }


def _events(link: "Link") -> Iterator[dict[str, Any]]:
    events, points = link.master.image.events, link.settings.points
    by_address = {point.address: point for point in points.inputs()} if events else {}
    for event in list(events):
        point, reading = by_address.get(event.address), event.reading
        value, problem = value_of(point, points, reading) if point else (reading.raw, None)
        untimed = None if reading.tagged_at else "its time tag is invalid"
        yield {
            "provider": link.provider,
            "at": reading.tagged_at or reading.heard_at,
            "received_at": reading.heard_at,
            "address": event.address,
            "raw": reading.raw if math.isfinite(reading.raw) else 0.0,
            "signal": point and point.signal,
            "unit": point and point.unit,
            "value": value,
            "problem": problem or ", ".join(reading.flaws) or untimed,
            "is_old": event.is_old,
        }


def _conditions(link: "Link", problems: Problems) -> Iterator[tuple[str, Severity, str]]:
    """These stand in any state of the region, since a link is live in shadow too."""
    master, now_s = link.master, time.monotonic()
    if master.is_contested:
        yield "slot_contested", Severity.MAJOR, f"link is contested: {CONTESTED}"
    if link.suspend_fault:
        yield "suspend_failed", Severity.CRITICAL, f"suspension has failed: {link.suspend_fault}"
    if master.up_since_s is None:
        return
    for path in master.paths if link.settings.supervise_idle_path else ():
        trouble, since_s = path.trouble(), max(path.failing_since_s or now_s, master.up_since_s)
        if trouble and path.address != master.address and now_s - since_s > _PATH_GRACE_S:
            cause = f"path by {path.address} has failed, so it has no spare: {trouble}"
            yield "path_down", Severity.MAJOR, cause
    if master.image.has_wrong_clock:
        cause = "RTU's time tags are wrong, so it is being polled; check its clock and time_zone"
        yield "clock", Severity.WARNING, cause
    image, schedule = link.image(), link.settings.points.sced_schedule
    # Outside shadow AGC's own alarm names a point that drops the plant. A unit off bar is often dark.
    told = image.blocking if image and link.in_control else ()
    named = [
        f"{point}: {problem}"
        for point, problem in problems.items()
        if image and point not in told and not image.scan.is_off_bar(point.unit)
    ]
    if schedule and (refusal := link.commander.outputs[schedule].refusal):
        named.append(f"{Point('sced_schedule', None, schedule)}: refused ({refusal})")
    if named:
        more = f"; and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
        yield (
            "bad_point",
            Severity.WARNING,
            f"link has a bad point: {'; '.join(named[:_MOST_NAMED])}{more}",
        )


async def watch_links(
    work: Work, links: Mapping[str, "Link"], roster: Roster, led: Collection[str]
) -> dict["Link", int]:
    """Gives how many events of each link are now stored, to be let go once this commits."""
    members = roster.members
    # The roster may be a cycle old, and a plant may be deleted at any moment.
    existing = select(col(ProviderRow.id)).where(col(ProviderRow.id).in_(links.keys() & members))
    held = set(await work.session.scalars(existing.with_for_update(read=True, key_share=True)))
    links = {id: link for id, link in links.items() if id in held}
    problems = {id: _problems(work, link, members[id]) for id, link in links.items()}
    states = [
        {"provider": id, "at": work.now, "state": _state(link, problems[id])}
        for id, link in sorted(links.items())
    ]
    taken = {link: len(link.master.image.events) for link in links.values()}
    events = [event for link in links.values() for event in _events(link)]
    standing = {
        f"link.{name}/{members[id].provider.plant.region}/{id}": (severity, f"{id}'s {text}")
        for id, link in links.items()
        for name, severity, text in _conditions(link, problems[id])
    }
    if states:
        new = insert(LinkStateRow.metadata.tables[LinkStateRow.__tablename__])
        newest = {"at": new.excluded.at, "state": new.excluded.state}
        upsert = new.on_conflict_do_update(index_elements=["provider"], set_=newest)
        await work.session.execute(upsert, states)
    if events:
        await work.session.execute(insert(LinkEventRow).on_conflict_do_nothing(), events)
    active = await active_alarm_messages(work, "link.")
    for key, (severity, message) in standing.items():
        if active.get(key) != message:
            owner = members[key.split("/")[2]].provider.owner
            await raise_alarm(work, key, severity, message, owner)
    await clear_alarms(work, *(k for k in active.keys() - standing if k.split("/")[1] in led))
    return taken


async def give_schedules(work: Work, links: Mapping[str, "Link"]) -> None:
    """The net ex-bus schedule of this block, with TRAS (Annexure V, C.3)."""
    wanting = {id: link for id, link in links.items() if link.settings.points.sced_schedule}
    if not wanting:
        return
    schedules = await latest_schedules(work.session, work.today)
    tras_mw = await tras_mw_on(work.session, work.today)
    block = (to_ms(work.now) - day_start_ms(work.today)) // BLOCK_MS
    for id, link in wanting.items():
        day_mw = schedules[id].schedule_mw if id in schedules else None
        link.schedule_mw = float(day_mw[block] + tras_mw[id][block]) if day_mw else None
