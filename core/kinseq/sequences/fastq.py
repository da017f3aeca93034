"""FASTQ, wrapped or not. Qualities are only counted."""

import re
from collections.abc import Iterator
from itertools import repeat

from kinseq.sequences.cleaning import COMMENT_MARKS, Cleaner
from kinseq.sequences.decoding import blocks
from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import Batch

_HEADER = re.compile(rb"@[ \t]*(\S*)[ \t]*(.*)")


def read_fastq(chunks: Iterator[bytes], cleaner: Cleaner) -> Iterator[Batch]:
    parser = _Parser(cleaner.problems)
    for first_line, block in blocks(chunks, b"", cleaner.problems):
        parser.feed(block.split(b"\n")[1:], first_line)
        if parser.headers:
            fields = _HEADER.split(b"\n".join(parser.headers))
            letters = cleaner.clean_all(parser.bodies, parser.numbers)
            yield Batch(fields[1::3], fields[2::3], letters, lines=parser.numbers)
            parser.headers, parser.bodies, parser.numbers = [], [], []
    parser.finish()


class _Parser:
    """A quality line may open with `@` or `+`, so only its length tells where a record ends."""

    def __init__(self, problems: Problems) -> None:
        self.headers: list[bytes] = []
        self.bodies: list[bytes] = []
        self.numbers: list[int] = []
        self._problems = problems
        self._number = 0
        # The unfinished record: its header and sequence lines, and the qualities still to come.
        self._open: list[bytes] = []
        self._missing: int | None = None

    def feed(self, lines: list[bytes], first_line: int) -> None:
        at = 0
        while self._open and at < len(lines):
            self._take(lines[at].strip(), first_line + at)
            at += 1
        at += self._take_unwrapped(lines[at : len(lines) - (len(lines) - at) % 4], first_line + at)
        for number, line in enumerate(lines[at:], first_line + at):
            self._take(line.strip(), number)

    def finish(self) -> None:
        if self._open:
            raise self._malformed("is cut short")

    def _take_unwrapped(self, lines: list[bytes], first_line: int) -> int:
        """Takes all the lines at once if they are records of four lines each, or else none."""
        headers, sequences, pluses, qualities = (lines[start::4] for start in range(4))
        if not (
            all(map(bytes.startswith, headers, repeat(b"@")))
            and all(map(bytes.startswith, pluses, repeat(b"+")))
            and list(map(len, sequences)) == list(map(len, qualities))
        ):
            return 0
        self.headers += headers
        self.bodies += map(b"\n".__add__, sequences)
        self.numbers += range(first_line, first_line + len(lines), 4)
        self._number = self.numbers[-1] if headers else self._number
        return len(lines)

    def _take(self, line: bytes, number: int) -> None:
        if not self._open:
            self._start(line, number)
        elif self._missing is not None:
            self._missing -= len(line)
        elif line.startswith(b"+"):
            self._missing = sum(map(len, self._open[1:]))
        elif line.startswith(b"@"):
            raise self._malformed("has no '+' line and qualities")
        else:
            self._open.append(line)
        if self._missing is not None and self._missing < 0:
            raise self._malformed("does not have one quality for each letter")
        if self._missing == 0:
            self.headers.append(self._open[0])
            self.bodies.append(b"\n".join([b"", *self._open[1:]]))
            self.numbers.append(self._number)
            self._open, self._missing = [], None

    def _start(self, line: bytes, number: int) -> None:
        if line.startswith(b"@"):
            self._open, self._number = [line], number
        elif not line or line.startswith(COMMENT_MARKS):
            pass
        elif self._number:
            raise self._problems.error(
                number,
                f"a FASTQ record should start here with '@', but the line is {quote(line)}. "
                "Restore the header, or check the lengths in the record above.",
            )
        else:
            message = f"skipped {quote(line)} above the first record."
            self._problems.warn("skipped lines", number, message)

    def _malformed(self, fault: str) -> Exception:
        return self._problems.error(
            self._number,
            f"the FASTQ record {quote(self._open[0])} {fault}. Correct it, or copy the file again.",
        )
