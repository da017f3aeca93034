"""Refinement where a sequence may hold many genes, or where alignments have no gaps."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.search.alignments import Alignments
from kinseq.search.protein.comparison import Comparison, distinct
from kinseq.search.protein.frames import to_bases
from kinseq.search.protein.plan import Seeder

# Field for field Region of core/native/protein/refine.h.
REGION = np.dtype(
    [
        (name, "i8")
        for name in ("subject", "first_row", "last_row", "first_position", "last_position")
    ]
)
# The translated side is cut into tiles. Those near a seed are searched again in all three frames
# of its strand, for the weaker alignments that a frameshift or an intron leaves beside it.
TILE = 256
TILE_OVERLAP = 48
FARTHEST_NEIGHBOUR = 1024
EXHAUSTIVE_TILE = 4096


def align_in_pieces(
    by_frame: Sequence[Sequence[Comparison]], query_length: int, least: int
) -> Alignments:
    """The alignments that score at least `least`, for each frame's comparison with each target."""
    tables = []
    for frames in zip(*by_frame, strict=True):
        if frames[0].settings.ungapped:
            tables += [_align_ungapped(frame, query_length, least) for frame in frames]
            continue
        for _, strand in groupby(frames, lambda comparison: comparison.frame.number < 0):
            tables += _align_strand(list(strand), query_length, least)
    return Alignments.join(tables)


def _align_ungapped(comparison: Comparison, query_length: int, least: int) -> Alignments:
    seeds, proteins = comparison.seeds_by_protein()
    found = Alignments.from_native(*comparison.refiner(proteins, least).ungapped(seeds))
    comparison.log.add("refine", len(proteins), len(found.rows))
    return _located(found, proteins, comparison, query_length)


def _align_strand(frames: Sequence[Comparison], query_length: int, least: int) -> list[Alignments]:
    """The comparisons are of one strand of the query with one target."""
    exhaustive = frames[0].plan.seeder == Seeder.NONE
    if not exhaustive:
        tiles = np.concatenate([_tiles_near_seeds(comparison) for comparison in frames])
        tiles = distinct(tiles)
    tables = []
    for comparison in frames:
        if exhaustive:
            owners, regions = _screened_regions(comparison)
        else:
            owners = tiles >> 32
            begins = (tiles & 0xFFFFFFFF) * TILE
            regions = _regions(comparison, owners, begins, begins + TILE + TILE_OVERLAP)
        proteins = distinct(owners)
        regions["subject"] = np.searchsorted(proteins, owners)
        refiner = comparison.refiner(proteins, least)
        arguments = regions.view(np.uint8), comparison.frame.number != 0, exhaustive
        found = Alignments.from_native(*refiner.in_regions(*arguments))
        comparison.log.add("refine", len(regions), len(found.rows))
        tables.append(_located(found, proteins, comparison, query_length))
    return tables


def _spread(firsts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """Every number of each range, and which range it is of."""
    of = np.repeat(np.arange(len(counts)), counts)
    return firsts[of] + np.arange(len(of)) - (np.cumsum(counts) - counts)[of], of


def _tiles_near_seeds(comparison: Comparison) -> NDArray[np.int64]:
    """A protein in the high half of each number, and a tile in the low half."""
    seeds, owners = comparison.seeds()
    proteins = comparison.target.proteins
    offsets = seeds["position"].astype(np.int64) - proteins.begins[owners]
    rows = seeds["row"].astype(np.int64)
    length: Integers | int
    if comparison.frame.number:
        at, length, before = rows, len(comparison.frame.codes), offsets
        after = proteins.lengths[owners] - offsets
    else:
        at, length, before = offsets, proteins.lengths[owners], rows
        after = len(comparison.frame.codes) - rows
    first = np.maximum(at - np.minimum(before + TILE_OVERLAP, FARTHEST_NEIGHBOUR), 0) // TILE
    last = np.minimum(at + np.minimum(after + TILE_OVERLAP, FARTHEST_NEIGHBOUR), length) // TILE
    tiles, of = _spread(first, last - first + 1)
    owners = owners[of].astype(np.int64)
    if not comparison.frame.number:
        count = len(proteins.segment)
        owners, tiles = (owners % count + count * np.arange(3)[:, None]).ravel(), np.tile(tiles, 3)
    return owners << 32 | tiles


def _regions(
    comparison: Comparison, owners: Integers, begins: Integers, ends: Integers
) -> NDArray[np.void]:
    """The ranges of the translated side, each against the whole of the other side."""
    proteins, rows = comparison.target.proteins, len(comparison.frame.codes)
    origins, lengths = proteins.begins[owners].astype(np.int64), proteins.lengths[owners]
    regions = np.zeros(len(owners), REGION)
    if comparison.frame.number:
        regions["first_row"], regions["last_row"] = np.minimum(begins, rows), np.minimum(ends, rows)
        regions["first_position"], regions["last_position"] = origins, origins + lengths
    else:
        regions["last_row"] = rows
        regions["first_position"] = origins + np.minimum(begins, lengths)
        regions["last_position"] = origins + np.minimum(ends, lengths)
    return regions


def _screened_regions(comparison: Comparison) -> tuple[Integers, NDArray[np.void]]:
    proteins, rows = comparison.target.proteins, len(comparison.frame.codes)
    owners = np.flatnonzero(comparison.target.allows(np.arange(len(proteins.begins))))
    if comparison.frame.number:
        owners = owners[
            comparison.screen(owners, proteins.begins[owners], proteins.lengths[owners])
        ]
        translated_lengths, other_lengths = np.full(len(owners), rows), proteins.lengths[owners]
    else:
        translated_lengths, other_lengths = proteins.lengths[owners], np.full(len(owners), rows)
    tiles, of = _spread(np.zeros_like(owners), -(-translated_lengths // EXHAUSTIVE_TILE))
    owners, begins = owners[of], tiles * EXHAUSTIVE_TILE
    # An alignment of twice the protein's length would be half gaps.
    regions = _regions(comparison, owners, begins, begins + EXHAUSTIVE_TILE + 2 * other_lengths[of])
    if comparison.frame.number:
        return owners, regions
    first, last = regions["first_position"], regions["last_position"]
    keep = comparison.screen(owners, first, last - first)
    return owners[keep], regions[keep]


def _located(
    found: Alignments, proteins: Integers, comparison: Comparison, query_length: int
) -> Alignments:
    """Sets the rows' subjects and frames, and turns translated coordinates into bases."""
    rows, source = found.rows, comparison.target.proteins
    owners = proteins[rows["subject"]]
    rows["segment"], rows["subject"] = comparison.target.segment, source.sequence_of(owners)
    if comparison.frame.number:
        rows["query_frame"] = comparison.frame.number
        rows["query_start"], rows["query_end"] = to_bases(
            rows["query_start"], rows["query_end"], rows["query_frame"], query_length
        )
    if source.frames is not None:
        rows["subject_frame"] = source.frames[owners]
        lengths = source.segment.lengths[rows["subject"]]
        rows["subject_start"], rows["subject_end"] = to_bases(
            rows["subject_start"], rows["subject_end"], rows["subject_frame"], lengths
        )
    return found
