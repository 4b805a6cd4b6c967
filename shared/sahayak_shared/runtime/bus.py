"""Redis pub/sub: the fast path. It drops messages, so nothing may depend on one arriving."""

import asyncio
import time
from collections.abc import AsyncGenerator, Sequence
from contextlib import suppress

import redis.asyncio as redis
from redis.asyncio.client import PubSub
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from sahayak_shared.errors import CannotStart
from sahayak_shared.runtime.logs import log

_TIMEOUT_S = 1.0
_SILENT_AFTER_S = 1.5


class Bus:
    def __init__(self, url: str, namespace: str) -> None:
        self._prefix = f"{namespace}:"
        try:
            self._client = redis.Redis.from_url(
                url,
                socket_timeout=_TIMEOUT_S,
                socket_connect_timeout=_TIMEOUT_S,
                # One retry, for a pooled connection that a restart of Redis has closed.
                retry=Retry(NoBackoff(), 1),
            )
        except ValueError as error:
            raise CannotStart("SAHAYAK_REDIS_URL must be like redis://:PASSWORD@HOST") from error

    async def publish(self, messages: Sequence[tuple[str, str]]) -> None:
        """Each is a channel and its text. A failure is logged: the change is already committed."""
        try:
            async with self._client.pipeline(transaction=False) as pipeline:
                for channel, message in messages:
                    pipeline.publish(self._prefix + channel, message)
                await pipeline.execute()
        except (redis.RedisError, OSError) as error:
            log.warning("could not publish to Redis", cause=str(error))

    async def listen(
        self, *channels: str, idle_s: float = 1.0
    ) -> AsyncGenerator[tuple[str, bytes] | None]:
        """Each message with its channel, through any number of outages.

        None comes once subscribed and after each `idle_s` without a message, so that the listener
        can notice the silence.
        """
        while True:
            try:
                async with self._client.pubsub() as subscription:
                    await subscription.subscribe(*(self._prefix + name for name in channels))
                    async for message in self._heard(subscription, idle_s):
                        yield message
            except (redis.RedisError, OSError) as error:
                # What silenced this connection has silenced the idle ones too.
                with suppress(redis.RedisError, OSError):
                    await self._client.connection_pool.disconnect(inuse_connections=False)
                log.warning("waiting for Redis", cause=str(error))
                await asyncio.sleep(min(idle_s, _TIMEOUT_S))
                yield None

    async def _heard(
        self, subscription: PubSub, idle_s: float
    ) -> AsyncGenerator[tuple[str, bytes] | None]:
        """redis-py's own health check sends a ping, but never waits for its answer."""
        heard_s = told_s = time.monotonic()
        pinged_s = None
        while True:
            found = await subscription.get_message(timeout=min(idle_s, _TIMEOUT_S))
            now_s = time.monotonic()
            if found:
                heard_s, pinged_s = now_s, None
            elif pinged_s and now_s - pinged_s > _SILENT_AFTER_S:
                # Once more, in case it was this process that stood still.
                if not (found := await subscription.get_message(timeout=_TIMEOUT_S / 2)):
                    raise redis.TimeoutError("the subscription has gone silent")
                heard_s, pinged_s = now_s, None
            elif not pinged_s and now_s - heard_s > _SILENT_AFTER_S:
                pinged_s = now_s
                await subscription.ping()
            if found and found["type"] == "message":
                told_s = now_s
                yield found["channel"].decode().removeprefix(self._prefix), found["data"]
            elif (found and found["type"] == "subscribe") or now_s - told_s >= idle_s:
                told_s = now_s
                yield None

    async def answers(self) -> bool:
        try:
            return bool(await self._client.ping())
        except (redis.RedisError, OSError):
            return False

    async def close(self) -> None:
        await self._client.aclose()
