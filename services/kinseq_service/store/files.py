"""Where things lie in the data folder, and writing that survives a crash."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from kinseq.index.container import sync_folder
from kinseq.index.segment import SUFFIX
from kinseq_service.store.models.base import new_id


class Files:
    """Every entry is named by the id of its SQL row."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.segments = root / "segments"
        self.results = root / "results"
        self.work = root / "work"
        self.taxonomies = root / "taxonomies"

    def create(self) -> None:
        """A new folder is private to its owner: it will hold private sequences and secrets."""
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        for folder in (self.segments, self.results, self.work, self.taxonomies):
            folder.mkdir(exist_ok=True)

    def segment(self, segment_id: str) -> Path:
        """The sequences. Their dictionaries lie beside them, under the same id."""
        return self.segments / f"{segment_id}{SUFFIX}"

    def pending_mark(self, segment_id: str) -> Path:
        """Stands beside a segment until its version has been committed."""
        return self.segments / f"{segment_id}.pending"

    def result(self, job_id: str) -> Path:
        return self.results / f"{job_id}.result"

    def taxonomy(self, taxonomy_id: str) -> Path:
        return self.taxonomies / f"{taxonomy_id}.taxonomy"

    def workspace(self, job_id: str) -> Path:
        """What a job needs only until it ends: its upload, and the parts of its result."""
        return self.work / job_id


@contextmanager
def writing_aside(path: Path) -> Iterator[BinaryIO]:
    """The file appears whole and synced, or not at all."""
    aside = path.with_name(f"{path.name}.{new_id()}.partial")
    try:
        with aside.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        aside.replace(path)
        sync_folder(path.parent)
    finally:
        aside.unlink(missing_ok=True)


def link_or_copy(source: Path, target: Path) -> None:
    """For files that never change, so that two names can share one."""
    try:
        target.hardlink_to(source)
    except OSError:
        with source.open("rb") as original, writing_aside(target) as copy:
            shutil.copyfileobj(original, copy, 1 << 20)
    sync_folder(target.parent)


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
