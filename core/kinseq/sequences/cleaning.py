"""From the lines under a header to its letters, refusing what is not sequence."""

import io
import re
from collections.abc import Sequence

from kinseq.errors import InputError
from kinseq.sequences.decoding import as_utf8
from kinseq.sequences.problems import Problems, quote

COMMENT_MARKS = (b"#", b";", b"!")
BASES = b"ACGTUNacgtun"
_LETTERS = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_GAPS = b"-.~"
_SPACE = b" \t\n\v\f\x1a"
_DROPPED = _GAPS + _SPACE + b"0123456789"
_UNTIDY = 1
_TIDY = bytes(byte if byte in _LETTERS + b"\0" else _UNTIDY for byte in range(256))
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
    """Leaves a record's letters, without comments, position numbers, gaps and a final `*`."""

    def __init__(self, problems: Problems, any_alphabet: bool) -> None:
        self.problems = problems
        self.any_alphabet = any_alphabet

    def clean_all(self, bodies: Sequence[bytes], first_lines: Sequence[int]) -> bytes:
        """Each body's letters and a NUL. Bodies that hold only letters cost one pass."""
        letters = b"\0".join([*bodies, b""]).translate(_TIDY, b"\n")
        if _UNTIDY not in letters:
            return letters
        return b"\0".join([*map(self.clean, bodies, first_lines), b""])

    def clean(self, body: bytes, first_line: int) -> bytes:
        if self.any_alphabet:
            return as_utf8(re.sub(rb"\n[#;!].*", b"", body).translate(None, _SPACE))
        if body.translate(None, _LETTERS + _GAPS + b"*\n"):
            body = self._line_by_line(body, first_line)
        return body.translate(None, _DROPPED).rstrip(b"*")

    def lost_header(self, text: bytes, line: int) -> InputError:
        return self.problems.error(
            line,
            f"{quote(text)} is not sequence. If it is a header that lost its '>', put that back; "
            "if it is a comment, start it with '#'.",
        )

    def _line_by_line(self, body: bytes, first_line: int) -> bytes:
        letters = bytearray()
        lone: tuple[bytes, int] | None = None
        for number, line in enumerate(io.BytesIO(body), first_line):
            text = self._checked(line, number)
            if text.isdigit():
                lone = (text, number) if letters else None
            elif text:
                before = len(letters)
                letters += text.translate(None, _DROPPED)
                # A number alone on its line is a position only if it is near the true one.
                if lone and not before <= int(lone[0][:18]) <= len(letters):
                    raise self.lost_header(*lone)
                lone = None
        return bytes(letters)

    def _checked(self, line: bytes, number: int) -> bytes:
        text = line.strip(_SPACE)
        if not text or text.isalpha():
            return text
        if not text.isascii():
            text = as_utf8(text).decode().translate(_TYPOGRAPHY).encode().strip(_SPACE)
        if text.startswith(COMMENT_MARKS) or text == b"//":
            return b""
        if b">" in text:
            raise self.problems.error(
                number,
                f"there is a '>' inside {quote(text[max(0, text.find(b'>') - 20) :])}, as when "
                "files are joined with no final line break. Start each header on a new line.",
            )
        text = re.sub(_LINE_ENDS, b"", text)
        strangers = text.translate(None, _LETTERS + _DROPPED + b"*")
        if strangers and len(strangers) * 20 < len(text) and b" " not in text:
            raise self.problems.error(
                number,
                f"{strangers.decode(errors='replace')[0]!r} in {quote(text)} is not a residue. "
                "Remove it or, if the line is a header that lost its '>', put that back.",
            )
        if strangers or re.search(_NUMBER_IN_WORD, text) or _is_prose(text):
            raise self.lost_header(text, number)
        return text


def _is_prose(line: bytes) -> bool:
    """Sequence comes in even blocks, in long runs, or at least in one case and common letters."""
    words = [word for word in line.split() if not word.isdigit()]
    letters = b"".join(words)
    if len(words) < 2 or not letters.translate(None, BASES + _GAPS):
        return False
    block = len(words[0])
    even = all(len(word) == block for word in words[:-1]) and len(words[-1]) <= block
    if even and block % 10 == 0:
        return False
    if len(longest := max(words, key=len)) >= 25:
        name = words[0].translate(None, BASES + _GAPS)
        return longest.isupper() and name != name.upper()
    if any(letter in letters for letter in b"JOjo"):
        return True
    return not letters.isupper() and not (even and block in (1, 3, 5))
