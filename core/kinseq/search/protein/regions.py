"""Refinement where a sequence may hold many genes, or where alignments have no gaps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.index.ranges import ranges_of
from kinseq.search.alignments import Alignments
from kinseq.search.protein.block import Block
from kinseq.search.protein.filters import screen
from kinseq.search.protein.refiner import all_pairs, by_position, distinct_pairs, pair_keys
from kinseq.search.protein.seeding import Seeds
from kinseq.search.protein.targets import Target
from kinseq.search.settings import LONGEST_LINKED_GAP, Settings

# Field for field Region of core/native/protein/refine.h.
REGION = np.dtype(
    [(name, "i8") for name in ("pair", "first_row", "last_row", "first_position", "last_position")]
)
# The translated side is cut into tiles. Those near a strong seed are scanned again in all three
# frames of its strand, for the weaker alignments that a frameshift or an intron leaves beside it.
TILE = 256
TILE_OVERLAP = 48
FARTHEST_NEIGHBOUR = 1024
# An intron takes the scan this much further at most.
FARTHEST_EXON = 16_384
EXHAUSTIVE_TILE = 4096
# Without gaps, only what could be linked to a strong seed is scanned for.
LINK_TILE, LINK_REACH = 64, 128
TBLASTX_WORD_THRESHOLD = 13


class Areas(NamedTuple):
    """Ranges of rows of a frame, each against a range of a protein. They may overhang."""

    frames: Integers
    proteins: Integers
    rows: tuple[Integers, Integers]
    columns: tuple[Integers, Integers]


def refine_regions(block: Block, target: Target, seeds: Seeds) -> Alignments:
    """Every alignment that reaches its frame's minimum score. Linking gives the E-values."""
    settings, seeds = block.settings, by_position(seeds)
    owners = target.proteins.containing(seeds["position"])
    from_optimum = settings.sensitivity == "exhaustive" and not settings.ungapped
    if from_optimum:
        areas = _screened_areas(block, target)
    else:
        # An exhaustive search has a seed for every run already.
        strong = seeds["score"] >= block.plans["enough"][seeds["frame"]]
        strong &= settings.sensitivity != "exhaustive"
        areas = _areas_near(block, target, seeds.compress(strong), owners[strong])
    pairs = distinct_pairs(
        target,
        np.concatenate([seeds["frame"], areas.frames]),
        np.concatenate([owners, areas.proteins]),
    )
    regions = _regions(block, target, areas)
    regions["pair"] = np.searchsorted(pair_keys(*pairs[1:]), pair_keys(*areas[:2]))
    tables = (
        seeds.view(np.uint8),
        regions[np.argsort(regions["pair"], kind="stable")].view(np.uint8),
    )
    if settings.ungapped:
        table = pairs.refiner(block).ungapped(*tables, _linking_word_threshold(settings))
    else:
        table = pairs.refiner(block).in_regions(*tables, block.frames.translated, from_optimum)
    found = pairs.located(block, table)
    block.log.add(
        "refine", block.log.by_query(pairs.frames), block.log.by_query(found.rows["query"])
    )
    return found


def _linking_word_threshold(settings: Settings) -> int:
    """Chance alignments between genomes are so many that sets take in whichever fit best. Those
    that BLAST+ cannot seed would change the sets, so tblastx leaves them to stand alone."""
    usual = (settings.program, settings.matrix, settings.word_size) == ("tblastx", "BLOSUM62", 3)
    return TBLASTX_WORD_THRESHOLD if usual else 0


def _spread(firsts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """Every number of each range, and which range it is of."""
    return ranges_of(firsts, counts), np.repeat(np.arange(len(counts)), counts)


def _distinct_columns(*fields: Integers) -> Integers:
    table = np.stack(fields)[:, np.lexsort(fields)]
    return table[:, np.diff(table, prepend=-1).any(axis=0)]


def _areas_near(block: Block, target: Target, seeds: Seeds, owners: Integers) -> Areas:
    source, query_phases = target.proteins, block.frames.phases
    frames, rows = seeds["frame"].astype(np.int64), seeds["row"].astype(np.int64)
    columns = seeds["position"].astype(np.int64) - source.begins[owners]
    lengths = block.frames.lengths[frames], source.lengths[owners]
    strands = frames // query_phases, owners % target.strands
    if block.settings.ungapped:
        # Links reach no further than the overlap, and other alignments have their own seeds.
        tiles = _distinct_columns(*strands, rows // LINK_TILE, columns // LINK_TILE)
        begins, size = tiles[2:] * LINK_TILE - LINK_REACH, LINK_TILE + 2 * LINK_REACH
        ranges = [(begin, begin + size) for begin in begins]
    else:
        # The tiles of the translated side in which the rest of the protein may lie.
        side = 0 if block.frames.translated else 1
        at, before = (rows, columns)[side], (columns, rows)[side]
        after = lengths[1 - side] - before
        intron = np.clip(block.settings.longest_intron - LONGEST_LINKED_GAP, 0, FARTHEST_EXON)
        back, on = np.minimum(np.array([before, after]) + TILE_OVERLAP, FARTHEST_NEIGHBOUR) + intron
        first, last = np.maximum(at - back, 0) // TILE, np.minimum(at + on, lengths[side])
        numbers, of = _spread(first, last // TILE - first + 1)
        tiles = _distinct_columns(strands[0][of], strands[1][of], numbers)
        ranges = [_whole(tiles[2])] * 2
        ranges[side] = tiles[2] * TILE, (tiles[2] + 1) * TILE + TILE_OVERLAP
    phases, of = _spread(0 * tiles[0], np.full(len(tiles[0]), query_phases * target.phases))
    frames = tiles[0][of] * query_phases + phases % query_phases
    proteins = tiles[1][of] + phases // query_phases * target.strands
    row_ranges, column_ranges = ((begin[of], end[of]) for begin, end in ranges)
    return Areas(frames, proteins, row_ranges, column_ranges)


def _whole(like: Integers) -> tuple[Integers, Integers]:
    return np.zeros(len(like), np.int64), np.full(len(like), 2**32)


def _regions(block: Block, target: Target, areas: Areas) -> NDArray[np.void]:
    source, regions = target.proteins, np.zeros(len(areas.frames), REGION)
    rows = np.clip(areas.rows, 0, block.frames.lengths[areas.frames])
    columns = np.clip(areas.columns, 0, source.lengths[areas.proteins])
    regions["first_row"], regions["last_row"] = rows
    regions["first_position"], regions["last_position"] = columns + source.begins[areas.proteins]
    return regions


def _screened_areas(block: Block, target: Target) -> Areas:
    """Tiles of the translated side whose optimal alignment may be worth reporting."""
    source, pairs = target.proteins, all_pairs(block, target)
    side = 0 if block.frames.translated else 1
    if block.frames.translated:
        stretches = source.begins[pairs.proteins], source.lengths[pairs.proteins]
        pairs = pairs.chosen(screen(block, target, pairs.frames, pairs.proteins, *stretches))
    lengths = block.frames.lengths[pairs.frames], source.lengths[pairs.proteins]
    numbers, of = _spread(0 * pairs.frames, -(-lengths[side] // EXHAUSTIVE_TILE))
    frames, proteins, begins = pairs.frames[of], pairs.proteins[of], numbers * EXHAUSTIVE_TILE
    # An alignment of twice the protein's length would be half gaps.
    ends = np.minimum(begins + EXHAUSTIVE_TILE + 2 * lengths[1 - side][of], lengths[side][of])
    if block.frames.translated:
        return Areas(frames, proteins, (begins, ends), _whole(frames))
    keep = screen(block, target, frames, proteins, source.begins[proteins] + begins, ends - begins)
    return Areas(frames[keep], proteins[keep], _whole(frames[keep]), (begins[keep], ends[keep]))
