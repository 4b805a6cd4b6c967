"""The Prometheus metrics that every service has."""

from prometheus_client import Counter, Gauge, Histogram

REQUEST_SECONDS = Histogram(
    "sahayak_request_seconds", "Time to answer a request", ["service", "method", "route", "status"]
)
JOBS = Counter("sahayak_jobs", "Jobs that ended", ["service", "kind", "state"])
EVENTS_HANDLED = Counter("sahayak_events_handled", "Events read from a log", ["service", "source"])
ACTIVE_ALARMS = Gauge("sahayak_active_alarms", "Alarms not cleared", ["service", "severity"])
OVERDUE = Gauge("sahayak_timetable_overdue", "Timed work that is due and not done", ["service"])
WAITING = Gauge("sahayak_requests_waiting", "Requests waiting for their turn", ["service", "queue"])
BUSY = Counter("sahayak_requests_busy", "Requests refused by a full queue", ["service", "queue"])
READERS_DROPPED = Counter("sahayak_stream_readers_dropped", "Readers of a stream that fell behind")
CONDITIONS = Gauge(
    "sahayak_condition", "1 while it stands, as in readiness", ["service", "condition"]
)
DISK_FREE = Gauge("sahayak_database_free_bytes", "Room left for Postgres, where known", ["service"])
