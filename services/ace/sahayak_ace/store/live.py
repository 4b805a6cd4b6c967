"""What live telemetry reads and remembers. A frame has milliseconds, so this is plain SQL."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Row, select, text
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import col

from sahayak_ace.store.tables import DeltaPRow, FrequencySourceRow
from sahayak_shared.blocks import block_of
from sahayak_shared.contracts.dispatch import IntraStateDeltaP

_TAKE_TURN = text("""
    SELECT pg_advisory_xact_lock(hashtextextended(current_schema() || '/live/' || area, 0))
    FROM (
        SELECT given.area FROM unnest(CAST(:areas AS text[])) AS given (area)
        LEFT JOIN live_feeds feed USING (area)
        WHERE feed.at IS NULL OR feed.at < :at ORDER BY given.area
    ) AS newer
""")

_IN_FORCE = "m.area = a.id AND m.starts_at <= :at AND (m.ends_at IS NULL OR m.ends_at > :at)"
_CONTEXT = text(f"""
    SELECT a.id AS area, feed.at AS latest_at, feed.memory, s.schedule_mw,
        (SELECT tras_mw[CAST(:block AS integer)] FROM tras_schedules
            WHERE date = :day AND area = a.id AND s.includes_tras IS NOT TRUE) AS tras_mw,
        (SELECT bias_mw_per_tenth_hz FROM biases WHERE area = a.id AND effective_from <= :at
            ORDER BY effective_from DESC LIMIT 1) AS bias_mw_per_tenth_hz,
        (SELECT mode FROM control_modes WHERE area = a.id AND effective_from <= :at
            ORDER BY effective_from DESC LIMIT 1) AS mode,
        (SELECT sum(value_mw) FROM manual_values m
            WHERE {_IN_FORCE} AND tie_line IS NULL) AS offset_mw,
        (SELECT jsonb_object_agg(tie_line, value_mw ORDER BY starts_at) FROM manual_values m
            WHERE {_IN_FORCE} AND tie_line IS NOT NULL) AS manual_mw,
        (SELECT sum(delta_p_mw) FROM plant_delta_p
            WHERE state = a.id AND at BETWEEN :oldest AND :newest) AS sras_mw
    FROM unnest(CAST(:areas AS text[])) WITH ORDINALITY AS a (id, place)
    LEFT JOIN live_feeds feed ON feed.area = a.id
    LEFT JOIN LATERAL (
        SELECT net_mw[CAST(:block AS integer)] AS schedule_mw, includes_tras FROM schedules
        WHERE date = :day AND area = a.id ORDER BY revision DESC LIMIT 1
    ) AS s ON true
    ORDER BY a.place
""")

_REMEMBER = text("""
    INSERT INTO live_feeds (area, at, sample, memory)
    SELECT area, CAST(:at AS timestamptz), sample, memory
    FROM unnest(CAST(:areas AS text[]), CAST(:samples AS text[]), CAST(:memories AS text[]))
        AS new (area, sample, memory)
    ON CONFLICT (area) DO UPDATE
    SET at = excluded.at, sample = excluded.sample, memory = excluded.memory
""")

Context = Row[*tuple[Any, ...]]


async def contexts(
    session: AsyncSession, areas: Sequence[str], at: datetime, delta_p_held: timedelta
) -> Sequence[Context]:
    """Each area's memory and all that is in force for it, in the order given.

    An area's new frames take turns, so that every replica agrees on the newest. A late frame
    changes no memory and takes no turn: it may wait for an import, and must hold nobody up.
    """
    await session.execute(_TAKE_TURN, {"areas": areas, "at": at})
    window = {"oldest": at - delta_p_held, "newest": at + delta_p_held}
    params = {"areas": areas, "at": at, "day": at.date(), "block": block_of(at), **window}
    return (await session.execute(_CONTEXT, params)).all()


async def remember(
    session: AsyncSession, at: datetime, areas: list[str], samples: list[str], memories: list[str]
) -> None:
    if areas:
        params = {"at": at, "areas": areas, "samples": samples, "memories": memories}
        await session.execute(_REMEMBER, params)


async def note_delta_p(session: AsyncSession, tick: IntraStateDeltaP) -> None:
    """Every replica hears each tick, and the first to write it does so for all."""
    plants = {plant.provider: {**dict(plant), "at": tick.at} for plant in tick.plants}
    if plants:
        new = insert(DeltaPRow).values([plants[provider] for provider in sorted(plants)])
        changes = {name: new.excluded[name] for name in ("state", "delta_p_mw", "at")}
        later = col(DeltaPRow.at) < new.excluded.at
        await session.execute(
            new.on_conflict_do_update(index_elements=["provider"], set_=changes, where=later)
        )


async def source_names(session: AsyncSession) -> dict[float, str]:
    """By the number that the archive holds."""
    rows = await session.scalars(select(FrequencySourceRow))
    return {row.number: row.name for row in rows if row.number}


_SOURCE_NUMBER = text("SELECT number FROM frequency_sources WHERE name = :name")


async def source_number(session: AsyncSession, name: str) -> int:
    while not (number := await session.scalar(_SOURCE_NUMBER, {"name": name})):
        await session.execute(insert(FrequencySourceRow).values(name=name).on_conflict_do_nothing())
    return int(number)
