"""Archived series as JSON arrays or Arrow."""

import asyncio
from collections.abc import Mapping, Sequence

from fastapi import Response
from pydantic import Field

from sahayak_shared.contracts.base import Reply
from sahayak_shared.series import arrow
from sahayak_shared.series.frames import Frame, with_nulls


class Series(Reply):
    name: str
    at_ms: list[int] = Field(description="Milliseconds since 1970, UTC.")
    columns: dict[str, list[float | None]]


class SeriesReply(Reply):
    series: list[Series]


async def series_reply(
    frames: Mapping[str, Frame], label: str, columns: Sequence[str], form: str
) -> SeriesReply | Response:
    if form == "arrow":
        keyed: dict[arrow.Key, Frame] = {(name,): frame for name, frame in frames.items()}
        content = await asyncio.to_thread(arrow.to_arrow, keyed, [label], columns)
        return Response(content, media_type=arrow.MEDIA_TYPE)
    return SeriesReply(
        series=[
            Series(
                name=name,
                at_ms=frame.at_ms.tolist(),
                columns={column: with_nulls(frame[column], 6) for column in columns},
            )
            for name, frame in frames.items()
        ]
    )
