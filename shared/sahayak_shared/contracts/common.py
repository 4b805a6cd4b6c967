"""The replies of the routes that every service has."""

from enum import StrEnum
from typing import Any, Literal, Self
from uuid import UUID

from pydantic import Field

from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.errors import Refusal
from sahayak_shared.suite import Mode, ServiceName


class FaultDetail(Reply):
    cause: str
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    field: str | None = None


class Problem(Reply):
    """RFC 9457 problem details."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FaultDetail] = Field(default_factory=list)

    @classmethod
    def of(cls, refusal: Refusal) -> Self:
        return cls(
            type=f"urn:sahayak:{refusal.title.lower().replace(' ', '-')}",
            title=refusal.title,
            status=refusal.status,
            detail=str(refusal),
            errors=[FaultDetail.model_validate(fault) for fault in refusal.faults],
        )


class LoggedEvent(Reply):
    seq: int = Field(description="Rises by one with each event, in the order of their commits.")
    at: Instant
    type: str
    payload: dict[str, Any]


class EventBatch(Reply):
    items: list[LoggedEvent]
    next_after: int = Field(description="Pass as `after` for what follows.")
    last_seq: int = Field(description="The end of the log.")


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class Job(Reply):
    # It stays first: shell scripts cut it out of the reply by its place, as our own guide does.
    id: UUID
    kind: str
    state: JobState
    progress_pct: float
    note: str | None = Field(description="What it is doing, or waiting for.")
    submitted_at: Instant
    finished_at: Instant | None
    result: dict[str, Any] | None
    problem: Problem | None
    preview: bool = Field(default=False, description="If true, the job stores nothing.")


class Severity(StrEnum):
    CRITICAL = "critical"
    MAJOR = "major"
    WARNING = "warning"


class Alarm(Reply):
    id: int
    key: str = Field(description="What is wrong and with what. One alarm is active for each key.")
    severity: Severity
    message: str
    raised_at: Instant
    cleared_at: Instant | None
    acknowledged_at: Instant | None
    acknowledged_by: str | None


class AuditEntry(Reply):
    id: int
    at: Instant
    who: str
    action: str
    subject: str
    reason: str | None
    before: Any
    after: Any


class Readiness(Reply):
    service: ServiceName
    status: Literal["ready", "waiting", "down"]
    mode: Mode
    waiting_for: list[str] = Field(description="The stores and neighbours that do not answer.")
    problems: list[str] = Field(
        default_factory=list, description="Why it cannot do its work, such as a full disk."
    )
    warnings: list[str] = Field(default_factory=list, description="What will become a problem.")


class Holder(Reply):
    name: str
    role: str
    party: str | None


class Status(Reply):
    service: ServiceName
    mode: Mode
    now: Instant
    rule_set: str
    last_event_seq: int
    followed_to_seq: dict[ServiceName, int] = Field(description="How far it has read each log.")
    unfinished_jobs: list[str]
    overdue: list[str] = Field(description="Timed work that is due and not yet done.")
    caller: Holder | None = Field(default=None, description="Whom the service takes you for.")
