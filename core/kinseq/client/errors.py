from kinseq.client.models import Job
from kinseq.errors import KinseqError


class ServiceError(KinseqError):
    """The service refused a request, or with `status` None could not be reached.

    `kind` is the last part of the problem's type, such as "not-found", where there is one.
    """

    def __init__(self, message: str, status: int | None = None, kind: str | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.kind = kind


class JobError(KinseqError):
    """A job failed or was cancelled."""

    def __init__(self, message: str, job: Job) -> None:
        # Both are arguments, so that the error can cross between processes.
        super().__init__(message, job)
        self.job = job

    def __str__(self) -> str:
        return str(self.args[0])


class JobTimeout(JobError):
    """A job did not end in time. It goes on, and can be waited for again or cancelled."""
