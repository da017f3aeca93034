"""Receives files into the workspace of the job that will index them."""

import os
from pathlib import Path
from types import TracebackType
from typing import BinaryIO, Self

import xxhash

from kinseq.errors import DatabaseError, InputError
from kinseq.index.container import sync_folder
from kinseq_service.errors import DiskFullError
from kinseq_service.store.files import Files, remove
from kinseq_service.store.models.base import new_id

MOST_FILES = 1000
SEQUENCE_FILE = "a sequence file, such as FASTA"
TAXDUMP = "NCBI's taxdump.tar.gz"


def uploaded_file(workspace: Path, number: int) -> Path:
    """The sender's name for a file is only ever shown, never used as a path."""
    return workspace / f"upload-{number}"


def uploaded_files(workspace: Path, count: int) -> list[Path]:
    paths = [uploaded_file(workspace, number) for number in range(count)]
    if not all(map(Path.exists, paths)):
        raise DatabaseError(
            "The uploaded file is not in this worker's data folder. "
            "Check that all workers share the service's folder, and upload it again."
        )
    return paths


class Upload:
    """A context whose files are removed at its end, unless a job has taken them."""

    def __init__(
        self, files: Files, *, holds_segments: bool = False, expected: str = SEQUENCE_FILE
    ) -> None:
        self.job_id = new_id()
        self.holds_segments = holds_segments
        self._expected = expected
        self.names: list[str] = []
        self.size = 0
        self._folder = files.workspace(self.job_id)
        self._hash = xxhash.xxh3_128()
        self._file: BinaryIO | None = None
        self._kept = False

    @property
    def checksum(self) -> str:
        return self._hash.hexdigest()

    def begin_file(self, name: str) -> None:
        if len(self.names) == MOST_FILES:
            raise InputError(f"An upload holds at most {MOST_FILES} files. Join them into one.")
        self._end_file()
        self._folder.mkdir(exist_ok=True)
        self._file = uploaded_file(self._folder, len(self.names)).open("wb", buffering=0)
        self.names.append("".join(filter(str.isprintable, name))[:200] or "upload")

    def write(self, chunk: bytes) -> None:
        assert self._file is not None
        rest = memoryview(chunk)
        while rest:
            rest = rest[self._file.write(rest) :]
        self._hash.update(chunk)
        self.size += len(chunk)

    def finish(self) -> None:
        if self.size == 0:
            raise InputError(f"The upload is empty. Send {self._expected}.")
        self._end_file()
        sync_folder(self._folder)
        sync_folder(self._folder.parent)

    def keep(self) -> None:
        self._kept = True

    def _end_file(self) -> None:
        if self._file is not None:
            with self._file as file:
                os.fsync(file.fileno())
            self._file = None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._file is not None:
            self._file.close()
        if not self._kept:
            remove(self._folder)
        if isinstance(error, OSError) and error.errno in DiskFullError.ERRNOS:
            raise DiskFullError from error
