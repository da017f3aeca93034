"""The changes to a database: uploads, imports, retirements, compaction and dictionaries."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from kinseq.errors import DatabaseError, InputError
from kinseq.index.database import Database
from kinseq.index.segment_base import BaseSegment
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Batch
from kinseq_service.store.changes import Mode
from kinseq_service.store.databases import (
    lock_database,
    require_no_own_sequences,
    require_own_sequences,
)
from kinseq_service.store.snapshots import segment_id
from kinseq_service.store.tasks import lock_claim
from kinseq_service.store.uploads import uploaded_files
from kinseq_service.worker import dictionaries
from kinseq_service.worker.compaction import choose_segments
from kinseq_service.worker.lease import Lease
from kinseq_service.worker.revision import Revision

_READING_SHARE = 0.3


class _UploadedFiles:
    """Reads the files in turn. The first decides the molecule, if the database has none yet."""

    def __init__(self, revision: Revision) -> None:
        self._revision = revision
        self._names: list[str] = revision.request["files"]
        self._paths = _uploaded_paths(revision)
        self._size = sum(path.stat().st_size for path in self._paths)
        if revision.molecule is None:
            revision.molecule = SequenceReader(self._paths[0], name=self._names[0]).molecule

    def batches(self) -> Iterator[Batch]:
        revision, lease, before = self._revision, self._revision.lease, 0
        reader = None
        for name, path in zip(self._names, self._paths, strict=True):
            with path.open("rb") as file:
                reader = SequenceReader(
                    file,
                    name=name,
                    molecule=revision.molecule,
                    unnamed="Sequence",
                    follows=reader,
                    trim_quality=revision.request.get("trim_quality", False),
                )
                for batch in lease.checking(reader.batches()):
                    lease.progress = _READING_SHARE * (before + reader.bytes_read) / self._size
                    yield batch
            before += path.stat().st_size
            revision.warnings += reader.warnings


class _Checked(NamedTuple):
    """A database's batches, for as long as the work is wanted."""

    lease: Lease
    database: Database

    def batches(self) -> Iterator[Batch]:
        return self.lease.checking(self.database.batches())


def _uploaded_paths(revision: Revision) -> list[Path]:
    return uploaded_files(revision.lease.workspace, len(revision.request["files"]))


def _revise(lease: Lease) -> Revision:
    """BLAST+'s files may have been imported since the change was accepted."""
    revision = Revision(lease)
    require_own_sequences(revision.database)
    return revision


def index(lease: Lease) -> None:
    revision = _revise(lease)
    revision.write([_UploadedFiles(revision)])
    _commit_upload(revision)


def import_segments(lease: Lease) -> None:
    revision = _revise(lease)
    for path in lease.checking(_uploaded_paths(revision)):
        revision.adopt(path)
    _take_molecule(revision, revision.added[0].molecule)
    _commit_upload(revision)


def register(lease: Lease) -> None:
    revision = Revision(lease)
    require_no_own_sequences(revision.database)
    path = revision.request["path"]
    source = Database.open(path, Molecule(revision.request["molecule"]))
    if not source.in_place:
        raise DatabaseError(f"{path} is no longer a BLAST+ database. Import it again.")
    _take_molecule(revision, source.molecule)
    revision.drop_all()
    revision.register(path, source)
    revision.commit(Mode.REPLACE_ALL)


def _take_molecule(revision: Revision, molecule: Molecule) -> None:
    if revision.molecule not in (None, molecule):
        raise InputError(
            f"The import holds {molecule}s and {revision.database.name!r} {revision.molecule}s. "
            "Import it under another name."
        )
    revision.molecule = molecule


def _commit_upload(revision: Revision) -> None:
    mode, database = Mode(revision.request["mode"]), revision.database
    if mode == Mode.REPLACE_ALL:
        revision.drop_all()
    elif database.sequences:
        namesakes = _find_namesakes(revision)
        if mode == Mode.REPLACE:
            revision.retired = namesakes
        elif namesakes:
            segment, positions = next(iter(namesakes.items()))
            revision.warnings.append(
                f"{sum(map(len, namesakes.values())):,} sequences already in the database, such "
                f"as {segment.id(min(positions))!r}, share an identifier with a new one. Both "
                "are kept; upload with the mode 'replace' to keep only the new."
            )
    revision.commit(mode)


def _find_namesakes(revision: Revision) -> dict[BaseSegment, set[int]]:
    """The live sequences that have the identifier of an added one."""
    current = revision.current()
    found: dict[BaseSegment, set[int]] = {}
    for added in revision.lease.checking(revision.added):
        ids = set(map(added.id, range(len(added))))
        for segment, retired in zip(current.segments, current.retired, strict=True):
            same = {at for at in segment.lookup(ids) if segment.id(at) in ids}
            if live := same.difference(retired.tolist()):
                found.setdefault(segment, set()).update(live)
    return found


def retire(lease: Lease) -> None:
    revision = _revise(lease)
    current, unknown = revision.current(), []
    for name in lease.checking(revision.request["ids"]):
        found = current.find(name)
        for segment, position in found:
            revision.retired[segment].add(position)
        if not found:
            unknown.append(name)
    if unknown:
        more = f" and {len(unknown) - 5:,} more" if len(unknown) > 5 else ""
        shown = ", ".join(repr(name[:100]) for name in unknown[:5])
        message = f"{current.name!r} has no sequence {shown}{more}. Check the identifiers."
        if not revision.retired:
            raise DatabaseError(message)
        revision.warnings.append(message)
    revision.commit("retire")


def compact(lease: Lease) -> None:
    revision = _revise(lease)
    with lease.store.reading() as session:
        whole = revision.request["whole"]
        chosen = choose_segments(session, lease.store.settings, revision.database, whole=whole)
    if not chosen:
        lease.succeed()
        return
    current = revision.current()
    places = [at for at, segment in enumerate(current.segments) if segment_id(segment) in chosen]
    segments = [current.segments[at] for at in places]
    part = Database("", "", current.molecule, segments, [current.retired[at] for at in places])
    revision.write([_Checked(lease, part)])
    revision.drop(chosen, part.sequences, part.letters)
    revision.commit("compaction")


def settle_dictionaries(lease: Lease) -> None:
    """Makes no version, because dictionaries change no result."""
    revision = Revision(lease)
    store, database = lease.store, revision.database
    if not database.version or revision.molecule is None:
        lease.succeed()
        return
    indexed = dictionaries.wants_dictionaries(store, database, revision.molecule, database.letters)
    if indexed:
        dictionaries.build_dictionaries(lease, revision.kept_with_dictionaries(), database.letters)
    with store.writing() as session:
        lock_claim(session, lease.claim)
        lock_database(session, database.id).indexed = indexed
    if not indexed:
        dictionaries.drop_dictionaries(store, database)
    lease.succeed({"indexed": indexed})
