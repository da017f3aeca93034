"""From the lines under a header to its letters, refusing what is not sequence."""

import io
import re
from collections.abc import Sequence

from kinseq.errors import InputError
from kinseq.sequences.decoding import as_utf8
from kinseq.sequences.problems import Problems

COMMENT_MARKS = (b"#", b";", b"!")
BASES = b"ACGTUNacgtun"
RESIDUES = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz*"
GAPS = b"-.~"
_SPACE = b" \t\n\v\f\x1a"
DROPPED = GAPS + _SPACE + b"0123456789"
_UNTIDY = 1
_TIDY = bytes(byte if byte in RESIDUES + b"\0" else _UNTIDY for byte in range(256))
# What word processors and web pages put in place of spaces, dashes and primes.
_TYPOGRAPHY = (
    dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x2028, 0x2029, 0x202F, 0x3000], " ")
    | dict.fromkeys([0xAD, *range(0x200B, 0x2010), 0x2060], "")
    | dict.fromkeys([*range(0x2010, 0x2016), 0x2212], "-")
    | dict.fromkeys([0x2019, 0x2032], "'")
)
# Patterns of the slow path stay uncompiled until used, as start-up time counts.
_LINE_ENDS = rb"^[35]'|[35]'$|^\d+(?=[A-Z]{10}|[acgtun]{10})|(?<=[A-Z]{10}|[acgtun]{10})\d+$"
_NUMBER_IN_WORD = rb"[A-Za-z][-.]?[0-9]|[0-9][A-Za-z]"


class Cleaner:
    """Leaves a record's residues, without comments, position numbers and gaps.

    `fasta` says that the text is of a format whose headers can lose their `>`.
    """

    def __init__(self, problems: Problems, any_alphabet: bool, literal: bool = False) -> None:
        self.problems = problems
        self.any_alphabet = any_alphabet
        self.literal = literal

    def clean_all(
        self, bodies: Sequence[bytes], first_lines: Sequence[int], *, fasta: bool = False
    ) -> bytes:
        """Each body's letters and a NUL. Bodies that hold only letters cost one pass."""
        letters = b"\0".join([*bodies, b""]).translate(_TIDY, b"\n")
        if _UNTIDY not in letters:
            return letters
        records = zip(bodies, first_lines, strict=True)
        return b"\0".join([*(self.clean(*record, fasta=fasta) for record in records), b""])

    def clean(self, body: bytes, first_line: int, *, fasta: bool = False) -> bytes:
        if self.any_alphabet:
            return as_utf8(re.sub(rb"\n[#;!].*", b"", body).translate(None, _SPACE))
        if body.translate(None, RESIDUES + GAPS + b"\n"):
            return self._line_by_line(body, first_line, fasta)
        return body.translate(None, DROPPED)

    def refusal(
        self, text: bytes, line: int, *, above_sequence: bool, under_header: bool = False
    ) -> InputError:
        from kinseq.sequences.diagnosis import explain_line

        return self.problems.error(line, explain_line(text, above_sequence, under_header))

    def _line_by_line(self, body: bytes, first_line: int, fasta: bool) -> bytes:
        letters = bytearray()
        lone: tuple[bytes, int] | None = None
        lines = map(tidied, io.BytesIO(body))
        for number, text in enumerate(lines, first_line):
            if not _is_sequence(text):
                below = next(filter(None, lines), b"")
                above_sequence = fasta and bool(below) and _is_sequence(below)
                under_header = fasta and first_line > 0 and not letters
                raise self.refusal(
                    text, number, above_sequence=above_sequence, under_header=under_header
                )
            if text.isdigit():
                lone = (text, number) if letters else None
            elif text:
                before = len(letters)
                letters += text.translate(None, DROPPED)
                # A number alone on its line is a position only if it is near the true one.
                if lone and not before <= int(lone[0][:18]) <= len(letters):
                    raise self.refusal(*lone, above_sequence=fasta)
                lone = None
        return bytes(letters)


def plain_typography(text: bytes) -> bytes:
    return text if text.isascii() else as_utf8(text).decode().translate(_TYPOGRAPHY).encode()


def tidied(line: bytes) -> bytes:
    """A line without the marks and numbers at its ends. Nothing is left of a comment."""
    text = line.strip(_SPACE)
    if not text or text.isalpha():
        return text
    text = plain_typography(text).strip(_SPACE)
    if text.startswith(COMMENT_MARKS) or text == b"//":
        return b""
    return re.sub(_LINE_ENDS, b"", text)


def _is_sequence(text: bytes) -> bool:
    if text.isalpha():
        return True
    strangers = text.translate(None, RESIDUES + DROPPED)
    return not (strangers or re.search(_NUMBER_IN_WORD, text) or _is_prose(text))


def _is_prose(line: bytes) -> bool:
    """Sequence comes in even blocks, in long runs, or at least in one case and common letters."""
    words = [word for word in line.split() if not word.isdigit()]
    letters = b"".join(words)
    if len(words) < 2 or not letters.translate(None, BASES + GAPS):
        return False
    block = len(words[0])
    even = all(len(word) == block for word in words[:-1]) and len(words[-1]) <= block
    if even and block % 10 == 0:
        return False
    if len(longest := max(words, key=len)) >= 25:
        name = words[0].translate(None, BASES + GAPS)
        return longest.isupper() and name != name.upper()
    if any(letter in letters for letter in b"JOjo"):
        return True
    return not letters.isupper() and not (even and block in (1, 3, 5))
