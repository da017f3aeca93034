"""Lists of identifiers and maps of taxids, in any encoding or compression."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

from kinseq.sequences.compression import CountedStream
from kinseq.sequences.decoding import as_utf8, blocks, byte_chunks, text_chunks
from kinseq.sequences.problems import Problems
from kinseq.sequences.records import MAX_TAXID

# The columns of NCBI's accession2taxid files, and one of their lines, for when `grep` has left no
# heading.
_NCBI_COLUMNS = [b"accession", b"accession.version", b"taxid", b"gi"]
_NCBI_LINE = rb"\n(\S+)\t\1(\.\d+)?\t\d+\t\S+(\n|$)"
_SEPARATORS = bytes.maketrans(b',;"', b"   ")
_PAIR = r"""["']?(\S+?)["']?(?:\s+|\s*[,;]\s*)["']?([0-9]{1,10})["']?"""
_HEADING = r"(?i)\D*tax(?:on|onomy)?[ _.-]?(?:ids?)?\W*"
# A title, a date and a heading. More lines without a taxid mean that this is no map.
_MAX_LINES_ABOVE_MAP = 3
_QUOTED = "[\"'\u201c\u2018\u201e](.*?)[\"'\u201d\u2019\u201c](?![^\\s,;])"


def _blocks(stream: BinaryIO, problems: Problems) -> Iterator[tuple[int, bytes]]:
    chunks = byte_chunks(CountedStream(stream), problems)
    return blocks(text_chunks(chunks, problems), b"", problems)


def _numbered_lines(first_line: int, block: bytes) -> Iterator[tuple[int, str]]:
    for number, raw in enumerate(block.split(b"\n")[1:], first_line):
        line = as_utf8(raw).decode().strip()
        if line and not line.startswith("#"):
            yield number, line


def read_lines(stream: BinaryIO, name: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank or a comment, with its number."""
    for first_line, block in _blocks(stream, Problems(name)):
        yield from _numbered_lines(first_line, block)


def identifier_on(line: str) -> str:
    """The first word of a line, which may be a FASTA header, or in a spreadsheet's quotes."""
    quoted = None if line[:1].isalnum() else re.match(_QUOTED, line)
    words = (quoted[1] if quoted else line).lstrip(">").split(None, 1)
    return words[0] if words else ""


def read_identifiers(stream: BinaryIO, name: str) -> list[str]:
    return list(filter(None, (identifier_on(line) for _, line in read_lines(stream, name))))


class TaxidLines(NamedTuple):
    """Some lines of a map. A later line wins over an earlier one with the same name."""

    names: list[bytes]
    taxids: Sequence[int]


def read_taxid_map(path: str | os.PathLike[str]) -> dict[str, int]:
    """All of `taxid_lines` at once, for a map that fits in memory."""
    pairs = (zip(*lines, strict=True) for lines in taxid_lines(path, Problems(str(path))))
    return {name.decode(): taxid for name, taxid in chain.from_iterable(pairs)}


def taxid_lines(path: str | os.PathLike[str], problems: Problems) -> Iterator[TaxidLines]:
    """Lines of an identifier and its taxid, or one of NCBI's accession2taxid files.

    The first block is read at once, so that a wrong file is refused before other work is done.
    """
    blocks_of_lines = _taxid_blocks(Path(path), problems)
    for first in blocks_of_lines:
        if first.names:
            return chain([first], blocks_of_lines)
    raise problems.error(None, "there is no line such as 'P01308 9606'.")


def _taxid_blocks(path: Path, problems: Problems) -> Iterator[TaxidLines]:
    first = True
    columns: list[bytes] = []
    try:
        stream = path.open("rb")
    except OSError as error:
        raise problems.error(None, f"cannot be read ({error.strerror}). Check the path.") from error
    with stream:
        for number, block in _blocks(stream, problems):
            if first and (heading := re.search(rb"(?im)^.*\baccession\.version\b.*", block[:4096])):
                columns = heading[0].lower().translate(_SEPARATORS).split()
                number += block.count(b"\n", 0, heading.end())
                block = block[heading.end() :]
            elif first and re.match(_NCBI_LINE, block):
                columns = _NCBI_COLUMNS
            if columns:
                yield _accessions(block, columns, number, problems)
            else:
                yield _plain_lines(block, number, first, problems)
            first = False


def _accessions(block: bytes, columns: list[bytes], number: int, problems: Problems) -> TaxidLines:
    """A block is split all at once, because the file may have a billion lines."""
    if not {b"accession.version", b"taxid"} <= set(columns):
        raise problems.error(number - 1, "the heading must name accession.version and taxid.")
    fields, count = block.translate(_SEPARATORS).split(), len(columns)
    taxids = fields[(place := columns.index(b"taxid")) :: count]
    if len(fields) % count or not b"".join([b"0", *taxids]).isdigit():
        for at, line in enumerate(block.split(b"\n")[1:], number):
            words = line.translate(_SEPARATORS).split()
            if words and not (len(words) == count and words[place].isdigit()):
                raise problems.error(
                    at,
                    f"expected {count} columns, with a taxid in column {place + 1}, but found "
                    f"{as_utf8(line[:60]).decode()!r}. Correct it, or download the file again.",
                )
    versioned = fields[columns.index(b"accession.version") :: count]
    if b"accession" in columns:
        bare = fields[columns.index(b"accession") :: count]
    else:
        bare = [name.partition(b".")[0] for name in versioned]
    if max(map(len, taxids), default=0) > 10 or max(numbers := [0, *map(int, taxids)]) > MAX_TAXID:
        raise problems.error(None, f"a taxid is above the limit of {MAX_TAXID}. Correct it.")
    return TaxidLines(versioned + bare, numbers[1:] * 2)


def _plain_lines(block: bytes, number: int, first: bool, problems: Problems) -> TaxidLines:
    """The `first` block may open with a title and a heading."""
    names: list[bytes] = []
    taxids = []
    for count, (at, line) in enumerate(_numbered_lines(number, block)):
        match = re.fullmatch(_PAIR, line)
        if match and int(match[2]) <= MAX_TAXID:
            names.append(match[1].encode())
            taxids.append(int(match[2]))
        elif names or not first or count >= _MAX_LINES_ABOVE_MAP or line[-1].isdigit():
            raise problems.error(
                at, f"expected an identifier and a taxid, as in 'P01308 9606': {line[:60]!r}."
            )
        elif not re.fullmatch(_HEADING, line[:200]):
            message = f"skipped {line[:60]!r}, which has no taxid. If it is no heading, correct it."
            problems.warn("skipped lines", at, message)
    return TaxidLines(names, taxids)
