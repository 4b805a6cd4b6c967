"""The Prometheus metrics that every service has."""

from prometheus_client import Counter, Gauge, Histogram

REQUEST_SECONDS = Histogram(
    "sahayak_request_seconds", "Time to answer a request", ["service", "method", "route", "status"]
)
JOBS = Counter("sahayak_jobs", "Jobs that ended", ["service", "kind", "state"])
EVENTS_HANDLED = Counter("sahayak_events_handled", "Events read from a log", ["service", "source"])
ACTIVE_ALARMS = Gauge("sahayak_active_alarms", "Alarms not cleared", ["service", "severity"])
OVERDUE = Gauge("sahayak_timetable_overdue", "Timed work that is due and not done", ["service"])
