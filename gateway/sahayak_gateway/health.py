"""Health and metrics. They need no token, so they hold no measurement."""

from collections import Counter

from fastapi import FastAPI, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from sahayak_gateway import frames
from sahayak_gateway.gateway import Gateway
from sahayak_shared.contracts.base import Quality, Reply

_MOST_LISTED = 200


class Health(Reply):
    status: str
    problems: list[str]
    """Any of these makes it not ready."""
    kept_frames: dict[str, int]
    peer_connections: dict[str, int]
    bad_point_counts: dict[str, int]
    bad_points: list[str]


def health_of(gateway: Gateway) -> Health:
    causes = [
        *(
            (f"the source {name} is down", source.problem)
            for name, source in gateway.sources.items()
        ),
        *((f"{each.service} takes no frame", each.problem) for each in gateway.couriers),
        *((f"{name} cannot be read", problem) for name, problem in gateway.board.problems.items()),
    ]
    problems = [f"{what}: {why}" for what, why in causes if why]
    values = [
        *frames.scan(gateway.inward, gateway.sources),
        *((point, peer.value_of(point)) for peer in gateway.peers for point in peer.points),
    ]
    bad = [(point, value) for point, value in values if value.quality is not Quality.GOOD]
    counts = Counter(point.link for point, _ in bad)
    return Health(
        status="not ready" if problems else "ready",
        problems=problems,
        kept_frames={courier.service: len(courier.kept) for courier in gateway.couriers},
        peer_connections={
            p.name: sum(each.is_open for each in p.connections) for p in gateway.peers
        },
        bad_point_counts={link: counts[link] for link in (*gateway.sources, *gateway.config.peers)},
        bad_points=[f"{point}: {value.problem}" for point, value in bad[:_MOST_LISTED]],
    )


def build_app(gateway: Gateway) -> FastAPI:
    app = FastAPI(openapi_url=None)

    @app.get("/health/live")
    async def live() -> dict[str, str]:
        return {"status": "live"}

    @app.get("/health/ready")
    async def ready(response: Response) -> Health:
        health = health_of(gateway)
        response.status_code = 503 if health.problems else 200
        return health

    @app.get("/metrics")
    async def metrics() -> Response:
        health, own = health_of(gateway), gateway.metrics
        up = {name: int(not source.problem) for name, source in gateway.sources.items()}
        for gauge, figures in (
            (own.source_up, up),
            (own.kept_frames, health.kept_frames),
            (own.connections, health.peer_connections),
            (own.bad_points, health.bad_point_counts),
        ):
            for label, figure in figures.items():
                gauge.labels(label).set(figure)
        return Response(generate_latest(own.registry), media_type=CONTENT_TYPE_LATEST)

    return app
