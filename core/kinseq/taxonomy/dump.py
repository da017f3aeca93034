"""Reads NCBI's taxdump or new_taxdump, as a folder or an archive."""

import lzma
import tarfile
import zipfile
import zlib
from array import array
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from kinseq.errors import InputError
from kinseq.sequences.records import MAX_TAXID

NODES, NAMES, MERGED = "nodes.dmp", "names.dmp", "merged.dmp"
REMEDY = "Download taxdump.tar.gz from NCBI again, or mend the file."
# These classes of name are citations and strain numbers, by which nobody looks for a taxon.
_SKIPPED_CLASSES = (b"authority", b"type material")
_MAX_LINE_BYTES = 1 << 16
_ARCHIVE_ERRORS = (
    EOFError,
    OSError,
    RuntimeError,  # An encrypted zip file, or a compression that Python lacks.
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)


class Dump:
    """The columns that matter, in the files' order. Nothing is checked between rows."""

    def __init__(self, path: Path, name: str) -> None:
        self.name = name
        self.taxids, self.parents, self.ranks = array("I"), array("I"), array("I")
        self.rank_numbers: dict[bytes, int] = {}
        self.names: list[str] = []
        self.name_taxids, self.name_classes = array("I"), array("I")
        self.class_numbers: dict[bytes, int] = {}
        self.merged: dict[int, int] = {}
        self._read(path)

    def error(self, file: str, cause: str) -> InputError:
        return InputError(f"{self.name}, {file}: {cause}. {REMEDY}")

    def _read(self, path: Path) -> None:
        readers = {NODES: self._read_nodes, NAMES: self._read_names, MERGED: self._read_merged}
        if not path.exists():
            raise InputError(f"{self.name} does not exist. Name a taxdump folder or archive.")
        try:
            for name, file in _files(path, self.name):
                if name in readers:
                    readers.pop(name)(file)
        except _ARCHIVE_ERRORS as error:
            if isinstance(error, OSError) and error.errno:
                raise
            raise InputError(
                f"{self.name} is cut short or damaged. Copy or download it again."
            ) from error
        for name, rows in (NODES, self.taxids), (NAMES, self.names):
            if not rows:
                raise InputError(
                    f"{self.name} has {'no' if name in readers else 'an empty'} {name}. "
                    f"Give NCBI's taxdump, which holds {NODES}, {NAMES} and {MERGED}."
                )

    def _read_nodes(self, file: IO[bytes]) -> None:
        numbers = self.rank_numbers
        for line, fields in self._rows(NODES, file, 3):
            self.taxids.append(self._taxid(NODES, line, fields[0]))
            self.parents.append(self._taxid(NODES, line, fields[1]))
            self.ranks.append(numbers.setdefault(fields[2], len(numbers)))

    def _read_names(self, file: IO[bytes]) -> None:
        numbers = self.class_numbers
        for line, fields in self._rows(NAMES, file, 4):
            if fields[3] not in _SKIPPED_CLASSES:
                self.name_taxids.append(self._taxid(NAMES, line, fields[0]))
                self.names.append(" ".join(fields[1].decode(errors="replace").split()))
                self.name_classes.append(numbers.setdefault(fields[3], len(numbers)))

    def _read_merged(self, file: IO[bytes]) -> None:
        for line, fields in self._rows(MERGED, file, 2):
            self.merged[self._taxid(MERGED, line, fields[0])] = self._taxid(MERGED, line, fields[1])

    def _rows(self, name: str, file: IO[bytes], columns: int) -> Iterator[tuple[int, list[bytes]]]:
        for line, text in enumerate(iter(lambda: file.readline(_MAX_LINE_BYTES), b""), 1):
            if not (text := text.rstrip()):
                continue
            fields = text[:-2].split(b"\t|\t", columns)
            if len(fields) < columns or not text.endswith(b"\t|"):
                raise self.error(
                    f"{name}, line {line:,}",
                    f"expected at least {columns} fields, each followed by a tab and a bar, "
                    f"but found {text[:60].decode(errors='replace')!r}",
                )
            yield line, fields

    def _taxid(self, name: str, line: int, text: bytes) -> int:
        if text.isdigit() and len(text) < 11 and 0 < (taxid := int(text)) <= MAX_TAXID:
            return taxid
        raise self.error(
            f"{name}, line {line:,}",
            f"{text[:30].decode(errors='replace')!r} is not a taxid from 1 to {MAX_TAXID}",
        )


def _files(path: Path, name: str) -> Iterator[tuple[str, IO[bytes]]]:
    """Each file by its base name. Nothing is extracted, and an archive is known by content."""
    if path.is_dir():
        for each in (NODES, NAMES, MERGED):
            if (path / each).is_file():
                with (path / each).open("rb") as file:
                    yield each, file
        return
    with path.open("rb") as file:
        start = file.read(262)
    if start.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            for each in archive.namelist():
                with archive.open(each) as member:
                    yield PurePosixPath(each).name, member
    elif start.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ")) or start.endswith(b"ustar"):
        yield from _tar_files(path)
    else:
        raise InputError(
            f"{name} is not a tar or zip archive. Give taxdump.tar.gz or taxdmp.zip, "
            f"or the folder that holds {NODES} and {NAMES}."
        )


def _tar_files(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    with tarfile.open(path) as archive:
        for member in archive:
            if member.isfile() and (file := archive.extractfile(member)):
                yield PurePosixPath(member.name).name, file
        # tarfile takes a cut between two files for the end, and stops before gzip's checksum.
        assert archive.fileobj
        while archive.fileobj.read(1 << 20):
            pass
        if archive.fileobj.tell() < archive.offset + tarfile.BLOCKSIZE:
            raise EOFError
