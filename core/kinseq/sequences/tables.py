"""Small text files, such as lists of identifiers, in any encoding or compression."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from kinseq.sequences import limits
from kinseq.sequences.compression import CountedStream
from kinseq.sequences.decoding import as_utf8, blocks, text_chunks
from kinseq.sequences.problems import Problems
from kinseq.sequences.records import MAX_TAXID


def _lines(stream: BinaryIO, name: str) -> Iterator[str]:
    problems = Problems(name)
    chunks = text_chunks(CountedStream(stream), problems, limits.MAX_FILE_BYTES)
    for _, block in blocks(chunks, b"", problems):
        yield from (as_utf8(line).decode() for line in block.split(b"\n")[1:])


def read_text(path: Path) -> str:
    with path.open("rb") as stream:
        return "\n".join(_lines(stream, str(path)))


def read_lines(stream: BinaryIO, name: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank or a comment, with its number."""
    for number, line in enumerate(map(str.strip, _lines(stream, name)), 1):
        if line and not line.startswith("#"):
            yield number, line


def read_taxid_map(path: str | Path) -> dict[str, int]:
    """Lines of an identifier and its taxid, perhaps below a heading."""
    taxids = {}
    with Path(path).open("rb") as stream:
        for row, (number, line) in enumerate(read_lines(stream, str(path))):
            match = re.fullmatch(r'"?(\S+?)"?(?:\s+|\s*[,;]\s*)"?([0-9]{1,10})"?', line)
            if match and int(match[2]) <= MAX_TAXID:
                taxids[match[1]] = int(match[2])
            elif row or line[-1].isdigit():
                raise Problems(str(path)).error(
                    number,
                    f"expected an identifier and a taxid, as in 'P01308 9606': {line[:60]!r}.",
                )
    if not taxids:
        raise Problems(str(path)).error(None, "there is no line such as 'P01308 9606'.")
    return taxids
