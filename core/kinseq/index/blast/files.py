"""Another program's files, which may be replaced at any time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from kinseq.errors import DamagedError, DatabaseError


class ForeignFile:
    """A file as it was when the database was opened. It is open only while it is read."""

    def __init__(self, path: Path, needed_by: Path | None = None) -> None:
        self.path = path
        try:
            self.state = _state(path.stat())
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            user = f", but {needed_by} needs it" if needed_by else ""
            raise DamagedError(
                f"{path} cannot be read ({reason}){user}. "
                "Copy or download all of the database's files again."
            ) from None
        self.size = self.state[0]

    def is_current(self) -> bool:
        try:
            return _state(self.path.stat()) == self.state
        except OSError:
            return False

    @contextmanager
    def opened(self) -> Iterator[int]:
        """A descriptor. A ValueError within says what is wrong with the file."""
        try:
            descriptor = os.open(self.path, os.O_RDONLY | os.O_NONBLOCK)
        except OSError as error:
            self._require_current()
            raise DatabaseError(
                f"{self.path} cannot be read ({error.strerror}). Check its permissions."
            ) from None
        try:
            yield descriptor
        except ValueError as error:
            self._require_current()
            raise self.damaged(str(error)) from None
        finally:
            os.close(descriptor)
        self._require_current()

    def damaged(self, reason: str) -> DamagedError:
        return DamagedError(
            f"{self.path} is damaged: {reason}. Download the database again, or make it again."
        )

    def _require_current(self) -> None:
        if not self.is_current():
            raise DatabaseError(
                f"{self.path} has changed since its database was opened. "
                "Wait until the update has ended, and open the database again."
            )


def _state(status: os.stat_result) -> tuple[int, int]:
    """Unlike an inode's number, these are the same on every machine that mounts the folder."""
    return status.st_size, status.st_mtime_ns
