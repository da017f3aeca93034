"""FASTA, and a bare sequence with no header. A block of tidy records is read in a few passes."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from kinseq.sequences.cleaning import COMMENT_MARKS, LETTERS
from kinseq.sequences.decoding import blocks, count_lines
from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import Batch

Cleaner = Callable[[bytes, int, Problems], bytes]

_HEADER = re.compile(rb"\n>[ \t]*(\S*)[ \t]*(.*)")
_INDENTED_HEADER = re.compile(rb"\n[ \t]+>")
_UNTIDY = 1
_TIDY_LETTERS = bytes(byte if byte in LETTERS + b"\0" else _UNTIDY for byte in range(256))
_SEQUENCE_LIKE = re.compile(rb"[A-Z*-]{20}|[a-z*-]{25}|(?:[A-Za-z]{10} ){3}|^[ACGTUNacgtun]{4,}$")


def read_fasta(chunks: Iterator[bytes], problems: Problems, cleaner: Cleaner) -> Iterator[Batch]:
    for line, block in blocks(chunks, b">", problems):
        above, *fields = _HEADER.split(block)
        letters = b"\0".join([*fields[2::3], b""]).translate(_TIDY_LETTERS, b"\n")
        tidy = _UNTIDY not in letters
        if above or not tidy:
            above, *fields = _HEADER.split(_INDENTED_HEADER.sub(b"\n>", block))
        if not fields:
            yield from _bare_sequence(above, problems, cleaner)
            return
        _skip_text_above(above, problems)
        bodies = fields[2::3]
        batch = Batch(fields[0::3], fields[1::3], letters)
        if tidy:
            breaks = np.fromiter(map(len, bodies), np.int64, len(bodies)) - batch.lengths
        else:
            breaks = np.array([body.count(b"\n") for body in bodies])
        batch.lines = line + count_lines(above) + np.cumsum(breaks + 1) - (breaks + 1)
        if not tidy:
            placed = zip(bodies, batch.lines.tolist(), strict=True)
            batch.letters = b"".join(cleaner(*body, problems) + b"\0" for body in placed)
        yield batch


def _bare_sequence(text: bytes, problems: Problems, cleaner: Cleaner) -> Iterator[Batch]:
    if letters := cleaner(text, 0, problems):
        batch = Batch([b""], [b""], letters + b"\0")
        batch.lines += 1
        yield batch


def _skip_text_above(text: bytes, problems: Problems) -> None:
    """A title may stand above the first record, but a sequence there would be lost."""
    for number, line in enumerate(map(bytes.strip, text.split(b"\n"))):
        if not line or line.startswith(COMMENT_MARKS):
            continue
        if _SEQUENCE_LIKE.search(line):
            raise problems.error(
                number,
                f"the sequence {quote(line)} has no header, or one that lost its '>'. "
                "Put a line such as '>name' above it.",
            )
        problems.warn("skipped lines", number, f"skipped {quote(line)} above the first record.")
