"""Arrays computed from a segment, kept in a file beside it and rebuilt whenever in doubt."""

import contextlib
import errno
import fcntl
import os
import threading
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from kinseq.errors import DatabaseError
from kinseq.index.container import (
    PARTIAL_SUFFIX,
    Arrays,
    Container,
    Contents,
    Streamed,
    in_memory,
    write_container,
)

if TYPE_CHECKING:
    from kinseq.index.segment_base import BaseSegment

SUFFIX = ".derived"
# Below this, building takes no longer than reading a file.
MIN_STORED_LETTERS = 2000
_NOT_WRITABLE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT)


def load_derived(
    segment: "BaseSegment", name: str, layout: int, build: Callable[[], Contents]
) -> Arrays:
    """The arrays of `build`, which runs only if no sound file of this `layout` exists."""
    with segment.derived_locks.setdefault(name, threading.Lock()):
        held: Container | Arrays | None = segment.derived.get((name, layout))
        if held is None or _is_stale(held, segment):
            held = segment.derived[name, layout] = _load_or_build(segment, name, layout, build)
        return held.arrays if isinstance(held, Container) else held


def can_store(segment: "BaseSegment") -> bool:
    """Whether a derived file would be written."""
    if segment.cache is None or segment.letters < MIN_STORED_LETTERS:
        return False
    return is_writable(segment.cache.parent)


def is_writable(folder: Path) -> bool:
    """Even root respects a folder that has been made read-only."""
    return os.access(folder, os.W_OK) and bool(folder.stat().st_mode & 0o222)


def is_stored(segment: "BaseSegment", name: str, layout: int) -> bool:
    if (name, layout) not in segment.derived and segment.cache is not None:
        file = _open_if_sound(_path(segment.cache, name), _attributes(segment, layout))
        if file:
            segment.derived[name, layout] = file
    return isinstance(segment.derived.get((name, layout)), Container)


def derived_files(segment_path: Path) -> list[Path]:
    """`segment_path` is a sequence file, or a segment's `cache`."""
    return sorted(segment_path.parent.glob(f"{segment_path.stem}.*{SUFFIX}"))


def remove_derived(segment: "BaseSegment", keep: Collection[str] = ()) -> None:
    segment.derived.clear()
    for path in derived_files(segment.cache) if segment.cache else ():
        if path.name.split(".")[-2] not in keep:
            path.unlink(missing_ok=True)


def verify_derived(segment_path: Path) -> list[Path]:
    """Checks every byte of a segment's derived files. Deletes and returns the damaged ones."""
    damaged = []
    for path in derived_files(segment_path):
        try:
            Container(path).verify()
        except DatabaseError:
            damaged.append(path)
            with contextlib.suppress(OSError):
                path.unlink()
    return damaged


def _is_stale(held: Container | Arrays, segment: "BaseSegment") -> bool:
    """Reading the map of a file that has since been cut short would kill the process.

    The maps of a deleted segment stay valid, so a search outlives its database's replacement.
    """
    changed = isinstance(held, Container) and not held.is_current()
    return changed and segment.path is not None and segment.path.exists()


def _load_or_build(
    segment: "BaseSegment", name: str, layout: int, build: Callable[[], Contents]
) -> Container | Arrays:
    if segment.cache is None or segment.letters < MIN_STORED_LETTERS:
        return in_memory(build())
    path, attributes = _path(segment.cache, name), _attributes(segment, layout)
    if file := _open_if_sound(path, attributes):
        return file
    if not can_store(segment):
        return in_memory(build())
    with _only_builder(path):
        if file := _open_if_sound(path, attributes):
            return file
        contents = build()
        try:
            for abandoned in path.parent.glob(f"{path.name}.*{PARTIAL_SUFFIX}"):
                abandoned.unlink()
            write_container(path, attributes, contents)
        except OSError as error:
            if error.errno not in _NOT_WRITABLE:
                raise
        if file := _open_if_sound(path, attributes):
            return file
        may_be_spent = any(isinstance(array, Streamed) for array in contents.values())
        return in_memory(build() if may_be_spent else contents)


def _path(cache: Path, name: str) -> Path:
    return Path(f"{cache}.{name}{SUFFIX}")


def _attributes(segment: "BaseSegment", layout: int) -> dict[str, str]:
    return {"kind": "derived", "segment": segment.checksum, "layout": str(layout)}


def _open_if_sound(path: Path, attributes: dict[str, str]) -> Container | None:
    try:
        file = Container(path)
        if file.attributes != attributes:
            return None
        if not file.untouched:
            file.verify()
            file.restamp()
    except (OSError, DatabaseError):
        return None
    return file


@contextlib.contextmanager
def _only_builder(path: Path) -> Iterator[None]:
    """Spares other processes the same work. Without the lock they are slower, and still right."""
    lock = path.with_suffix(".lock")
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            fcntl.flock(stack.enter_context(lock.open("ab")), fcntl.LOCK_EX)
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                lock.unlink()
