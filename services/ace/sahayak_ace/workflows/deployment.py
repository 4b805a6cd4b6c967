"""Hearing from dispatch what SRAS and TRAS served each region, for its open-loop ACE."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta

from sqlalchemy import delete, select
from sqlmodel import col

from sahayak_ace.domain.open_loop import Deployed, tras_served_mw
from sahayak_ace.store.tables import DeployedRow
from sahayak_shared.blocks import day_of
from sahayak_shared.contracts.dispatch import SrasDelivered, TrasScheduled
from sahayak_shared.contracts.performance import AncillaryService
from sahayak_shared.runtime.subscriptions import Subscription
from sahayak_shared.runtime.work import Work


async def _replace(
    work: Work, day: date, service: AncillaryService, mw: Mapping[str, list[float]], **only: str
) -> None:
    await work.session.execute(delete(DeployedRow).filter_by(date=day, service=service, **only))
    work.session.add_all(
        DeployedRow(region=region, date=day, service=service, deployed_mw=values)
        for region, values in mw.items()
    )
    await work.session.flush()


async def _record_sras(work: Work, event: SrasDelivered) -> None:
    delivered_mw = {event.region.value: event.delivered_mw}
    await _replace(work, event.date, AncillaryService.SRAS, delivered_mw, region=event.region)


async def _record_tras(work: Work, event: TrasScheduled) -> None:
    await _replace(work, event.date, AncillaryService.TRAS, tras_served_mw(event.flows))


async def deployed_in(work: Work, region: str, start: datetime, end: datetime) -> Deployed:
    days = col(DeployedRow.date).between(day_of(start), day_of(end - timedelta(milliseconds=1)))
    rows = list(
        await work.session.scalars(select(DeployedRow).filter_by(region=region).where(days))
    )
    sras_mw, tras_mw = (
        {row.date: row.deployed_mw for row in rows if row.service == service}
        for service in (AncillaryService.SRAS, AncillaryService.TRAS)
    )
    return Deployed(sras_mw, tras_mw)


FOLLOW_SRAS_DELIVERED = Subscription(SrasDelivered, _record_sras)
FOLLOW_TRAS_SERVED = Subscription(TrasScheduled, _record_tras)
