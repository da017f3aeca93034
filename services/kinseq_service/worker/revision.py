"""A database's next version in the making. Nothing of it shows until `commit`."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from kinseq.errors import DatabaseError
from kinseq.index.container import sync_folder
from kinseq.index.database import Database
from kinseq.index.segment import BatchSource, Segment, write_segments
from kinseq.index.segment_base import BaseSegment
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.records import Record
from kinseq_service.errors import NotFoundError
from kinseq_service.store.databases import Change, commit_version, pin_version, segment_rows
from kinseq_service.store.files import link_or_copy, remove
from kinseq_service.store.jobs import end_job, get_job, read_input
from kinseq_service.store.models.databases import DatabaseRow, SegmentRow, Version
from kinseq_service.store.models.jobs import Status
from kinseq_service.store.snapshots import open_version, segment_id, set_cache
from kinseq_service.worker import dictionaries
from kinseq_service.worker.lease import Lease


class Revision:
    def __init__(self, lease: Lease) -> None:
        self.lease = lease
        with lease.store.reading() as session:
            self.request = read_input(session, lease.claim.job_id)
            used = get_job(session, lease.claim.job_id).databases[0]
            database = used.database_id and session.get(DatabaseRow, used.database_id)
            if not database:
                raise NotFoundError(f"The database {used.name!r} has been deleted.")
        for abandoned in lease.workspace.glob("attempt-*"):
            remove(abandoned)
        self.database = database
        self.molecule = Molecule(database.molecule) if database.molecule else None
        self.added: list[BaseSegment] = []
        self.retired: dict[BaseSegment, set[int]] = defaultdict(set)
        self.warnings: list[str] = []
        self._dropped: list[str] = []
        self._blast: tuple[str, Database] | None = None
        self._sequences, self._letters = database.sequences, database.letters

    def current(self) -> Database:
        with self.lease.store.reading() as session:
            pin = pin_version(session, self.database)
        return open_version(self.lease.store, pin)

    def write(self, sources: Iterable[BatchSource | Iterable[Record]]) -> None:
        assert self.molecule is not None
        limit = self.lease.store.settings.segment_letters
        self.added += write_segments(sources, self.lease.scratch, self.molecule, limit)

    def adopt(self, file: Path) -> None:
        """Adds a finished sequence file under a new id."""
        self.lease.scratch.mkdir(exist_ok=True)
        link = self.lease.scratch / self.lease.store.files.segment(os.urandom(8).hex()).name
        link_or_copy(file, link)
        self.added.append(Segment.open(link))

    def register(self, path: str, source: Database) -> None:
        """Adds the volumes of a BLAST+ database where they are, each under a new id."""
        self.lease.scratch.mkdir(parents=True, exist_ok=True)
        for volume in source.segments:
            set_cache(volume, self.lease.scratch / os.urandom(8).hex())
        self.added += source.segments
        self._blast = path, source

    def drop_all(self) -> None:
        database = self.database
        with self.lease.store.reading() as session:
            rows = segment_rows(session, database.id, database.version)
        self.drop((row.id for row in rows), database.sequences, database.letters)

    def drop(self, segment_ids: Iterable[str], sequences: int, letters: int) -> None:
        """Leaves out whole segments, which hold so many live sequences and letters."""
        self._dropped += segment_ids
        self._sequences -= sequences
        self._letters -= letters

    def commit(self, change: str) -> None:
        assert self.molecule is not None
        store, was_indexed, version = self.lease.store, self.database.indexed, self._version(change)
        indexed = dictionaries.wants_dictionaries(
            store, self.database, self.molecule, version.letters
        )
        if indexed:
            lacking = [*self.added, *(() if was_indexed else self.kept_with_dictionaries())]
            dictionaries.build_dictionaries(self.lease, lacking, version.letters)
        elif not self._blast:
            for segment in self.lease.checking(self.added):
                dictionaries.index_identifiers(segment)
        if self._blast and not self._blast[1].is_current():
            raise DatabaseError(
                f"The files of {self._blast[0]} changed while they were being imported. "
                "Wait until their update has ended, and import them again."
            )
        rows = [
            SegmentRow(id=segment_id(segment), sequences=len(segment), letters=segment.letters)
            for segment in self.added
        ]
        retired = {segment_id(segment): sorted(self.retired[segment]) for segment in self.retired}
        self._publish_files()
        with self.lease.store.writing() as session:
            job = self.lease.finish(session)
            commit_version(
                session, Change(version, str(self.molecule), rows, self._dropped, retired, indexed)
            )
            job.databases[0].version, job.warnings = version.number, self.warnings
            counts = {"version": version.number, "added": version.added, "retired": version.retired}
            job.details = job.details | counts | {"indexed": indexed}
            end_job(session, job, Status.SUCCEEDED)
        for row in rows:
            remove(self.lease.store.files.pending_mark(row.id))
        if was_indexed and not indexed:
            dictionaries.drop_dictionaries(store, self.database)

    def kept_with_dictionaries(self) -> Sequence[BaseSegment]:
        """The segments that stay, opened as they will be once the database is indexed."""
        if not self.database.version or self._blast:
            return []
        self.database.indexed = True  # The row is detached, so this changes only what is opened.
        return [each for each in self.current().segments if segment_id(each) not in self._dropped]

    def _version(self, change: str) -> Version:
        added, letters = sum(map(len, self.added)), sum(each.letters for each in self.added)
        path = fingerprint = None
        if self._blast:
            # An alias file may keep only some of its volumes' sequences.
            path, source = self._blast
            added, letters, fingerprint = source.sequences, source.letters, source.fingerprint
        sequences = self._sequences + added - sum(map(len, self.retired.values()))
        letters -= sum(each.length(at) for each in self.retired for at in self.retired[each])
        if change == "compaction":
            added = 0
        return Version(
            database_id=self.database.id,
            number=self.database.version + 1,
            change=change,
            added=added,
            retired=self.database.sequences + added - sequences,
            sequences=sequences,
            letters=self._letters + letters,
            blast_path=path,
            blast_fingerprint=fingerprint,
        )

    def _publish_files(self) -> None:
        segments = self.lease.store.files.segments
        for segment in self.added:
            self.lease.store.files.pending_mark(segment_id(segment)).touch()
        for file in self.lease.checking(list(self.lease.scratch.glob("*"))):
            file.rename(segments / file.name)
        sync_folder(segments)
