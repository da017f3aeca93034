"""The service's own refusals, beside those of the library."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from kinseq.errors import KinseqError


class NotFoundError(KinseqError):
    """There is no such thing, or the caller may not know of it."""


class ConflictError(KinseqError):
    """The request does not fit the present state of a database or job."""


class BusyError(KinseqError):
    """The caller has too much work waiting."""


class UnavailableError(KinseqError):
    """A part that the service depends on cannot be reached or started."""


class DiskFullError(KinseqError):
    ERRNOS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

    def __init__(self) -> None:
        super().__init__(
            "The service's disk is full, and nothing was changed. Free some space and try again."
        )


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Names the request's field behind a refusal, so that a form can show it in place."""
    try:
        yield
    except KinseqError as error:
        vars(error).setdefault("field", field)
        raise
