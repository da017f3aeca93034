"""PHYLIP: strict or relaxed names, in interleaved or sequential rows.

Nothing in a file says which of the four it is, so each is tried against the stated size.
Biopython's parsers do not check that size, and none reads relaxed names with wrapped rows.
"""

import re
from collections.abc import Callable, Iterator
from itertools import islice, pairwise

from kinseq.sequences.aligned_rows import ungapped
from kinseq.sequences.cleaning import GAPS, RESIDUES, Cleaner, plain_typography
from kinseq.sequences.fasta import skip_text_above
from kinseq.sequences.likeness import is_surely_sequence
from kinseq.sequences.records import Entry

# The numbers of rows and of columns, and perhaps the letters of some options.
_HEADER = re.compile(rb"\s*([1-9][0-9]{0,8})\s+([1-9][0-9]{0,9})(?:\s+[A-Za-z]{1,2})*\s*")
_NAME_WIDTH = 10
_MAX_LINES_ABOVE = 5

_Lines = list[tuple[int, bytes]]
_Split = Callable[[bytes], tuple[bytes, bytes]]


def read_phylip(lines: list[bytes], cleaner: Cleaner) -> list[Entry]:
    """Nothing, unless the lines open as PHYLIP does. A line's index is its number."""
    opening = islice((at for at, line in enumerate(lines) if line.strip()), _MAX_LINES_ABOVE)
    first = next((at for at in opening if _HEADER.fullmatch(lines[at][:100])), None)
    if first is None or any(map(is_surely_sequence, lines[:first])):
        return []
    lines = list(map(plain_typography, lines))
    headers = {at: found for at, line in enumerate(lines) if (found := _HEADER.fullmatch(line))}
    entries: list[Entry] = []
    for start, end in pairwise([*headers, len(lines)]):
        rows, columns = map(int, headers[start].groups())
        body = [(at, lines[at]) for at in range(start + 1, end) if _holds_data(lines[at])]
        readings = _readings(body, rows, columns)
        if not readings:
            if not entries and rows % 10 == 0 and columns in (2 * rows, rows + 10):
                return []  # A ruler above a bare sequence.
            raise cleaner.problems.error(
                start,
                f"this PHYLIP alignment does not hold the {rows:,} rows of {columns:,} letters "
                "that this line states. Check whether it is cut short, or correct the numbers.",
            )
        (how, chosen), *others = readings.items()
        if others:
            message = f"read this with {how}. It also fits {others[0][0]}; if so, export as FASTA."
            cleaner.problems.warn("PHYLIP layouts", start, message)
        entries += ungapped(_with_dots_filled(chosen, cleaner), cleaner)
    skip_text_above(b"\n".join(lines[:first]), cleaner.problems)
    return entries


def _holds_data(line: bytes) -> bool:
    return bool(line.strip()) and not line.startswith(b"#")


def _readings(lines: _Lines, rows: int, columns: int) -> dict[str, list[Entry]]:
    """Those that fit the stated size and differ, the likeliest first."""
    found: dict[str, list[Entry]] = {}
    for names, split in ("names that end at a space", _relaxed), ("names of 10 columns", _strict):
        for layout, read in ("interleaved", _interleaved), ("sequential", _sequential):
            entries = list(read(lines, split, rows, columns))
            fits = len(entries) == rows and all(_fits(each.letters, columns) for each in entries)
            if fits and entries not in found.values():
                found[f"{names} and {layout} rows"] = entries
    return found


def _fits(letters: bytes, columns: int) -> bool:
    return len(letters) == columns and not letters.translate(None, RESIDUES + GAPS + b"?")


def _strict(line: bytes) -> tuple[bytes, bytes]:
    text = line.decode()
    return text[:_NAME_WIDTH].strip().encode(), _packed(text[_NAME_WIDTH:].encode())


def _relaxed(line: bytes) -> tuple[bytes, bytes]:
    name, *blocks = line.split()
    return name, b"".join(blocks)


def _packed(line: bytes) -> bytes:
    return b"".join(line.split())


def _interleaved(lines: _Lines, split: _Split, rows: int, columns: int) -> Iterator[Entry]:
    # PAML numbers the blocks.
    lines = lines[:rows] + [each for each in lines[rows:] if not each[1].strip().isdigit()]
    if len(lines) % rows:
        return
    for row, (number, line) in enumerate(lines[:rows]):
        name, letters = split(line)
        rest = [text for _, text in lines[row + rows :: rows]]
        whole = letters + b"".join(map(_packed, rest))
        # Some programs repeat the names in every block.
        if len(whole) != columns and all(split(text)[0] == name for text in rest):
            whole = letters + b"".join(split(text)[1] for text in rest)
        yield Entry(name, b"", whole, number)


def _sequential(lines: _Lines, split: _Split, rows: int, columns: int) -> Iterator[Entry]:
    remaining = iter(lines)
    for number, line in remaining:
        name, start = split(line)
        letters = bytearray(start)
        while len(letters) < columns and (more := next(remaining, None)):
            letters += _packed(more[1])
        yield Entry(name, b"", bytes(letters), number)


def _with_dots_filled(rows: list[Entry], cleaner: Cleaner) -> list[Entry]:
    """A dot stands for the first row's letter, unless that row has dots too, which are gaps."""
    first = rows[0].letters
    dotted = next((row for row in rows if b"." in row.letters), None)
    if not dotted or b"." in first:
        return rows
    message = "read '.' as the letter of the first row. If it is a gap, write '-' for it."
    cleaner.problems.warn_once("dots", dotted.line, message)
    return [
        row._replace(letters=re.sub(rb"\.+", lambda dots: first[slice(*dots.span())], row.letters))
        for row in rows
    ]
