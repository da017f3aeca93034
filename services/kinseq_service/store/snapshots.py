"""Opens a version as the library's Database, keeping segments mapped from one job to the next.

A segment's file is touched only when it is read, so a machine maps only the share that it searches.
"""

import shlex
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from weakref import WeakValueDictionary

from kinseq.errors import DatabaseError
from kinseq.index.container import Container
from kinseq.index.database import Database
from kinseq.index.segment import Segment
from kinseq.index.segment_base import BaseSegment
from kinseq.sequences.alphabet import Molecule
from kinseq_service.errors import ConflictError, NotFoundError
from kinseq_service.store.databases import Pin, retired_positions, segment_rows
from kinseq_service.store.models.databases import SegmentRow
from kinseq_service.store.store import Store

_MOST_VERSIONS = 32
_open_versions: dict[tuple[str, int, str, bool], Database] = {}
# Versions share their segments, which last for as long as one of those is open.
_open_segments: WeakValueDictionary[tuple[Path, bool], Segment] = WeakValueDictionary()
_lock = threading.Lock()


def open_version(store: Store, pin: Pin) -> Database:
    """A version never changes, so the last few are kept for as long as their files stand."""
    key = pin.database.id, pin.version.number, pin.database.title, pin.database.indexed
    with _lock:
        database = _open_versions.pop(key, None)
    if database is None or not database.is_current():
        database = _assemble(store, pin)
    with _lock:
        _open_versions[key] = database
        if len(_open_versions) > _MOST_VERSIONS:
            del _open_versions[next(iter(_open_versions))]
    return database


def require_unchanged(store: Store, pins: Iterable[Pin]) -> None:
    """Raises if BLAST+'s files that are read in place are no longer those that were imported."""
    for pin in pins:
        if pin.database.in_place:
            open_version(store, pin)


@contextmanager
def reading_versions(store: Store, pins: Sequence[Pin]) -> Iterator[list[Database]]:
    """Where files have changed in the meantime, an error within gives way to one that says so."""
    databases = [open_version(store, pin) for pin in pins]
    try:
        yield databases
    except DatabaseError:
        require_unchanged(store, pins)
        raise


def _assemble(store: Store, pin: Pin) -> Database:
    database, version = pin
    with store.reading() as session:
        rows = segment_rows(session, database.id, version.number)
        retired = retired_positions(session, database.id, version.number)
    # Segments may have been removed since the version was looked up; a part must not pass for all.
    removed = NotFoundError(f"Version {version.number} of {database.name!r} has just been removed.")
    molecule = Molecule(str(database.molecule))
    if database.in_place:
        opened = _open_in_place(pin, molecule)
        if len(rows) != len(opened.segments):
            raise removed
        for volume, row in zip(opened.segments, rows, strict=True):
            set_cache(volume, store.files.segments / row.id if database.indexed else None)
        return opened
    if sum(row.sequences - len(retired[row.id]) for row in rows) != version.sequences:
        raise removed
    segments = [_segment(store, row, molecule, database.indexed) for row in rows]
    positions, totals = [retired[row.id] for row in rows], (version.sequences, version.letters)
    return Database(database.name, database.title, molecule, segments, positions, totals)


def _open_in_place(pin: Pin, molecule: Molecule) -> Database:
    database, version = pin
    path = str(version.blast_path)
    remedy = f"Import them again with `kinseq db import {database.name} {shlex.quote(path)}`."
    if version.number < database.version:
        remedy = f"Use its newest version, {database.version}."
    files = f"The BLAST+ files of {database.name!r}"
    since = f"since version {version.number} was imported"
    try:
        opened = Database.open(path, molecule)
    except DatabaseError as error:
        cause = str(error).partition(". ")[0]
        raise ConflictError(
            f"{files} have changed or gone {since}, or this machine does not have them: {cause}. "
            + remedy
        ) from None
    if opened.fingerprint != version.blast_fingerprint:
        raise ConflictError(f"{files} have changed {since}. {remedy}")
    opened.name, opened.title = database.name, database.title
    # Where an alias file does not state them, every worker would read all the volumes to count.
    opened.totals = version.sequences, version.letters
    return opened


def set_cache(volume: BaseSegment, cache: Path | None) -> None:
    """Keeps what is derived from a BLAST+ volume in the service's folder, or nowhere."""
    volume.cache, volume.indexed = cache, cache is not None


def segment_id(segment: BaseSegment) -> str:
    assert segment.cache is not None
    return segment.cache.name


def _segment(store: Store, row: SegmentRow, molecule: Molecule, indexed: bool) -> Segment:
    """A file that changed under its mapping is opened, and so checked, afresh."""
    path = store.files.segment(row.id)
    with _lock:
        segment = _open_segments.get((path, indexed))
        if segment is None or not segment.is_current():
            segment = Segment.deferred(path, molecule, row.sequences, row.letters)
            segment.indexed = indexed
            _open_segments[path, indexed] = segment
        return segment


def close_removed_segments() -> None:
    """A mapped file keeps its disk space, even once it is deleted."""
    with _lock:
        for key in [key for key, held in _open_versions.items() if not held.is_current()]:
            del _open_versions[key]
        segments = {segment for held in _open_versions.values() for segment in held.segments}
    for segment in segments:
        for name, derived in list(segment.derived.items()):
            if isinstance(derived, Container) and not derived.is_current():
                segment.derived.pop(name, None)
