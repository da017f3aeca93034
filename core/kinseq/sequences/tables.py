"""Small text files, such as lists of identifiers, in any encoding or compression."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

from kinseq.sequences import limits
from kinseq.sequences.compression import CountedStream
from kinseq.sequences.decoding import as_utf8, blocks, text_chunks
from kinseq.sequences.problems import Problems
from kinseq.sequences.records import MAX_TAXID

_NCBI_HEADING = rb"\n(accession\t)?accession\.version\ttaxid.*"
# Without its heading, as `grep` leaves it.
_NCBI_LINE = rb"\n(\S+)\t\1(\.\d+)?\t\d+\t\S+(\n|$)"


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


class TaxidLines(NamedTuple):
    """Some lines of a map. A later line wins over an earlier one with the same name."""

    names: list[bytes]
    taxids: Sequence[int]


def read_taxid_map(path: str | os.PathLike[str]) -> dict[str, int]:
    """All of `taxid_lines` at once, for a map that fits in memory."""
    pairs = (zip(*lines, strict=True) for lines in taxid_lines(path))
    return {name.decode(): taxid for name, taxid in chain.from_iterable(pairs)}


def taxid_lines(path: str | os.PathLike[str]) -> Iterator[TaxidLines]:
    """Lines of an identifier and its taxid, or one of NCBI's accession2taxid files.

    The first block is read at once, so that a wrong file is refused before other work is done.
    """
    blocks_of_lines = _taxid_blocks(Path(path))
    for first in blocks_of_lines:
        if first.names:
            return chain([first], blocks_of_lines)
    raise Problems(str(path)).error(None, "there is no line such as 'P01308 9606'.")


def _taxid_blocks(path: Path) -> Iterator[TaxidLines]:
    problems, columns, first = Problems(str(path)), 0, True
    try:
        stream = path.open("rb")
    except OSError as error:
        raise problems.error(None, f"cannot be read ({error.strerror}). Check the path.") from error
    with stream:
        chunks = text_chunks(CountedStream(stream), problems, limits.MAX_FILE_BYTES)
        for number, block in blocks(chunks, b"", problems):
            if first and (heading := re.match(_NCBI_HEADING, block)):
                number, block = number + 1, block[heading.end() :]
                columns = 4 if heading[1] else 2
            elif first and re.match(_NCBI_LINE, block):
                columns = 4
            if columns:
                yield _accessions(block, columns, number, problems)
            else:
                yield _plain_lines(block, number, first, problems)
            first = False


def _accessions(block: bytes, columns: int, number: int, problems: Problems) -> TaxidLines:
    """A block is split all at once, because the file may have a billion lines."""
    fields = block.split()
    taxids = fields[columns // 2 :: columns]
    if len(fields) % columns or not b"".join([b"0", *taxids]).isdigit():
        for at, line in enumerate(block.split(b"\n")[1:], number):
            if (words := line.split()) and not (
                len(words) == columns and words[columns // 2].isdigit()
            ):
                raise problems.error(
                    at,
                    f"expected {columns} columns of an accession2taxid file, but found "
                    f"{as_utf8(line[:60]).decode()!r}. Download the file again.",
                )
    versioned = fields[columns // 2 - 1 :: columns]
    bare = fields[::4] if columns == 4 else [name.partition(b".")[0] for name in versioned]
    numbers = list(map(int, taxids))
    if max(numbers, default=0) > MAX_TAXID:
        raise problems.error(None, f"{max(numbers)} is too large for a taxid. Correct it.")
    return TaxidLines(versioned + bare, numbers * 2)


def _plain_lines(block: bytes, number: int, first: bool, problems: Problems) -> TaxidLines:
    """The first line of the `first` block may be a heading."""
    names, taxids = [], []
    for at, raw in enumerate(block.split(b"\n")[1:], number):
        line = as_utf8(raw).decode().strip()
        if not line or line.startswith("#"):
            continue
        match = re.fullmatch(r'"?(\S+?)"?(?:\s+|\s*[,;]\s*)"?([0-9]{1,10})"?', line)
        if match and int(match[2]) <= MAX_TAXID:
            names.append(match[1].encode())
            taxids.append(int(match[2]))
        elif not first or line[-1].isdigit():
            raise problems.error(
                at, f"expected an identifier and a taxid, as in 'P01308 9606': {line[:60]!r}."
            )
        first = False
    return TaxidLines(names, taxids)
