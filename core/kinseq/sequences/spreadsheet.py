"""A table of names and sequences, whatever its separator, title rows and other columns."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from kinseq.sequences import limits
from kinseq.sequences.cleaning import Cleaner, plain_typography
from kinseq.sequences.likeness import (
    heads_names,
    heads_sequences,
    is_bases,
    is_surely_sequence,
    likely_letters,
    sure_run,
)
from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import Entry, as_identifier

# The likelier come first, since the later ones also occur within names.
_SEPARATORS = "\t,;|:= "
_SAMPLE_LINES = 200
_MISSING = rb"(?i)n/?a|nan|null|none|#n/a|[\W\d]*|.*(?:unavailable|not available)"
_TITLE_HEADINGS = (b"description", b"title", b"definition")
# Shorter words in capitals are more often names of genes than peptides.
_LEAST_MEAN_LENGTH = 6


class _Row(NamedTuple):
    line: int
    cells: list[bytes]

    def cell(self, column: int | None) -> bytes:
        return self.cells[column] if column is not None and column < len(self.cells) else b""


class _Table(NamedTuple):
    """A table's first rows, as one separator divides them."""

    separator: str
    above: list[_Row]
    heading: _Row | None
    rows: list[_Row]
    column: int
    """The one that is most plainly of sequences."""

    def heading_of(self, column: int | None) -> bytes:
        return self.heading.cell(column) if self.heading else b""

    def label(self, column: int) -> str:
        heading = self.heading_of(column)
        return f"column {quote(heading) if heading else column + 1}"

    @property
    def headed(self) -> bool:
        return heads_sequences(self.heading_of(self.column))

    @property
    def weight(self) -> float:
        return sum(_weight(row.cell(self.column), self.headed) for row in self.rows)

    @property
    def columns(self) -> range:
        return range(max(len(row.cells) for row in self.rows))


def read_table(lines: list[bytes], cleaner: Cleaner) -> list[Entry]:
    """Nothing, unless the lines are such a table. A line's index is its number."""
    if not (table := _find_table(lines)):
        return []
    problems = cleaner.problems
    _warn_of_rows_above(table, problems)
    with_sequences = _sequence_columns(table)
    chosen = _choose_columns(table, with_sequences, problems)
    names = _name_column(table, with_sequences, problems)
    titles = next(
        (at for at in table.columns if table.heading_of(at).lower() in _TITLE_HEADINGS), None
    )
    small = table.rows[0].cell(table.column).islower()
    entries = []
    for row in _rows(lines, table.separator, problems):
        if row.line < table.rows[0].line or _is_passed_over(row, table, problems):
            continue
        name, title = as_identifier(row.cell(names).lstrip(b">")), row.cell(titles)
        for column in chosen:
            if letters := _letters(row, column, with_sequences, small, cleaner):
                suffix = as_identifier(table.heading_of(column)) or b"%d" % (column + 1)
                id_ = name + b"_" + suffix if name and len(chosen) > 1 else name
                entries.append(Entry(id_, b" ".join(title.split()), letters, row.line))
    return entries


def _rows(
    lines: Iterable[bytes], separator: str, problems: Problems | None = None
) -> Iterator[_Row]:
    """Those that are not empty. Stray quotes are looked for only if there are `problems`."""
    # A sequence may be far longer than the module's own limit on a cell.
    csv.field_size_limit(limits.MAX_RECORD_BYTES)
    texts = (plain_typography(line).decode() for line in lines)
    if separator == " ":
        texts = (" ".join(text.split()) for text in texts)
    reader = csv.reader((text + "\n" for text in texts), delimiter=separator, skipinitialspace=True)
    number = 0
    for texts_of_cells in reader:
        cells = [text.encode().strip() for text in texts_of_cells]
        if problems and reader.line_num > number + 1:
            _refuse_swallowed_rows(cells, number, separator, problems)
        if any(cells):
            yield _Row(number, _joined_blocks(cells) if separator == " " else cells)
        number = reader.line_num


def _refuse_swallowed_rows(
    cells: list[bytes], line: int, separator: str, problems: Problems
) -> None:
    """A cell in quotes may span lines, and so a stray quote takes in the rows below it."""
    for cell in cells:
        for text in cell.split(b"\n")[1:]:
            parts = text.split(separator.encode())
            if len(parts) > 1 and any(len(likely_letters(part)) >= 6 for part in parts):
                raise problems.error(
                    line, "a quote opens here and runs on over the rows below. Close or remove it."
                )


def _joined_blocks(words: list[bytes]) -> list[bytes]:
    """Spaces also part a sequence's codons, or its blocks of ten."""
    cells, previous = list[bytes](), b""
    for word in words:
        block = len(previous) == 10 or (len(previous) == 3 and is_bases(previous + word))
        alike = (previous + word).isupper() or (previous + word).islower()
        if block and alike and (previous + word).isalpha() and len(word) <= len(previous):
            cells[-1] += word
        else:
            cells.append(word)
        previous = word
    return cells


def _weight(cell: bytes, headed: bool = False) -> float:
    """How much a cell speaks for its column. One with a fault in it speaks too, but less."""
    if letters := likely_letters(cell):
        return len(letters)
    return len(cell) / 4 if headed and cell.isalpha() and cell.islower() else sure_run(cell) / 4


def _find_table(lines: list[bytes]) -> _Table | None:
    sample = [
        re.sub(rb"([A-Za-z]{1000})[A-Za-z]+", rb"\1", line)[:100_000]
        for line in lines[:_SAMPLE_LINES]
    ]
    best = None
    for separator in _SEPARATORS:
        table = _divided(list(_rows(sample, separator)), separator)
        if table and (not best or table.weight > 1.25 * best.weight):
            best = table
    return best


def _divided(rows: list[_Row], separator: str) -> _Table | None:
    wide = [row for row in rows if len(row.cells) > 1 and not _is_comment(row)]
    bare_lines = sum(len(row.cells) == 1 and is_surely_sequence(row.cells[0]) for row in rows)
    weights: Counter[int] = Counter()
    for row in wide:
        weights.update({at: round(4 * _weight(cell)) for at, cell in enumerate(row.cells)})
    tables = [_with_column(rows, separator, column) for column, _ in weights.most_common(20)]
    for table in sorted(filter(None, tables), key=lambda table: not _is_headed_sequence(table)):
        weighty = [row for row in table.rows if _weight(row.cell(table.column), table.headed)]
        letters = sum(len(row.cell(table.column)) for row in weighty)
        long_enough = table.headed or letters >= _LEAST_MEAN_LENGTH * len(weighty)
        common = table.headed or 2 * len(weighty) >= len(table.rows)
        small_names = not _is_headed_sequence(table) and not weights[table.column]
        if len(weighty) > bare_lines and long_enough and common and not small_names:
            return table
    return None


def _is_headed_sequence(table: _Table) -> bool:
    """Under `primer` or `protein` there may as well be names."""
    return table.headed and b"seq" in table.heading_of(table.column).lower()


def _with_column(rows: list[_Row], separator: str, column: int) -> _Table | None:
    """Finds where the data start, if the sequences are in this column."""
    wide = [at for at, row in enumerate(rows) if len(row.cells) > 1]
    data = [at for at in wide if not _is_comment(rows[at])]
    sure = next((at for at in data if sure_run(rows[at].cell(column))), len(rows))
    likely = next((at for at in data if _weight(rows[at].cell(column))), len(rows))
    # A row whose cells have slipped is still no title.
    likely = next((at for at in data if at < likely and _holds_bases(rows[at])), likely)
    # Capitals above a heading are a title, but below the first long sequence nothing is a heading.
    above_data = sure if sure < len(rows) else min(likely + 1, len(rows) - 1)
    headings = [at for at in wide if at < above_data and heads_sequences(rows[at].cell(column))]
    if headings:
        heading, first = headings[-1], headings[-1] + 1
    else:
        heading, first = likely - 1, likely
    if first >= len(rows):
        return None
    if heading not in wide or sum(map(bool, rows[heading].cells)) < 2 - bool(headings):
        return _Table(separator, rows[:first], None, rows[first:], column)
    line, cells = rows[heading]
    # R leaves the column of row names without a heading.
    if len(cells) == len(rows[first].cells) - 1 and heads_sequences(rows[heading].cell(column - 1)):
        cells = [b"", *cells]
    return _Table(separator, rows[:heading], _Row(line, cells), rows[first:], column)


def _holds_bases(row: _Row) -> bool:
    return any(is_surely_sequence(cell) and is_bases(likely_letters(cell)) for cell in row.cells)


def _is_comment(row: _Row) -> bool:
    """`#1` is a name."""
    return bool(re.match(rb"#(?![0-9])", row.cells[0]))


def _warn_of_rows_above(table: _Table, problems: Problems) -> None:
    rows = [row for row in table.above if not _is_comment(row)]
    if heading := table.heading:
        known = sum(heads_names(cell) or heads_sequences(cell) for cell in heading.cells)
        if known < 2 and not _is_headed_sequence(table) and not _is_comment(heading):
            rows.append(heading)
    for row in rows:
        if not row.cells[0].startswith(b"sep="):
            message = f"skipped {_shown(row)} above the first sequence."
            problems.warn("skipped lines", row.line, message)


def _shown(row: _Row) -> str:
    return quote(b" ".join(filter(None, row.cells)))


def _sequence_columns(table: _Table) -> list[int]:
    def mostly_sequences(column: int) -> bool:
        cells = [cell for row in table.rows if (cell := row.cell(column))]
        named = heads_names(table.heading_of(column))
        return not named and 2 * sum(map(is_surely_sequence, cells)) > len(cells)

    return [at for at in table.columns if at == table.column or mostly_sequences(at)]


def _choose_columns(table: _Table, columns: list[int], problems: Problems) -> list[int]:
    """Pairs of primers are both read. Of a gene and its protein, only one can be."""
    line, label = table.rows[0].line, table.label(table.column)
    if len(columns) == 1:
        if not table.headed and not any(is_surely_sequence(r.cell(columns[0])) for r in table.rows):
            message = f"read {label} as sequences. If they are, head it 'sequence'."
            problems.warn_once("columns", line, message)
        return columns
    labels = " and ".join(map(table.label, columns))
    headed = [at for at in columns if b"seq" in table.heading_of(at).lower()]
    firsts = (next(filter(None, (row.cell(at) for row in table.rows))) for at in columns)
    if len(headed) != 1 and len({is_bases(likely_letters(cell)) for cell in firsts}) == 1:
        message = f"read {labels} all as sequences. To read just one, head only it 'sequence'."
        problems.warn_once("columns", line, message)
        return columns
    message = f"{labels} hold sequences. Read {label}; for another, head only that 'sequence'."
    problems.warn_once("columns", line, message)
    return [table.column]


def _name_column(table: _Table, with_sequences: list[int], problems: Problems) -> int | None:
    """One that is headed so, or else the first whose cells all differ and are not just numbers."""
    rows = [row for row in table.rows if _weight(row.cell(table.column), table.headed)]
    cells = {
        at: filled
        for at in table.columns
        if at not in with_sequences and (filled := [row.cell(at) for row in rows if row.cell(at)])
    }

    def faults(at: int) -> tuple[bool, bool, bool]:
        numbers = all(re.fullmatch(rb"[-0-9.,/: %]+", cell) for cell in cells[at])
        return not heads_names(table.heading_of(at)), len(set(cells[at])) < len(rows), numbers

    if not cells:
        return None
    best, *others = sorted(cells, key=faults)
    first = min(cells)
    # Numbers in the first column are names, if all else comes after the sequences.
    if faults(best)[0] and first < table.column < best:
        best = first
    plain = not faults(best)[0] or (best == first and all(at > table.column for at in others))
    if others and not plain:
        message = f"took the names from {table.label(best)}. For another, head that 'name'."
        problems.warn_once("names", table.rows[0].line, message)
    return best


def _is_passed_over(row: _Row, table: _Table, problems: Problems) -> bool:
    """A comment, or the heading again, as in joined files."""
    if _is_comment(row) and likely_letters(row.cell(table.column)):
        problems.warn("skipped lines", row.line, f"skipped {_shown(row)} as a comment.")
    return _is_comment(row) or (table.heading is not None and row.cells == table.heading.cells)


def _letters(
    row: _Row, column: int, with_sequences: list[int], small: bool, cleaner: Cleaner
) -> bytes:
    """`small` is whether the table writes its sequences in small letters."""
    problems, cell = cleaner.problems, row.cell(column)
    missing = len(cell) < 100 and re.fullmatch(_MISSING, cell)
    if not missing and (likely_letters(cell) or sure_run(cell) or (small and cell.islower())):
        return cleaner.clean(b" ".join(cell.split()), row.line)
    others = (at for at in range(len(row.cells)) if at not in with_sequences)
    shifted = [at for at in others if is_surely_sequence(row.cell(at))]
    if len(shifted) == 1 and len(with_sequences) == 1:
        message = f"the sequence is in column {shifted[0] + 1}, not {column + 1}. Check its name."
        problems.warn("shifted rows", row.line, message)
        return cleaner.clean(row.cell(shifted[0]), row.line)
    # Words such as "pending" say that there is no sequence. Anything else may be a faulty one.
    if shifted or not (missing or re.search(rb"[a-z]{3}", cell)):
        raise problems.error(
            row.line,
            f"column {column + 1} should hold a sequence, but holds {quote(cell)}. Correct it.",
        )
    message = f"skipped {_shown(row)}, which has no sequence in column {column + 1}."
    problems.warn("skipped lines", row.line, message)
    return b""
