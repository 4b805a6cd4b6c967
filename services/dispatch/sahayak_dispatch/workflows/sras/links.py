"""Setting up a plant's IEC 104 link."""

from pathlib import Path

from sqlalchemy import delete

from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.domain.sras.point_maps import LinkSettings
from sahayak_dispatch.rtu.driver import WHY_NO_LINKS
from sahayak_dispatch.store.sras.commissioning import LinkStateRow
from sahayak_dispatch.store.sras.tables import LinkRow
from sahayak_dispatch.workflows.providers.registry import own_provider, touch
from sahayak_dispatch.workflows.sras.telemetry import check_all_units
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.runtime.work import Runtime, Work


def tls_folder(runtime: Runtime) -> Path:
    return runtime.settings.data / "tls"


def _check_options(work: Work, plant: Plant, link: LinkSettings) -> None:
    capacity_mw = sum(unit.overload_mw or unit.capacity_mw for unit in plant.units)
    if link.commands.most_mw < capacity_mw:
        cause = f"carries only {link.commands.most_mw:g} MW, and the plant has {capacity_mw:g}"
        raise BadInput(cause, field="link.commands.set_point_scale_mw")
    if link.tls:
        files = (link.tls.ca_file, link.tls.certificate_file, link.tls.key_file)
        if any(file and Path(file).name != file for file in files):
            raise BadInput("give the names of files in dispatch's tls folder", field="link.tls")
        link.tls.context(tls_folder(work.runtime))


async def link_of(work: Work, provider_id: str) -> LinkSettings:
    await own_provider(work, provider_id)
    row = await work.session.get(LinkRow, provider_id)
    if row is None:
        raise NotFound(f"{provider_id} has no IEC 104 link; it uses REST")
    return LinkSettings.model_validate(row.settings)


async def set_link(work: Work, provider_id: str, link: LinkSettings | None, reason: str) -> None:
    await work.lock("provider", provider_id)
    provider = await own_provider(work, provider_id)
    plant = provider.plant
    if link and WHY_NO_LINKS:
        # Stored, the link would take the plant off REST, and so out of AGC.
        raise Conflict(f"{WHY_NO_LINKS}. Run dispatch there, or leave {provider_id} on REST")
    if link:
        check_all_units(work.today, provider, list(link.points.units), "link.points.units")
        _check_options(work, plant, link)
    if (
        link
        and plant.storage
        and not all(u.soc_pct and u.cycles_today for u in link.points.units.values())
    ):
        raise BadInput("a battery needs soc_pct and cycles_today", field="link.points.units")
    if link and plant.steam_to_gas_ratio and not link.points.combined_cycle:
        raise BadInput(
            "is needed, or its steam would go unpaid", field="link.points.combined_cycle"
        )
    row = await work.session.get(LinkRow, provider_id)
    before, after = row and row.settings, link and link.model_dump(mode="json")
    if link != (row and LinkSettings.model_validate(before)):
        await work.session.execute(delete(LinkStateRow).filter_by(provider=provider_id))
        if after:
            await work.session.merge(LinkRow(provider=provider_id, settings=after))
        else:
            await work.session.delete(row)
        work.audit("agc.link", provider_id, reason, before=before, after=after)
        await touch(work, provider_id)
