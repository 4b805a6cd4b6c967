"""Two small services that exercise the shared runtime through real HTTP, Postgres and Redis."""

from dataclasses import replace
from typing import ClassVar

from sahayak_cli.services import load_service
from sahayak_shared.contracts.base import Event
from sahayak_shared.suite import ServiceName


class Counted(Event):
    source: ClassVar = ServiceName.ACE
    type: ClassVar = "counted"
    number: int


def toy(name, **parts):
    """A service with the real one's schema and none of its behaviour."""
    bare = {"routers": [], "datasets": (), "jobs": (), "timetable": (), "subscriptions": ()}
    return replace(
        load_service(ServiceName(name)),
        **{**bare, "loops": (), "commonest_calls": (), "on_start": None, **parts},
    )


def audited(suite, service):
    """The subjects of the audit log, oldest first: the toys' only lasting effect."""
    return [entry["subject"] for entry in suite.client(service).get_all("/v1/audit-entries")][::-1]
