"""FASTA, and a bare sequence with no header. A block of tidy records is read in a few passes."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from kinseq.sequences.cleaning import BASES, COMMENT_MARKS, Cleaner
from kinseq.sequences.decoding import blocks
from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import Batch

_HEADER = re.compile(rb"\n>[ \t]*(\S*)[ \t]*(.*)")
_INDENTED_HEADER = rb"\n(?:[ \t]|\xc2?\xa0)+>"
_SEQUENCE_LIKE = (
    rb"[A-Z][A-Z*-]{19}|[a-z]{25}|(?:[A-Za-z]{10} ){3}|^[ACGTUNacgtun]{4,}$|^[AC-IK-NP-TVWY]{10,}$"
)
_THREE_LETTER_CODES = (
    rb"(?:Ala|Arg|Asn|Asp|Cys|Gln|Glu|Gly|His|Ile|Leu|Lys|Met|Phe|Pro|Ser|Thr|Trp|Tyr|Val){3}"
)
_LONGEST_NAME = 30


def read_fasta(chunks: Iterator[bytes], cleaner: Cleaner) -> Iterator[Batch]:
    for first_line, block in blocks(chunks, b">", cleaner.problems):
        lines = _Lines(block, first_line)
        if lines.any_indented():
            lines = _Lines(re.sub(_INDENTED_HEADER, b"\n>", block), first_line)
        above, *fields = _HEADER.split(lines.text)
        if fields:
            _skip_text_above(above, cleaner.problems)
            numbers = first_line + np.flatnonzero(lines.is_header)
            letters = cleaner.clean_all(fields[2::3], numbers.tolist())
            batch = Batch(fields[0::3], fields[1::3], letters, lines=numbers)
        else:
            batch = Batch([b""], [b""], _bare_sequence(above, cleaner) + b"\0", lines=[1])
        if not cleaner.any_alphabet:
            _check_short_lines(lines, cleaner)
        if fields or batch.lengths[0]:
            yield batch


class _Lines:
    """Where the lines of a block lie. Each follows a line feed."""

    def __init__(self, text: bytes, first_number: int) -> None:
        values = np.frombuffer(text, np.uint8)
        self.text = text
        self.first_number = first_number
        self.starts = np.flatnonzero(values == ord("\n")) + 1
        self.lengths = np.diff(self.starts, append=len(text) + 1) - 1
        self._openings = values.take(self.starts, mode="clip")
        self.is_header: NDArray[np.bool_] = self._openings == ord(">")

    def __getitem__(self, index: int) -> bytes:
        return self.text[self.starts[index] : self.starts[index] + self.lengths[index]]

    def any_indented(self) -> bool:
        openings = self._openings.tobytes()
        return any(space in openings for space in b" \t\xc2\xa0")


def _bare_sequence(text: bytes, cleaner: Cleaner) -> bytes:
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


def _check_short_lines(lines: _Lines, cleaner: Cleaner) -> None:
    """A name of letters alone that lost its `>` shows as a short line above a longer one."""
    lengths, headers = lines.lengths, lines.is_header
    suspect = (lengths[:-1] > 1) & (lengths[:-1] <= _LONGEST_NAME) & (lengths[:-1] < lengths[1:])
    suspect &= ~headers[:-1] & ~headers[1:]
    suspect[1:] &= ~headers[:-2]
    suspect[: np.argmax(headers)] = False
    for index in np.flatnonzero(suspect).tolist():
        line, below, number = lines[index].strip(), lines[index + 1], lines.first_number + index
        if not line.isalpha() or not line.translate(None, BASES) or below.startswith(COMMENT_MARKS):
            continue
        if not line.isupper() and (below.isupper() or line.istitle()):
            raise cleaner.lost_header(line, number)
        if len(below) > 3 * len(line):
            cleaner.problems.warn(
                "short lines",
                number,
                f"read {quote(line)} as sequence. If it is a header that lost its '>', put that back.",
            )
