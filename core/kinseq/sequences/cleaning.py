"""From the lines under a header to its letters, refusing what is not sequence."""

import re

from kinseq.sequences.decoding import as_utf8
from kinseq.sequences.problems import Problems, quote

COMMENT_MARKS = (b"#", b";", b"!")
LETTERS = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_GAPS = b"-.~"
_SPACE = b" \t\n\v\f\x1a"
_DROPPED = _GAPS + _SPACE + b"0123456789"
# What word processors and web pages put in place of spaces and dashes.
_TYPOGRAPHY = (
    dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x2028, 0x2029, 0x202F, 0x3000], " ")
    | dict.fromkeys([0xAD, *range(0x200B, 0x2010), 0x2060], "")
    | dict.fromkeys([*range(0x2010, 0x2016), 0x2212], "-")
    | dict.fromkeys([0x2019, 0x2032], "'")
)
_STRAND_ENDS = re.compile(rb"^5'|3'$")
_NUMBER_IN_WORD = re.compile(rb"[A-Za-z][-.]?[0-9]|[0-9][A-Za-z]")


def clean(body: bytes, first_line: int, problems: Problems) -> bytes:
    """The letters of a record's lines, without comments, numbers, gaps and a final `*`."""
    if body.translate(None, LETTERS + _GAPS + b"*\n"):
        lines = enumerate(body.split(b"\n"), first_line)
        body = b"".join(_checked(line, number, problems) for number, line in lines)
    return body.translate(None, _DROPPED).rstrip(b"*")


def keep_as_given(body: bytes, first_line: int, problems: Problems) -> bytes:
    """Every character but white space and comment lines, for alphabets of any kind."""
    lines = (line for line in body.split(b"\n") if not line.startswith(COMMENT_MARKS))
    return as_utf8(b"".join(lines).translate(None, _SPACE))


def _checked(line: bytes, number: int, problems: Problems) -> bytes:
    if line.isalpha():
        return line
    text = line if line.isascii() else as_utf8(line).decode().translate(_TYPOGRAPHY).encode()
    text = _STRAND_ENDS.sub(b"", text.strip(_SPACE))
    if text.startswith(COMMENT_MARKS) or text == b"//":
        return b""
    strangers = text.translate(None, LETTERS + _DROPPED + b"*")
    if b">" in strangers:
        raise problems.error(
            number,
            f"there is a '>' inside {quote(line[max(0, line.find(b'>') - 20) :])}, as when files "
            "are joined without a final line break. Start each header on a line of its own.",
        )
    if strangers and len(strangers) * 20 < len(text) and b" " not in text:
        stranger = strangers.decode(errors="replace")[0]
        raise problems.error(
            number,
            f"{stranger!r} in {quote(text)} is not a residue. Remove it or, if the line is a "
            "header, start it with '>'.",
        )
    if strangers or _NUMBER_IN_WORD.search(text) or is_prose(text):
        raise lost_header(text, number, problems)
    return text


def is_prose(line: bytes) -> bool:
    """Words of uneven length with small letters. Sequence comes whole or in even blocks."""
    words = [word for word in line.split() if not word.isdigit()]
    letters = b"".join(words)
    if len(words) < 2 or letters.isupper() or not letters.translate(None, b"ACGTUNacgtun-."):
        return False
    block = len(words[0])
    even = all(len(word) == block for word in words[:-1]) and len(words[-1]) <= block
    return not (even and (block in (1, 3) or block % 5 == 0)) and max(map(len, words)) < 25


def lost_header(text: bytes, line: int, problems: Problems) -> Exception:
    return problems.error(
        line,
        f"{quote(text)} is not sequence. If it is a header that lost its '>', put that back; "
        "if it is a comment, start it with '#'.",
    )
