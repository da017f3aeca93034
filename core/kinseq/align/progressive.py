"""Progressive multiple alignment: pairwise distances, a guide tree, then profile with profile.

A profile's columns are never taken apart again: once a gap, always a gap.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.align import limits
from kinseq.align.multiple import GAP, MultipleAlignment, Rows, count_letters
from kinseq.align.options import ScoringOptions
from kinseq.align.paths import A_ONLY, B_ONLY, Path, with_gaps
from kinseq.align.running import Control, run
from kinseq.align.scoring import Scheme, scheme_for
from kinseq.align.tree import newick, upgma
from kinseq.errors import InputError, LimitError, OptionError
from kinseq.native import align as kernels
from kinseq.sequences.records import Record


class _Profile(NamedTuple):
    members: list[int]
    rows: Rows


def align_multiple(
    sequences: Iterable[Record | str] | Mapping[str, str],
    *,
    control: Control | None = None,
    **options: Any,
) -> MultipleAlignment:
    """Aligns records, plain strings, or a mapping from names to sequences, in the order given.

    The options are those of `kinseq msa`, with `_` for `-`.
    """
    records = _as_records(sequences)
    lengths = [len(record.sequence) for record in records]
    if not any(lengths):
        raise InputError("There is nothing to align. Give sequences that hold letters.")
    limits.check_multiple(lengths)
    scheme = scheme_for(ScoringOptions.from_mapping(options), [r.sequence for r in records])
    if not scheme.can_stripe:
        raise OptionError(
            "A multiple alignment takes proteins or nucleotides without gaps, or text with a "
            "matrix of at most 31 letters. Remove other characters, or give such a matrix."
        )
    limits.check_score_range(max(lengths), max(lengths), scheme.largest_step)
    return run(lambda control: _align(records, scheme, control), sum(lengths) ** 2, control)


def _as_records(sequences: Iterable[Record | str] | Mapping[str, str]) -> list[Record]:
    if isinstance(sequences, str):
        raise TypeError("Give a list of sequences, not one str.")
    if isinstance(sequences, Mapping):
        return [Record(str(name), "", sequence) for name, sequence in sequences.items()]
    return [
        Record(f"Sequence_{number}", "", item) if isinstance(item, str) else item
        for number, item in enumerate(sequences, 1)
    ]


def _align(records: list[Record], scheme: Scheme, control: Control) -> MultipleAlignment:
    codes = [scheme.encode(record.sequence, f"Sequence {record.id!r}") for record in records]
    joins = upgma(_distances(codes, scheme, control))
    profiles = {k: _Profile([k], np.frombuffer(c, np.uint8)[None]) for k, c in enumerate(codes)}
    for first, second, _ in joins:
        profiles[first] = _merged(profiles[first], profiles.pop(second), scheme, control)
    rows = profiles[0].rows[np.argsort(profiles[0].members)]
    aligned = [
        record._replace(sequence=with_gaps(record.sequence, row != GAP))
        for record, row in zip(records, rows, strict=True)
    ]
    return MultipleAlignment(aligned, newick([r.id for r in records], joins), rows, scheme)


def _distances(codes: Sequence[bytes], scheme: Scheme, control: Control) -> NDArray[np.float64]:
    """The share of the shorter sequence that the best local alignment does not find identical."""
    identities = kernels.count_identities(codes, scheme.native, control).reshape(len(codes), -1)
    lengths = np.maximum(identities.diagonal(), 1)
    distances: NDArray[np.float64] = 1 - identities / np.minimum.outer(lengths, lengths)
    return distances


def _merged(a: _Profile, b: _Profile, scheme: Scheme, control: Control) -> _Profile:
    gap_open, gap_extend, _ = scheme.pieces[0]
    # Every letter is either paired or opposite a gap, so pairing two saves two extensions.
    gains = (scheme.matrix + 2.0 * gap_extend) @ _letter_counts(b.rows, len(scheme.matrix))
    letters = _letter_counts(a.rows, len(scheme.matrix))
    path = kernels.align_profiles(
        _gap_counts(a.rows), letters, _gap_counts(b.rows), gains, gap_open, control
    )
    steps = Path._make(path).steps()
    if len(steps) > limits.MULTIPLE_COLUMNS:
        raise LimitError(
            f"The alignment has grown past {limits.MULTIPLE_COLUMNS:,} columns, so these sequences "
            "have little in common. Align related ones."
        )
    rows = np.full((len(a.members) + len(b.members), len(steps)), GAP, np.uint8)
    rows[: len(a.members), steps != B_ONLY] = a.rows
    rows[len(a.members) :, steps != A_ONLY] = b.rows
    return _Profile(a.members + b.members, rows)


def _letter_counts(rows: Rows, letters: int) -> NDArray[np.float64]:
    """By letter and column, with a column 0 of zeros in front."""
    return np.pad(count_letters(rows, letters), ((0, 0), (1, 0))).astype(np.float64)


def _gap_counts(rows: Rows) -> NDArray[np.float64]:
    """For each column from 0, the fields of the kernel's ColumnCounts."""
    letter = np.pad(rows != GAP, ((0, 0), (2, 1)))
    begun = np.logical_or.accumulate(letter, axis=1)
    unfinished = np.logical_or.accumulate(letter[:, ::-1], axis=1)[:, ::-1]
    gap = begun & unfinished & ~letter
    before, here, after = slice(0, -2), slice(1, -1), slice(2, None)
    kinds = (
        letter[:, here],
        letter[:, here] & letter[:, before],
        gap[:, here],
        gap[:, here] & gap[:, before],
        begun[:, here] & unfinished[:, after],
    )
    return np.stack([kind.sum(axis=0, dtype=np.float64) for kind in kinds], axis=1)
