"""The files that a service's SQL rows call for, and checking that all is sound."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from kinseq.errors import DamagedError, DatabaseError
from kinseq.index.segment import Segment
from kinseq_service.store.files import Files
from kinseq_service.store.frames import FrameFile
from kinseq_service.store.models.databases import DatabaseRow, SegmentRow
from kinseq_service.store.models.jobs import Job, Kind, Status
from kinseq_service.store.store import Store


class StoredFile(NamedTuple):
    """A segment of a database, or the result of a job."""

    row_id: str
    database: str | None = None
    size: tuple[int, int] | None = None
    """A segment's sequences and letters."""

    def path(self, files: Files) -> Path:
        return files.segment(self.row_id) if self.database else files.result(self.row_id)

    def is_wanted(self, store: Store) -> bool:
        """False once the running service has removed it."""
        with store.reading() as session:
            return session.get(SegmentRow if self.database else Job, self.row_id) is not None

    def find_damage(self, files: Files) -> str | None:
        """Reads every byte."""
        path = self.path(files)
        try:
            if not self.database:
                FrameFile(path).verify()
            elif (len(segment := Segment.open(path)), segment.letters) != self.size:
                raise DamagedError(f"{path} holds other sequences than it should. Restore it.")
        except (DatabaseError, OSError) as error:
            whose = f"Database {self.database}" if self.database else f"Job {self.row_id}"
            return f"{whose}: {error}"
        return None


def stored_files(session: Session) -> list[StoredFile]:
    segments = select(SegmentRow, DatabaseRow.name).join(DatabaseRow).order_by(DatabaseRow.name)
    results = select(Job.id).where(
        Job.status == Status.SUCCEEDED, Job.kind.in_([Kind.SEARCH, Kind.ALIGNMENT])
    )
    return [
        *(
            StoredFile(row.id, name, (row.sequences, row.letters))
            for row, name in session.execute(segments)
        ),
        *map(StoredFile, session.scalars(results)),
    ]


def find_sql_damage(store: Store) -> Iterator[str]:
    """PostgreSQL has its own tools for this."""
    if store.engine.dialect.name == "sqlite":
        with store.engine.connect() as connection:
            for finding in connection.exec_driver_sql("PRAGMA integrity_check").scalars():
                if finding != "ok":
                    yield f"{store.engine.url.database} is damaged: {finding}. Restore a backup."
