"""What the services say now, as the values that peers are given."""

import asyncio
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import Any

from sahayak import ClientError
from sahayak_gateway.points import OF_AN_AREA, PLANT_DELTA_P, STATE_DELTA_P, Point, area_id
from sahayak_gateway.services import Upstream, cause_of
from sahayak_gateway.values import Value
from sahayak_shared.contracts.base import Quality
from sahayak_shared.errors import Refusal
from sahayak_shared.runtime.logs import log
from sahayak_shared.suite import ServiceName

STALE_AFTER = timedelta(seconds=12)
"""Three cycles, as for AGC."""
_ASK_EVERY_S = {ServiceName.ACE: 1.0, ServiceName.DISPATCH: 2.0}
_PATHS = {ServiceName.ACE: "/v1/telemetry/latest", ServiceName.DISPATCH: "/v1/agc/signals"}
_UNASKED = Value.bad("its service has not answered yet")


def _of_an_area(point: Point, area: dict[str, Any] | None) -> Value:
    if area is None:
        return Value.bad("ace has no live feed of that area, or the token may not see it")
    number, at = area[OF_AN_AREA[point.signal]], datetime.fromisoformat(area["at"])
    if number is None:
        return Value.bad(f"ace has none: {', '.join(area['flags'])}")
    # The others are ACE's inputs, and bias is a setting that no bad telemetry touches.
    quality = (
        Quality.GOOD if point.signal.startswith(("bias", "sched")) else Quality(area["quality"])
    )
    return Value(
        number, quality, None if quality is Quality.GOOD else f"ace marks it {quality}", at
    )


def _of_a_plant(point: Point, plant: dict[str, Any] | None, now: datetime) -> Value:
    if plant is None:
        return Value.bad("dispatch has no such plant under AGC, or the token may not see it")
    values = plant["units"].get(point.unit, {}) if point.unit else plant["plant"]
    number = plant[PLANT_DELTA_P] if point.signal == PLANT_DELTA_P else values.get(point.signal)
    if number is None:
        return Value.bad("dispatch has no fresh, good value of it")
    # These two are dispatch's own, and do not age with the plant's telemetry.
    is_ours = point.signal in ("set_point", "suspend") or not plant["heard_at"]
    return Value(
        number, Quality.GOOD, None, now if is_ours else datetime.fromisoformat(plant["heard_at"])
    )


def _of_a_state(plants: Sequence[dict[str, Any]], now: datetime) -> Value:
    """A sum that lacks a plant is suspect (SRAS 4.1.12, 4.3.2)."""
    if not plants:
        return Value.bad(
            "dispatch has no plant under AGC in that state, or the token may not see it"
        )
    silent = [plant["provider"] for plant in plants if plant[PLANT_DELTA_P] is None]
    if len(silent) == len(plants):
        return Value.bad("none of its plants has a fresh, good DeltaP")
    total_mw = sum(plant[PLANT_DELTA_P] or 0 for plant in plants)
    if silent:
        return Value(total_mw, Quality.SUSPECT, f"it lacks {', '.join(silent)}", now)
    return Value(total_mw, Quality.GOOD, None, now)


class Board:
    def __init__(
        self, points: Sequence[Point], upstream: Upstream, now: Callable[[], datetime]
    ) -> None:
        self._upstream, self.now = upstream, now
        self._points: dict[ServiceName, list[Point]] = {}
        for point in points:
            service = ServiceName.ACE if point.signal in OF_AN_AREA else ServiceName.DISPATCH
            self._points.setdefault(service, []).append(point)
        self.problems: dict[ServiceName, str | None] = dict.fromkeys(self._points, _UNASKED.problem)
        self._values: dict[tuple[str, str], Value] = {}

    def value(self, point: Point) -> Value:
        """Its age is judged as it is read, so that nothing which has stopped can leave it good."""
        value = self._values.get((point.link, point.address), _UNASKED)
        if value.quality is Quality.GOOD and value.at and self.now() - value.at > STALE_AFTER:
            return value._replace(quality=Quality.SUSPECT, problem="it is stale")
        return value

    async def follow(self, service: ServiceName) -> None:
        while True:
            try:
                self._take(service, await self._upstream.call(service, "GET", _PATHS[service]))
                self.problems[service] = None
            except (ClientError, Refusal) as error:
                if (cause := cause_of(error)) != self.problems[service]:
                    log.warning("a service cannot be read", of=service, cause=cause)
                self.problems[service] = cause
            await asyncio.sleep(_ASK_EVERY_S[service])

    def _take(self, service: ServiceName, reply: dict[str, Any]) -> None:
        areas = {area["area"]: area for area in reply.get("areas", ())}
        plants, now = {plant["provider"]: plant for plant in reply.get("items", ())}, self.now()
        for point in self._points[service]:
            if service is ServiceName.ACE:
                value = _of_an_area(point, areas.get(area_id(point.subject)))
            elif point.signal == STATE_DELTA_P:
                state = area_id(point.subject)
                value = _of_a_state([p for p in plants.values() if p["state"] == state], now)
            else:
                value = _of_a_plant(point, plants.get(point.subject), now)
            last = self.value(point)
            if value.number is None:
                # The last value stays, marked invalid, as a SCADA expects.
                value = value._replace(number=last.number, at=last.at)
            else:
                value = value._replace(number=value.number * (point.scale or 1))
            self._values[point.link, point.address] = value
