"""The gateway's figures for Prometheus. The counters are its own, and the rest are read when asked."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def gauge(name: str, meaning: str, label: str) -> Gauge:
            return Gauge(f"sahayak_gateway_{name}", meaning, [label], registry=registry)

        self.source_up = gauge("source_up", "1 while the source gives its points", "link")
        self.bad_points = gauge("bad_points", "Points whose value is not good", "link")
        self.connections = gauge("peer_connections", "Connections that a peer has open", "link")
        self.kept_frames = gauge("kept_frames", "Frames that wait to go as history", "service")
        self.frames = Counter(
            "sahayak_gateway_frames",
            "Frames, by whether they went live, went as history, were refused or were dropped",
            ["service", "outcome"],
            registry=registry,
        )
        self.delivery_seconds = Histogram(
            "sahayak_gateway_delivery_seconds",
            "From reading a live frame's points to the service's reply",
            ["service"],
            registry=registry,
        )
        self.strangers = Counter(
            "sahayak_gateway_strangers", "Connections that matched no peer", registry=registry
        )
