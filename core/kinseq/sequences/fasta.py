"""FASTA."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.native import reading
from kinseq.sequences.cleaning import BASES, COMMENT_MARKS, RESIDUES, Cleaner
from kinseq.sequences.decoding import blocks
from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import Batch, batches_of

_SEQUENCE_LIKE = (
    rb"[A-Z][A-Z*-]{19}|[a-z]{25}|(?:[A-Za-z]{10} ){3}|^[ACGTUNacgtun]{4,}$|^[AC-IK-NP-TVWY]{10,}$"
)
# What BioMart and its like write in place of a sequence that they lack.
_PLACEHOLDER = (
    rb"(?i)\s*(?:n/a|[a-z ]* (?:unavailable|not available|not found)"
    rb"|no [a-z0-9' ]* (?:annotated|available|found)[a-z ]*)\.?\s*"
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
            skip_text_above(block[: scan.header_starts[0]], cleaner.problems)
            batches = [_records(scan, block, first_line, cleaner)]
        else:
            from kinseq.sequences.headerless import read_headerless

            batches = list(batches_of(read_headerless(block, cleaner)))
        if not batches or not len(batches[0]):
            continue
        # Several records with no header are a table or an alignment, whose lines may be names.
        wrapped = scan.ids or len(batches[0]) == 1
        if wrapped and not (cleaner.any_alphabet or cleaner.literal):
            _refuse_three_letter_codes(batches[0], cleaner)
            for line, offset in zip(first_line + scan.short_lines, scan.short_offsets, strict=True):
                if line >= batches[0].lines[0]:
                    _check_short_line(block[offset : offset + 200], line, cleaner)
        yield from batches


def _records(scan: _Scan, block: bytes, first_line: int, cleaner: Cleaner) -> Batch:
    batch = Batch(scan.ids, scan.titles, scan.letters, lines=first_line + scan.lines)
    # The scan takes `*` for untidy, and it ends each protein of many a file.
    if scan.tidy or not scan.letters.translate(None, RESIDUES + b"\0"):
        batch.starts = scan.starts
        return batch
    spans = map(slice, scan.body_starts.tolist(), [*scan.header_starts[1:].tolist(), None])
    bodies = [block[span] for span in spans]
    if not cleaner.any_alphabet:
        batch, bodies = _without_placeholders(batch, bodies, cleaner.problems)
        _read_dots_as_stops(batch, bodies, cleaner.problems)
    batch.letters = cleaner.clean_all(bodies, batch.lines.tolist(), fasta=True)
    return batch


def _without_placeholders(
    batch: Batch, bodies: list[bytes], problems: Problems
) -> tuple[Batch, list[bytes]]:
    kept = []
    for at, body in enumerate(bodies):
        if len(body) < 100 and re.fullmatch(_PLACEHOLDER, body):
            message = f"left out {quote(batch.ids[at])}, which has {quote(body)} for a sequence."
            problems.warn("records left out", batch.lines[at], message)
        else:
            kept.append(at)
    ids, titles = [batch.ids[at] for at in kept], [batch.titles[at] for at in kept]
    return Batch(ids, titles, b"", lines=batch.lines[kept]), [bodies[at] for at in kept]


def _read_dots_as_stops(batch: Batch, bodies: list[bytes], problems: Problems) -> None:
    """gffread writes a stop as `.`, which in an alignment is a gap."""
    dotted = [
        at
        for at, body in enumerate(bodies)
        if b"." in body
        and not body.translate(None, RESIDUES + b". \t\n")
        and re.search(rb"[EFLPQeflpq]", body)
    ]
    if not dotted or any(b"-" in body for body in bodies):
        return
    line, name = batch.lines[dotted[0]], quote(batch.ids[dotted[0]])
    one_width = len(bodies) > 1 and len({len(b"".join(body.split())) for body in bodies}) == 1
    if one_width or any(b"...." in bodies[at] for at in dotted):
        message = f"dropped '.' as a gap, from {name} on. If it is a stop, write '*' for it."
        problems.warn_once("dots as gaps", line, message)
        return
    message = f"read '.' as a stop, from {name} on. If it is a gap, write '-' for it."
    problems.warn_once("dots as stops", line, message)
    for at in dotted:
        bodies[at] = bodies[at].replace(b".", b"*")


def _refuse_three_letter_codes(batch: Batch, cleaner: Cleaner) -> None:
    """They are letters too, so nothing else would stop them."""
    opening = batch.letters[:9]
    if opening[::3].isupper() and opening[1::3].islower():
        from kinseq.sequences.diagnosis import THREE_LETTER_CODES

        if re.match(THREE_LETTER_CODES, opening):
            raise cleaner.refusal(batch.sequence(0), batch.lines[0], above_sequence=False)


def skip_text_above(text: bytes, problems: Problems) -> None:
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
        raise cleaner.refusal(line, number, above_sequence=True)
    if len(below) > 3 * len(line):
        message = f"read {quote(line)} as sequence. If it is a header, restore its '>'."
        cleaner.problems.warn("short lines", number, message)
