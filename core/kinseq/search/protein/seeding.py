"""Looks up the words of a block of queries together, which shares the cache misses among them."""

from collections.abc import Iterator, Sequence

from kinseq.native import protein
from kinseq.search.protein.comparison import SEED, Comparison
from kinseq.search.protein.plan import Seeder

# A long query is seeded a piece at a time, which bounds the memory for seeds.
ROWS_IN_A_PIECE = 2048
ROWS_AT_A_TIME = 16384

Piece = tuple[Comparison, range]


def seed_from_words(comparisons: Sequence[Comparison]) -> None:
    """The comparisons are with one target. Gives their seeds to those that are seeded by words."""
    for pieces in _batches([each for each in comparisons if each.plan.seeder == Seeder.WORDS]):
        _seed(pieces)


def _batches(comparisons: Sequence[Comparison]) -> Iterator[list[Piece]]:
    batch, count = [], 0
    for comparison in comparisons:
        rows = range(len(comparison.frame.codes))
        for first in rows[::ROWS_IN_A_PIECE]:
            piece = rows[first : first + ROWS_IN_A_PIECE]
            batch.append((comparison, piece))
            count += len(piece)
            if count >= ROWS_AT_A_TIME:
                yield batch
                batch, count = [], 0
    if batch:
        yield batch


def _seed(pieces: Sequence[Piece]) -> None:
    proteins, control = pieces[0][0].target.proteins, pieces[0][0].control
    arguments = [
        (each.frame.seeding_profile, rows.start, rows.stop, each.plan.word_thresholds)
        for each, rows in pieces
    ]
    found, lookup_seconds, ungapped_seconds = protein.seed_from_words(
        arguments, proteins.residues, proteins.dictionary(control), control
    )
    per_posting = lookup_seconds / max(1, sum(postings for _, postings, _ in found))
    per_match = ungapped_seconds / max(1, sum(matches for _, _, matches in found))
    for (comparison, _), (seed_bytes, postings, matches) in zip(pieces, found, strict=True):
        seeds = seed_bytes.view(SEED)
        comparison.log.add("seed", postings, matches, postings * per_posting)
        comparison.log.add("ungapped", matches, len(seeds), matches * per_match)
        comparison.log.resume()
        comparison.word_seeds.append(comparison.through_bands(seeds))
