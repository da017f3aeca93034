"""Opens a version as the library's Database, keeping segments mapped from one job to the next."""

import threading
from pathlib import Path

from kinseq.index.database import Database
from kinseq.index.segment import Segment
from kinseq.sequences.alphabet import Molecule
from kinseq_service.errors import NotFoundError
from kinseq_service.store.databases import Pin, retired_positions, segment_rows
from kinseq_service.store.models.databases import DatabaseRow, Version
from kinseq_service.store.store import Store

_MOST_VERSIONS = 32
_open_segments: dict[Path, Segment] = {}
_open_versions: dict[tuple[str, int, str], Database] = {}
_lock = threading.Lock()


def open_version(store: Store, pin: Pin) -> Database:
    """A version never changes, so the last few are kept for as long as their files stand."""
    key = pin.database.id, pin.version.number, pin.database.title
    with _lock:
        database = _open_versions.pop(key, None)
    if database is None or not _is_current(database):
        database = _assemble(store, *pin)
    with _lock:
        _open_versions[key] = database
        if len(_open_versions) > _MOST_VERSIONS:
            del _open_versions[next(iter(_open_versions))]
    return database


def _is_current(database: Database) -> bool:
    return all(segment.is_current() for segment in database.segments)


def _assemble(store: Store, database: DatabaseRow, version: Version) -> Database:
    number = version.number
    with store.reading() as session:
        rows = segment_rows(session, database.id, number)
        retired = retired_positions(session, database.id, number)
    # Segments may have been removed since the version was looked up; a part must not pass for all.
    if sum(row.sequences - len(retired[row.id]) for row in rows) != version.sequences:
        raise NotFoundError(f"Version {number} of {database.name!r} has just been removed.")
    segments = [_open_segment(store.files.segment(row.id)) for row in rows]
    molecule = Molecule(str(database.molecule))
    positions = [retired[row.id] for row in rows]
    return Database(database.name, database.title, molecule, segments, positions)


def segment_id(segment: Segment) -> str:
    assert segment.path is not None
    return segment.path.stem


def _open_segment(path: Path) -> Segment:
    """A file that changed under its mapping is opened, and so checked, afresh."""
    with _lock:
        segment = _open_segments.pop(path, None)
        if segment is None or not segment.is_current():
            segment = Segment.open(path)
        _open_segments[path] = segment
        return segment


def close_removed_segments() -> None:
    """A mapped file keeps its disk space, even once it is deleted."""
    with _lock:
        for path in [path for path, held in _open_segments.items() if not held.is_current()]:
            del _open_segments[path]
        for key in [key for key, held in _open_versions.items() if not _is_current(held)]:
            del _open_versions[key]
