"""Arrays computed from a segment, kept in a file beside it and rebuilt whenever in doubt."""

import contextlib
import errno
import fcntl
import threading
from collections.abc import Callable, Iterator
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
    from kinseq.index.segment import Segment

SUFFIX = ".derived"
# Below this, building takes no longer than reading a file.
MIN_STORED_LETTERS = 2000
_NOT_WRITABLE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT)


def load_derived(
    segment: "Segment", name: str, layout: int, build: Callable[[], Contents]
) -> Arrays:
    """The arrays of `build`, which runs only if no sound file of this `layout` exists."""
    with segment.derived_locks.setdefault(name, threading.Lock()):
        held: Container | Arrays | None = segment.derived.get((name, layout))
        if held is None or _is_stale(held, segment):
            held = segment.derived[name, layout] = _load_or_build(segment, name, layout, build)
        return held.arrays if isinstance(held, Container) else held


def derived_files(segment_path: Path) -> list[Path]:
    return sorted(segment_path.parent.glob(f"{segment_path.stem}.*{SUFFIX}"))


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


def _is_stale(held: Container | Arrays, segment: "Segment") -> bool:
    """Reading the map of a file that has since been cut short would kill the process.

    The maps of a deleted segment stay valid, so a search outlives its database's replacement.
    """
    changed = isinstance(held, Container) and not held.is_current()
    return changed and segment.path is not None and segment.path.exists()


def _load_or_build(
    segment: "Segment", name: str, layout: int, build: Callable[[], Contents]
) -> Container | Arrays:
    if segment.path is None or segment.letters < MIN_STORED_LETTERS:
        return in_memory(build())
    path = segment.path.with_suffix(f".{name}{SUFFIX}")
    attributes = {"kind": "derived", "segment": segment.checksum, "layout": str(layout)}
    if file := _open_if_sound(path, attributes):
        return file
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
