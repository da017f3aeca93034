"""Where a command's output goes."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from kinseq.errors import OptionError

_COPIED_BYTES = 1 << 20


@contextmanager
def open_output(name: str | None, inputs: Iterable[str] = ()) -> Iterator[IO[bytes]]:
    """Standard output, or a file. What a file already holds is replaced only on success."""
    if name in (None, "-", "/dev/stdout"):
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    path = Path(str(name))
    if path.is_file() and any(Path(other).exists() and path.samefile(other) for other in inputs):
        raise OptionError(f"-out {name} is also an input. Choose another name.")
    new = not os.path.lexists(path)
    try:
        target = path.open("ab")
    except OSError as error:
        raise OptionError(f"-out {name} cannot be written ({error.strerror}).") from error
    with target:
        try:
            if path.is_file() and path.stat().st_size:
                yield from _replacing(target, path.parent)
            else:
                yield target
        except BaseException:
            if new and not target.tell():
                path.unlink(missing_ok=True)
            raise


def _replacing(target: IO[bytes], folder: Path) -> Iterator[IO[bytes]]:
    """Copies rather than renames, so that links, owner and permissions stay as they are."""
    with _nameless_file(folder) as aside:
        yield aside
        aside.seek(0)
        target.truncate(0)
        while piece := aside.read(_COPIED_BYTES):
            target.write(piece)


def _nameless_file(folder: Path) -> IO[bytes]:
    """Importing tempfile would add a tenth to a quick search, so Linux is first asked directly."""
    try:
        return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o600), "w+b")
    except (AttributeError, OSError):
        import tempfile

        return tempfile.TemporaryFile(dir=folder if os.access(folder, os.W_OK) else None)
