"""Wiring only."""

from sahayak_ace.api import (
    about,
    archive,
    areas,
    calculations,
    frequency_sources,
    manual_values,
    response,
    schedules,
    stream,
    telemetry,
    tie_lines,
)
from sahayak_ace.store.archive import ACE_SAMPLES, FREQUENCY_SAMPLES, TIE_LINE_SAMPLES
from sahayak_ace.store.base import HISTORY
from sahayak_ace.workflows.areas import seed_areas
from sahayak_ace.workflows.bias_reviews import REVIEW_BIASES
from sahayak_ace.workflows.corrections import RECALCULATE
from sahayak_ace.workflows.delta_p import follow_delta_p
from sahayak_ace.workflows.deployment import FOLLOW_SRAS_DELIVERED, FOLLOW_TRAS_SERVED
from sahayak_ace.workflows.feed_alarms import WATCH_FEEDS
from sahayak_ace.workflows.imports import IMPORT_FREQUENCY, IMPORT_SCADA
from sahayak_ace.workflows.schedules import FOLLOW_TRAS
from sahayak_ace.workflows.tie_line_file import IMPORT_TIE_LINES
from sahayak_ace.workflows.watching import fan_out_frames
from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.ACE,
    description=about.DESCRIPTION,
    tasks=about.TASKS,
    commonest_calls=about.COMMONEST_CALLS,
    routers=[
        areas.router,
        tie_lines.router,
        schedules.router,
        telemetry.router,
        stream.router,
        manual_values.router,
        frequency_sources.router,
        archive.router,
        response.router,
        calculations.router,
    ],
    history=HISTORY,
    datasets=[ACE_SAMPLES, TIE_LINE_SAMPLES, FREQUENCY_SAMPLES],
    jobs=[IMPORT_SCADA, IMPORT_TIE_LINES, IMPORT_FREQUENCY, RECALCULATE],
    timetable=[WATCH_FEEDS, REVIEW_BIASES],
    subscriptions=[FOLLOW_TRAS, FOLLOW_TRAS_SERVED, FOLLOW_SRAS_DELIVERED],
    loops=[follow_delta_p, fan_out_frames],
    on_start=seed_areas,
)
