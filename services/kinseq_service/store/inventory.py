"""The files that a service's SQL rows call for, and checking that all is sound."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from sqlalchemy import select
from sqlalchemy.orm import Session

from kinseq.errors import DamagedError, DatabaseError
from kinseq.index.segment import Segment
from kinseq.taxonomy.tree import Tree
from kinseq_service.store.databases import Pin, pin_version
from kinseq_service.store.files import Files
from kinseq_service.store.frames import FrameFile
from kinseq_service.store.models import Base
from kinseq_service.store.models.databases import DatabaseRow, SegmentRow
from kinseq_service.store.models.jobs import Job, Kind, Status
from kinseq_service.store.models.taxonomies import TaxonomyRow
from kinseq_service.store.store import Store
from kinseq_service.store.taxonomies import damaged_taxonomy


@dataclass(frozen=True)
class StoredFile(ABC):
    """A file that never changes, and the id of the row that calls for it."""

    row_id: str
    table: ClassVar[type[Base]]

    @abstractmethod
    def path(self, files: Files) -> Path: ...

    @abstractmethod
    def verify(self, path: Path) -> None:
        """Reads every byte."""

    @abstractmethod
    def owner(self) -> str: ...

    def is_wanted(self, store: Store) -> bool:
        """False once the running service has removed it."""
        with store.reading() as session:
            return session.get(self.table, self.row_id) is not None

    def find_damage(self, files: Files) -> str | None:
        try:
            self.verify(self.path(files))
        except (DatabaseError, OSError) as error:
            return f"{self.owner()}: {error}"
        return None


@dataclass(frozen=True)
class SegmentFile(StoredFile):
    database: str
    sequences: int
    letters: int
    table = SegmentRow

    def path(self, files: Files) -> Path:
        return files.segment(self.row_id)

    def verify(self, path: Path) -> None:
        if (len(segment := Segment.open(path)), segment.letters) != (self.sequences, self.letters):
            raise DamagedError(f"{path} holds other sequences than it should. Restore it.")

    def owner(self) -> str:
        return f"Database {self.database}"


@dataclass(frozen=True)
class ResultFile(StoredFile):
    table = Job

    def path(self, files: Files) -> Path:
        return files.result(self.row_id)

    def verify(self, path: Path) -> None:
        FrameFile(path).verify()

    def owner(self) -> str:
        return f"Job {self.row_id}"


@dataclass(frozen=True)
class TaxonomyFile(StoredFile):
    checksum: str
    table = TaxonomyRow

    def path(self, files: Files) -> Path:
        return files.taxonomy(self.row_id)

    def verify(self, path: Path) -> None:
        with suppress(DatabaseError, FileNotFoundError):
            (tree := Tree(path)).verify()
            if f"{tree.checksum:016x}" == self.checksum:
                return
        raise damaged_taxonomy(path)

    def owner(self) -> str:
        return "Taxonomy"


def stored_files(session: Session) -> list[StoredFile]:
    """BLAST+'s files that are read in place are not among them: they are someone else's."""
    segments = select(SegmentRow, DatabaseRow.name).join(DatabaseRow).where(~DatabaseRow.in_place)
    results = select(Job.id).where(
        Job.status == Status.SUCCEEDED, Job.kind.in_([Kind.SEARCH, Kind.ALIGNMENT])
    )
    return [
        *(
            SegmentFile(row.id, name, row.sequences, row.letters)
            for row, name in session.execute(segments.order_by(DatabaseRow.name))
        ),
        *(TaxonomyFile(row.id, row.checksum) for row in session.scalars(select(TaxonomyRow))),
        *map(ResultFile, session.scalars(results)),
    ]


def in_place_versions(session: Session) -> list[Pin]:
    """The newest of each database whose files are BLAST+'s. Older ones' are expected to change."""
    rows = select(DatabaseRow).where(DatabaseRow.in_place).order_by(DatabaseRow.name)
    return [pin_version(session, database) for database in session.scalars(rows).all()]


def find_sql_damage(store: Store) -> Iterator[str]:
    """PostgreSQL has its own tools for this."""
    if store.engine.dialect.name == "sqlite":
        with store.engine.connect() as connection:
            for finding in connection.exec_driver_sql("PRAGMA integrity_check").scalars():
                if finding != "ok":
                    yield f"{store.engine.url.database} is damaged: {finding}. Restore a backup."
