"""A database as a folder: segments, and a manifest whose renaming commits them."""

import contextlib
import fcntl
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from kinseq.errors import DamagedError, DatabaseError
from kinseq.index.container import Container, sync_folder, write_container
from kinseq.index.search_path import search_path
from kinseq.index.segment import Segment
from kinseq.sequences.alphabet import Molecule

MANIFEST = "manifest.kinseq"
# makeblastdb names a database after its FASTA file, and a folder cannot share that name.
_BESIDE_FILE = ".kinseq"
_OWN_FILE = re.compile(
    r"[0-9a-f]{16}\.(sequences|.+\.derived|.+\.lock|.+\.partial)|manifest\.kinseq\..+\.partial"
)


def locate(name: str | os.PathLike[str]) -> Path | None:
    """The folder of a database, looked for as BLAST+ looks for its files."""
    for parent in search_path():
        for folder in (Path(parent, name), Path(parent, f"{name}{_BESIDE_FILE}")):
            if (folder / MANIFEST).is_file():
                return folder
    return None


def read_manifest(folder: Path) -> tuple[str, Molecule, list[Segment]]:
    """The segments are mapped at once, so that a search outlives its database's replacement."""
    manifest = Container(folder / MANIFEST)
    manifest.verify()
    try:
        segments = [Segment.mapped(folder / name.decode()) for name in manifest.arrays["segments"]]
    except DamagedError:
        if manifest.is_current():
            raise
        return read_manifest(folder)  # The database was replaced meanwhile.
    for segment, checksum in zip(segments, manifest.arrays["checksums"], strict=True):
        if segment.checksum != checksum.decode():
            raise DamagedError(
                f"{segment.path} is not the file that this database was made with. "
                "Restore it from a backup, or make the database again."
            )
        segment.indexed = manifest.attributes.get("dictionaries") != "no"
    return manifest.attributes["title"], Molecule(manifest.attributes["molecule"]), segments


def write_manifest(folder: Path, title: str, segments: Sequence[Segment]) -> None:
    names = [segment.path.name for segment in segments if segment.path]
    attributes = {"kind": "database", "title": title, "molecule": str(segments[0].molecule)}
    attributes["dictionaries"] = "yes" if segments[0].indexed else "no"
    arrays = {
        "segments": np.array(names, "S"),
        "checksums": np.array([segment.checksum for segment in segments], "S"),
    }
    write_container(folder / MANIFEST, attributes, arrays)
    sync_folder(folder.absolute().parent)


def mark_indexed(folder: Path, indexed: bool) -> None:
    title, _, segments = read_manifest(folder)
    segments[0].indexed = indexed
    write_manifest(folder, title, segments)


@contextlib.contextmanager
def rewriting(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A folder to write segments and a manifest in. Afterwards only what that lists remains."""
    folder = Path(f"{path}{_BESIDE_FILE}" if Path(path).is_file() else path)
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / MANIFEST).exists() and len(_own_files(folder)) < len(list(folder.iterdir())):
        raise DatabaseError(
            f"{folder} is a folder with other files in it, not a database. Choose another name."
        )
    with _only_writer(folder):
        try:
            yield folder
        finally:
            _remove_unlisted(folder)
            if is_new and not any(folder.iterdir()):
                folder.rmdir()


def _own_files(folder: Path) -> list[Path]:
    return [path for path in folder.iterdir() if _OWN_FILE.fullmatch(path.name)]


def _remove_unlisted(folder: Path) -> None:
    try:
        manifest = Container(folder / MANIFEST)
        manifest.verify()
        listed = {name.decode().partition(".")[0] for name in manifest.arrays["segments"]}
    except FileNotFoundError:
        listed = set()
    except DatabaseError:
        return  # There is no telling which files matter.
    for path in _own_files(folder):
        if path.name.partition(".")[0] not in listed:
            path.unlink(missing_ok=True)


@contextlib.contextmanager
def _only_writer(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise DatabaseError(
                f"{folder} is being written by another process. Wait for it to end."
            ) from None
        except OSError:
            pass  # Some network file systems cannot lock a folder.
        yield
    finally:
        os.close(descriptor)
