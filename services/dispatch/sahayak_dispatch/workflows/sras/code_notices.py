"""A notice for each plant that changed between Local and Remote with no code exchanged."""

from collections import defaultdict

from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.sras.codes import REMEMBERED_FOR, Entry, uncoded
from sahayak_dispatch.store.sras.tables import CodeRow
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import in_ist
from sahayak_shared.contracts.common import Severity
from sahayak_shared.runtime.alarms import keep_alarms
from sahayak_shared.runtime.work import Work

_PREFIX = "code.missing/"
_MOST_NAMED = 5


async def notice_missing_codes(work: Work) -> None:
    await work.lock("code notices")
    entries, owners = defaultdict[tuple[str, str], list[Entry]](list), {}
    recent = select(CodeRow).where(col(CodeRow.at) >= work.now - 2 * REMEMBERED_FOR)
    for row in await work.session.scalars(recent):
        owners[row.provider] = Owner(region=row.region, state=row.state, provider=row.provider)
        for unit in row.units:
            entries[row.provider, unit].append(Entry(row.to, row.at, row.kind == "observed"))
    missing = defaultdict[str, list[str]](list)
    for (provider, unit), own in sorted(entries.items()):
        for change in uncoded(own, work.now, work.rules().sras):
            missing[provider].append(
                f"{unit} to {change.to.title()} at {in_ist(change.at):%d %b %H:%M}"
            )
    standing = {
        f"{_PREFIX}{provider}": (
            Severity.WARNING,
            f"{provider} changed with no code exchanged: {'; '.join(changes[:_MOST_NAMED])}"
            + f", and {len(changes) - _MOST_NAMED} more" * (len(changes) > _MOST_NAMED),
            owners[provider],
        )
        for provider, changes in missing.items()
    }
    await keep_alarms(work, _PREFIX, standing)
