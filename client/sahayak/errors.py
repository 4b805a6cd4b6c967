"""What the client raises."""

import httpx
from pydantic import ValidationError

from sahayak_shared.contracts.common import Job, Problem
from sahayak_shared.errors import Unavailable


class ClientError(Exception):
    """Any call that did not give its result."""


class ApiError(ClientError):
    """A service refused a request, or a job failed. `errors` names each field, row or column."""

    def __init__(self, reply: httpx.Response) -> None:
        request = reply.request
        super().__init__(f"{request.method} {request.url} gave {reply.status_code}: {reply.text}")
        try:
            problem = Problem.model_validate_json(reply.content)
        except ValidationError:
            # A proxy answered, and not the service.
            problem = Problem(
                title=reply.reason_phrase, status=reply.status_code, detail=reply.text
            )
        self.reply, self.status = reply, reply.status_code
        self.type, self.title = problem.type, problem.title
        self.detail, self.errors = problem.detail, problem.errors


class Unreachable(ClientError, Unavailable):
    """No reply came, even after the retries. A write may or may not have been stored."""


class JobUnfinished(ClientError, Unavailable):
    """The wait ran out. The job goes on, and `wait_for(error.job.id)` takes the wait up again."""

    def __init__(self, job: Job) -> None:
        super().__init__(f"job {job.kind} has not finished: {job.note}")
        self.job = job
