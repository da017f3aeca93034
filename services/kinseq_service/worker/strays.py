"""Removes the files that crashes leave behind.

Having no SQL row is never reason enough to remove sequences or a result: the service may have been
pointed at the wrong SQL database, or at a folder that holds other things.
"""

import re
import time
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import Select, select

from kinseq.index.segment import remove_segment
from kinseq_service.store.files import remove
from kinseq_service.store.models.databases import DatabaseRow, SegmentRow
from kinseq_service.store.models.jobs import ACTIVE, Job, Status
from kinseq_service.store.store import Store

_OWN_NAME = re.compile(r"([0-9a-f]{16}|[0-9a-f]{24})(\..+)?")


def remove_stray_files(store: Store) -> None:
    files = store.files
    with store.reading() as session:
        # A BLAST+ volume has a row and derived files here, but no sequence file.
        volumes = set(
            session.scalars(select(SegmentRow.id).join(DatabaseRow).filter_by(in_place=True))
        )
    for entry, segment_id in _old_entries(store, files.segments):
        if entry == files.pending_mark(segment_id):
            if not _any(store, select(SegmentRow.id).filter_by(id=segment_id)):
                remove_segment(files.segment(segment_id))
            remove(entry)
        elif entry.suffix == ".partial" or not (
            segment_id in volumes or files.segment(segment_id).exists()
        ):
            remove(entry)
    with store.reading() as session:
        fruitless = select(Job.id).where(Job.status.in_([Status.FAILED, Status.CANCELLED]))
        without_result = set(session.scalars(fruitless))
    for folder in (files.results, files.taxonomies):
        for entry, job_id in _old_entries(store, folder):
            if entry.suffix == ".partial" or job_id in without_result:
                remove(entry)
    for entry, job_id in _old_entries(store, files.work):
        if not _any(store, select(Job.id).where(Job.id == job_id, Job.status.in_(ACTIVE))):
            remove(entry)


def _any(store: Store, rows: Select[str]) -> bool:
    with store.reading() as session:
        return session.scalar(rows) is not None


def _old_entries(store: Store, folder: Path) -> Iterator[tuple[Path, str]]:
    """Our own entries with their ids. A fresh one may still be in use, and is passed over."""
    cutoff = time.time() - store.settings.stray_file_seconds
    for entry in list(folder.iterdir()):
        if (name := _OWN_NAME.fullmatch(entry.name)) and _last_change(entry) < cutoff:
            yield entry, name[1]


def _last_change(entry: Path) -> float:
    try:
        return max(path.stat().st_ctime for path in (entry, *entry.glob("*")))
    except FileNotFoundError:
        return time.time()
