"""Opens a version as the library's Database, keeping segments mapped from one job to the next."""

import threading
from collections import defaultdict
from pathlib import Path

from sqlalchemy import select

from kinseq.index.database import Database
from kinseq.index.segment import Segment
from kinseq.sequences.alphabet import Molecule
from kinseq_service.store.databases import Pin, in_version, segment_rows
from kinseq_service.store.models.databases import Retirement, SegmentRow
from kinseq_service.store.store import Store

_open_segments: dict[Path, Segment] = {}
_lock = threading.Lock()


def open_version(store: Store, pin: Pin) -> Database:
    database, number = pin.database, pin.version.number
    retirements = (
        select(Retirement.segment_id, Retirement.position)
        .join(SegmentRow)
        .where(in_version(database.id, number), Retirement.version <= number)
    )
    retired = defaultdict(list)
    with store.reading() as session:
        rows = segment_rows(session, database.id, number)
        for segment_id, position in session.execute(retirements):
            retired[segment_id].append(position)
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
