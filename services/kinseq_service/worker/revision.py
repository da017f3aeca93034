"""A database's next version in the making. Nothing of it shows until `commit`."""

import os
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from kinseq.index.container import sync_folder
from kinseq.index.database import Database
from kinseq.index.dictionaries import prepare
from kinseq.index.segment import BatchSource, Segment, write_segments
from kinseq.native import threads as native_threads
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.records import Record
from kinseq_service.errors import NotFoundError
from kinseq_service.store.databases import Change, commit_version, pin_version
from kinseq_service.store.files import link_or_copy, remove
from kinseq_service.store.jobs import end_job, get_job, read_input
from kinseq_service.store.models.databases import DatabaseRow, SegmentRow, Version
from kinseq_service.store.models.jobs import Status
from kinseq_service.store.snapshots import open_version, segment_id
from kinseq_service.store.tasks import finish_task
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
        self.added: list[Segment] = []
        self.retired: dict[Segment, set[int]] = defaultdict(set)
        self.warnings: list[str] = []
        self._dropped: list[str] = []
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

    def drop(self, segment_ids: Iterable[str], sequences: int, letters: int) -> None:
        """Leaves out whole segments, which hold so many live sequences and letters."""
        self._dropped += segment_ids
        self._sequences -= sequences
        self._letters -= letters

    def commit(self, change: str) -> None:
        self._build_dictionaries()
        version = self._version(change)
        rows = [
            SegmentRow(id=segment_id(segment), sequences=len(segment), letters=segment.letters)
            for segment in self.added
        ]
        retired = {segment_id(segment): sorted(self.retired[segment]) for segment in self.retired}
        self._publish_files()
        with self.lease.store.writing() as session:
            job = finish_task(session, self.lease.claim)
            commit_version(
                session, Change(version, str(self.molecule), rows, self._dropped, retired)
            )
            job.databases[0].version, job.warnings = version.number, self.warnings
            counts = {"version": version.number, "added": version.added, "retired": version.retired}
            job.details = job.details | counts
            end_job(session, job, Status.SUCCEEDED)
        for row in rows:
            remove(self.lease.store.files.pending_mark(row.id))

    def _build_dictionaries(self) -> None:
        start, control = self.lease.progress, native_threads.Control(self.lease.threads - 1)
        self.lease.interrupt, letters = control.cancel, self._live_letters()
        for done, segment in enumerate(self.lease.checking(self.added), 1):
            prepare(segment, control=control, database_letters=letters)
            segment.lookup([])  # Builds the index of identifiers, which the next change needs.
            segment.derived.clear()
            self.lease.progress = start + (1 - start) * done / len(self.added)

    def _live_letters(self) -> int:
        retired = sum(len(each.codes(at)) for each in self.retired for at in self.retired[each])
        return self._letters + sum(segment.letters for segment in self.added) - retired

    def _version(self, change: str) -> Version:
        added = sum(map(len, self.added))
        sequences = self._sequences + added - sum(map(len, self.retired.values()))
        if change == "compaction":
            added = 0
        return Version(
            database_id=self.database.id,
            number=self.database.version + 1,
            change=change,
            added=added,
            retired=self.database.sequences + added - sequences,
            sequences=sequences,
            letters=self._live_letters(),
        )

    def _publish_files(self) -> None:
        segments = self.lease.store.files.segments
        for segment in self.added:
            self.lease.store.files.pending_mark(segment_id(segment)).touch()
        for file in self.lease.checking(list(self.lease.scratch.glob("*"))):
            file.rename(segments / file.name)
        sync_folder(segments)
