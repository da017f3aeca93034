"""Text with no header: one sequence, a sequence on each line, a table, or a PHYLIP alignment."""

import re
from collections.abc import Iterable
from itertools import groupby, islice
from typing import NamedTuple

from kinseq.sequences.cleaning import COMMENT_MARKS, DROPPED, GAPS, Cleaner, tidied
from kinseq.sequences.likeness import heads_sequences, is_bases, likely_letters
from kinseq.sequences.phylip import read_phylip
from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import Entry
from kinseq.sequences.spreadsheet import read_table

_FILE_NAME = (
    rb".+\.(?:fa|fasta|faa|fna|fas|fq|fastq|gb|gbk|embl|seq|txt|gz|bz2|xz|zst"
    rb"|gff3?|aln|sto|phy|nex|ab1|dna|csv|tsv)"
)
_IDENTIFIER = rb"(?=\S*[A-Za-z])(?=\S*[0-9_|])[\w|.:-]{3,30}"
# The widths at which programs wrap a sequence.
_USUAL_WIDTHS = frozenset([50, 60, 64, 70, 72, 75, 76, 80, 100, 120])
_SAMPLE_LINES = 100
_MAX_TITLE_LINES = 3


class _Line(NamedTuple):
    number: int
    text: bytes


def read_headerless(text: bytes, cleaner: Cleaner) -> Iterable[Entry]:
    """`text` opens with a line feed, so that a line's index is its number."""
    if not cleaner.any_alphabet:
        text = re.sub(rb"\A(\s*)ORIGIN *(?=\n)", rb"\1", text)
        lines = text.split(b"\n")
        sample = [line[:10_000] for line in islice(filter(tidied, lines), _SAMPLE_LINES)]
        entries = (
            read_phylip(lines, cleaner)
            or (_may_be_table(sample) and read_table(lines, cleaner))
            or (not cleaner.literal and _read_list(lines, cleaner))
        )
        if entries:
            return entries
        _refuse_text_about_sequences(sample, cleaner.problems)
    letters = cleaner.clean(text, 0, fasta=True)
    return [Entry(b"", b"", letters, 1)] if letters else []


def _may_be_table(sample: list[bytes]) -> bool:
    """Spaces also part the blocks of one sequence, and numbers may be its positions."""
    if _has_positions(sample):
        return False
    rows = [tidied(line).translate(None, GAPS + b"*").split() for line in sample]
    for words in rows:
        letters = b"".join(word for word in words if not word.isdigit())
        one_kind = letters.isupper() or letters.islower() or is_bases(letters)
        if letters and not (letters.isalpha() and one_kind):
            return True
    if any(b"\t" in line.strip() for line in sample):
        return not all(len(word) in (3, 10) for words in rows for word in words[:-1])
    if not all(len(words) == 2 for words in rows):
        return False
    if len(rows) == 1:
        return is_bases(rows[0][1]) and not is_bases(rows[0][0])
    return all(name.isdigit() or 2 * len(name) <= len(letters) for name, letters in rows)


def _has_positions(sample: list[bytes]) -> bool:
    """Whether the first two numbered lines have numbers that lie a line's letters apart."""
    numbered = []
    for line in sample:
        numbers = [word for word in line.split() if word.isdigit()]
        if numbers and (letters := line.translate(None, DROPPED)):
            if not letters.replace(b"*", b"").isalpha():
                return False
            numbered.append((int(numbers[0][:18]), len(letters), line))
    if len(numbered) == 1:
        words = [word for word in numbered[0][2].split() if not word.isdigit()]
        return bool(likely_letters(b"".join(words))) or b"".join(words).islower()
    if not numbered:
        return False
    (first, first_size, _), (second, second_size, _) = numbered[:2]
    return any(abs(abs(second - first) - size) <= 1 for size in (first_size, second_size))


def _read_list(texts: list[bytes], cleaner: Cleaner) -> list[Entry]:
    """Nothing, unless the lines are several sequences."""
    lines = [
        _Line(number, text)
        for number, raw in enumerate(texts)
        if (text := tidied(raw.strip().strip(b'"')))
    ]
    in_small_letters = all(line.text.isalpha() and line.text.islower() for line in lines[1:])

    def is_sequence(line: _Line) -> bool:
        small = in_small_letters and line.text.isalpha() and not heads_sequences(line.text)
        return bool(likely_letters(line.text)) or (small and line.text.islower())

    first = next((at for at, line in enumerate(lines) if is_sequence(line)), len(lines))
    titles, lines = lines[:first], lines[first:]
    if first > _MAX_TITLE_LINES or len(lines) < 2 or not all(map(is_sequence, lines)):
        return []
    groups = _grouped(lines, cleaner.problems)
    if len(groups) == 1:
        return []
    for title in titles:
        if not heads_sequences(title.text):
            message = f"skipped {quote(title.text)} above the first sequence."
            cleaner.problems.warn("skipped lines", title.number, message)
    letters = (b"".join(cleaner.clean(text, at) for at, text in group) for group in groups)
    return [
        Entry(b"", b"", own, group[0].number) for group, own in zip(groups, letters, strict=True)
    ]


def _grouped(lines: list[_Line], problems: Problems) -> list[list[_Line]]:
    """The lines of each sequence. Only their widths can tell a list from one wrapped sequence."""

    def warn(reading: str, remedy: str) -> None:
        message = f"read the {len(lines):,} lines as {reading}. {remedy}"
        problems.warn_once("lines", lines[0].number, message)

    widths = _widths(lines)
    whole_oligos = all(line.text.startswith(b"-") and line.text.endswith(b"-") for line in lines)
    if _is_wrapped(widths) and not whole_oligos:
        plainly = len(widths) > 2 and widths[-1] < widths[0] == widths[1] in _USUAL_WIDTHS
        if not plainly:
            warn("one sequence", "If each is a sequence, put a line such as '>name' above each.")
        return [lines]
    join = "If they are one sequence, put a line such as '>name' above them."
    # Lines with no blank one between them have the same difference of number and index.
    runs = groupby(enumerate(lines), lambda each: each[1].number - each[0])
    paragraphs = [[line for _, line in run] for _, run in runs]
    wrapped = (_is_wrapped(_widths(each)) for each in paragraphs if len(each) > 1)
    if 1 < len(paragraphs) < len(lines) and all(wrapped):
        warn(f"{len(paragraphs):,} sequences with blank lines between them", join)
        return paragraphs
    if not whole_oligos and (_is_even(widths) or 40 <= max(widths) <= max(_USUAL_WIDTHS)):
        warn("a sequence each", join)
    return [[line] for line in lines]


def _widths(lines: list[_Line]) -> list[int]:
    return [len(line.text) - line.text.count(b" ") for line in lines]


def _is_even(widths: list[int]) -> bool:
    return len(set(widths[:-1])) == 1 and widths[-1] <= widths[0]


def _is_wrapped(widths: list[int]) -> bool:
    """A selection made with the mouse may also start in the middle of a line."""
    if len(widths) > 3 and widths[0] < widths[1] in _USUAL_WIDTHS:
        return _is_even(widths[1:])
    ends_short = len(widths) > 2 and widths[-1] < widths[0] >= 30
    return _is_even(widths) and (widths[0] in _USUAL_WIDTHS or ends_short)


def _refuse_text_about_sequences(sample: list[bytes], problems: Problems) -> None:
    lines = [line.strip() for line in sample if not line.startswith(COMMENT_MARKS)]
    if not lines:
        return
    if all(re.fullmatch(_FILE_NAME, line[:1000]) for line in lines):
        raise problems.error(
            None,
            f"{quote(lines[0])} is a file's name, not a sequence. Give the file's contents or, "
            "in Python, a pathlib.Path.",
        )
    if any(map(likely_letters, lines)) or _has_positions(lines):
        return
    if all(re.fullmatch(_IDENTIFIER, line) and len(re.findall(rb"\d", line)) > 1 for line in lines):
        raise problems.error(
            None,
            f"{quote(lines[0])} is an identifier, not a sequence. Fetch the sequences first, as "
            "with `kinseq getseq`.",
        )
    rows = max(sum(separator in line for line in lines) for separator in (b"\t", b",", b";"))
    if rows > max(1, len(lines) / 2):
        raise problems.error(
            None,
            "this is a table, but no column holds sequences. Give one with a column headed "
            "'sequence', or give FASTA.",
        )
