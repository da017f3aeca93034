"""From the rows of an alignment to the sequences that were aligned."""

from collections.abc import Sequence

from kinseq.sequences.cleaning import GAPS, Cleaner
from kinseq.sequences.likeness import is_bases
from kinseq.sequences.records import Entry, as_identifier


def ungapped(rows: Sequence[Entry], cleaner: Cleaner) -> list[Entry]:
    """`?` is missing data: dropped at the ends of a row, and an unknown residue within it."""
    sample = b"".join(row.letters[:10_000] for row in rows[:100]).translate(None, GAPS + b"?Xx")
    unknown = b"N" if is_bases(sample) else b"X"
    entries = []
    for row in rows:
        # In alignments, small letters mark insertions or nothing at all, and never masking.
        letters = row.letters.upper().translate(None, GAPS).strip(b"?").replace(b"?", unknown)
        letters = cleaner.clean(letters, row.line)
        entries.append(row._replace(id=as_identifier(row.id), letters=letters))
    return entries
