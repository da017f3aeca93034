"""FASTA, and a bare sequence with no header."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.native import reading
from kinseq.sequences.cleaning import BASES, COMMENT_MARKS, Cleaner
from kinseq.sequences.decoding import blocks
from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import Batch

_SEQUENCE_LIKE = (
    rb"[A-Z][A-Z*-]{19}|[a-z]{25}|(?:[A-Za-z]{10} ){3}|^[ACGTUNacgtun]{4,}$|^[AC-IK-NP-TVWY]{10,}$"
)
_FILE_NAME = rb".+\.(?:fa|fasta|faa|fna|fas|fq|fastq|gb|gbk|embl|seq|txt|gz|bz2|xz|zst)"
_THREE_LETTER_CODES = (
    rb"(?:Ala|Arg|Asn|Asp|Cys|Gln|Glu|Gly|His|Ile|Leu|Lys|Met|Phe|Pro|Ser|Thr|Trp|Tyr|Val){3}"
)


class _Scan(NamedTuple):
    """native/reading/fasta.h describes the fields."""

    ids: list[bytes]
    titles: list[bytes]
    lines: NDArray[np.int64]
    header_starts: NDArray[np.int64]
    body_starts: NDArray[np.int64]
    letters: bytes
    starts: NDArray[np.int64]
    tidy: bool
    short_lines: NDArray[np.int64]
    short_offsets: NDArray[np.int64]


def read_fasta(chunks: Iterator[bytes], cleaner: Cleaner) -> Iterator[Batch]:
    for first_line, block in blocks(chunks, b">", cleaner.problems):
        scan = _Scan(*reading.scan_fasta(block))
        if scan.ids:
            _skip_text_above(block[: scan.header_starts[0]], cleaner.problems)
            batch = _records(scan, block, first_line, cleaner)
        else:
            batch = Batch([b""], [b""], _bare_sequence(block, cleaner) + b"\0", lines=1)
        if not cleaner.any_alphabet:
            for line, offset in zip(scan.short_lines, scan.short_offsets, strict=True):
                _check_short_line(block[offset : offset + 200], first_line + line, cleaner)
        if scan.ids or batch.lengths[0]:
            yield batch


def _records(scan: _Scan, block: bytes, first_line: int, cleaner: Cleaner) -> Batch:
    batch = Batch(scan.ids, scan.titles, scan.letters, lines=first_line + scan.lines)
    if scan.tidy:
        batch.starts = scan.starts
        return batch
    spans = map(slice, scan.body_starts.tolist(), [*scan.header_starts[1:].tolist(), None])
    batch.letters = cleaner.clean_all([block[span] for span in spans], batch.lines.tolist())
    return batch


def _bare_sequence(text: bytes, cleaner: Cleaner) -> bytes:
    if len(text) < 1000 and re.fullmatch(_FILE_NAME, text.strip()):
        raise cleaner.problems.error(
            None,
            f"{quote(text)} is a file's name, not a sequence. Give the file's contents or, "
            "in Python, a pathlib.Path.",
        )
    if not cleaner.any_alphabet and re.match(_THREE_LETTER_CODES, text.translate(None, b" -\n")):
        raise cleaner.problems.error(
            None, "this is in three-letter codes. Give one letter for each amino acid."
        )
    return cleaner.clean(text, 0)


def _skip_text_above(text: bytes, problems: Problems) -> None:
    """A title may stand above the first record, but a sequence there would be lost."""
    for number, line in enumerate(map(bytes.strip, text.split(b"\n"))):
        if not line or line.startswith(COMMENT_MARKS):
            continue
        if re.search(_SEQUENCE_LIKE, line):
            raise problems.error(
                number,
                f"the sequence {quote(line)} has no header, or one that lost its '>'. "
                "Put a line such as '>name' above it.",
            )
        problems.warn("skipped lines", number, f"skipped {quote(line)} above the first record.")


def _check_short_line(text: bytes, number: int, cleaner: Cleaner) -> None:
    """A name of letters alone that lost its `>` shows as a short line above a longer one."""
    line, below = map(bytes.strip, text.split(b"\n")[:2])
    if not line.isalpha() or not line.translate(None, BASES) or below.startswith(COMMENT_MARKS):
        return
    if not line.isupper() and (below.isupper() or line.istitle()):
        raise cleaner.lost_header(line, number)
    if len(below) > 3 * len(line):
        message = f"read {quote(line)} as sequence. If it is a header, restore its '>'."
        cleaner.problems.warn("short lines", number, message)
