"""One frame of a query against one set of proteins: the filters, and the way into refinement."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers, Proteins
from kinseq.native import protein, threads
from kinseq.search.protein.frames import Frame
from kinseq.search.protein.plan import HIGHEST_LANE_SCORE, Plan, Seeder
from kinseq.search.protein.stages import StageLog
from kinseq.search.settings import Settings
from kinseq.search.statistics import SearchSpace

# Field for field the structs of core/native/protein.
SEED = np.dtype([("position", "u4"), ("row", "i4"), ("score", "i4")])
STRETCH = np.dtype([("begin", "u4"), ("length", "u4")])

Seeds = NDArray[np.void]

# Seeds of one block of rows share the lanes of a vector. The narrow band is a cheap first look.
NARROW_BLOCK, NARROW_SHAPE = 64, (16, 48)
WIDE_BLOCK, WIDE_SHAPE = 256, (80, 192)


def distinct(values: Integers) -> NDArray[np.int64]:
    """Sorted. For small arrays this is several times quicker than `np.unique`."""
    ordered = np.sort(values).astype(np.int64)
    return ordered[np.flatnonzero(np.diff(ordered, prepend=-1))]


def stretches(begins: Integers, lengths: Integers) -> NDArray[np.uint8]:
    table = np.empty(len(begins), STRETCH)
    table["begin"], table["length"] = begins, lengths
    return table.view(np.uint8)


@dataclass(frozen=True)
class Target:
    proteins: Proteins
    segment: int
    """A position among the scope's segments."""
    excluded: NDArray[np.bool_] | None

    def allows(self, proteins: Integers) -> NDArray[np.bool_]:
        if self.excluded is None:
            return np.ones(len(proteins), np.bool_)
        return ~self.excluded[self.proteins.sequence_of(proteins)]

    def subject_lengths(self, proteins: Integers) -> Integers:
        """As the statistics take them: a third of the bases, whatever the frame."""
        if self.proteins.sequences is None:
            return self.proteins.lengths[proteins]
        return self.proteins.segment.lengths[self.proteins.sequences[proteins]] // 3


@dataclass(frozen=True)
class Comparison:
    frame: Frame
    target: Target
    settings: Settings
    scheme: protein.Scheme
    space: SearchSpace
    plan: Plan
    control: threads.Control
    log: StageLog
    word_seeds: list[Seeds] = field(default_factory=list)
    """Through the bands. `seeding.seed_from_words` adds them, a piece of the frame at a time."""

    def seeds(self) -> tuple[Seeds, Integers]:
        """The seeds that pass every filter, and the protein that each lies in."""
        proteins = self.target.proteins
        if self.plan.seeder == Seeder.DIAGONALS:
            seeds = self.through_bands(self._from_diagonals())
        else:
            seeds = np.concatenate(self.word_seeds)
        owners = proteins.containing(seeds["position"])
        keep = self.target.allows(owners)
        if not self.settings.ungapped:
            keep &= self._promising(seeds["score"], owners)
        return seeds[keep], owners[keep]

    def seeds_by_protein(self) -> tuple[NDArray[np.uint8], Integers]:
        """The seeds in the order of their positions, and the proteins that have any."""
        seeds, owners = self.seeds()
        return seeds[np.argsort(seeds["position"], kind="stable")].view(np.uint8), distinct(owners)

    def through_bands(self, seeds: Seeds) -> Seeds:
        if self.settings.ungapped:
            return seeds
        plan, costs = self.plan, (self.settings.gapopen, self.settings.gapextend)
        narrow = protein.Band(*NARROW_SHAPE, *costs, plan.narrow_band, plan.narrow_band)
        wide = protein.Band(*WIDE_SHAPE, *costs, plan.wide_band, plan.enough)
        seeding = self.frame.seeding_profile if plan.seeder == Seeder.WORDS else self.frame.profile
        for name, profile, block, band in (
            ("narrow band", seeding, NARROW_BLOCK, narrow),
            ("wide band", self.frame.profile, WIDE_BLOCK, wide),
        ):
            received, residues = seeds, self.target.proteins.residues
            seeds = protein.filter_banded(
                profile, block, residues, band, received.view(np.uint8), self.control
            ).view(SEED)
            self.log.add(name, len(received), len(seeds))
        return seeds

    def screen(self, owners: Integers, begins: Integers, lengths: Integers) -> NDArray[np.bool_]:
        """Which stretches, each of one protein, may hold an alignment worth reporting."""
        residues = self.target.proteins.residues
        table = stretches(begins, lengths)
        scores = protein.screen(self.frame.codes, self.scheme, residues, table, self.control)
        # A composition correction can also raise a score.
        slack = self.plan.slack if self.settings.comp_based_stats else 0
        keep = (scores >= min(self.least_score - slack, HIGHEST_LANE_SCORE)) & (scores > 0)
        keep[keep] = self._promising(scores[keep].astype(int), owners[keep], slack)
        self.log.add("screen", len(scores), np.count_nonzero(keep))
        return keep

    @cached_property
    def least_score(self) -> int:
        """A score below which no subject is reported, whatever its length."""
        # Between these lengths, what is needed changes by far less than the margin.
        return min(self.space.minimum_score(self.settings.evalue, n) for n in (1, 16, 64)) - 2

    def refiner(self, proteins: Integers, minimum_score: int) -> protein.Refiner:
        source = self.target.proteins
        table = stretches(source.begins[proteins], source.lengths[proteins])
        query = self.frame.profile, self.frame.shown
        scores = self.plan.trigger, max(1, minimum_score)
        return protein.Refiner(self.scheme, *query, source.residues, table, *scores, self.control)

    def _promising(
        self, scores: Integers, owners: Integers, slack: int | None = None
    ) -> NDArray[np.bool_]:
        keep: NDArray[np.bool_] = scores >= HIGHEST_LANE_SCORE
        keep |= scores >= self.plan.enough
        doubtful = np.flatnonzero(~keep)
        hoped = scores[doubtful] + (self.plan.slack if slack is None else slack)
        lengths = self.target.subject_lengths(owners[doubtful])
        keep[doubtful] = self.space.evalues(hoped, lengths) <= self.plan.evalue
        return keep

    def _from_diagonals(self) -> Seeds:
        residues, threshold = self.target.proteins.residues, self.plan.ungapped
        found = protein.seed_from_diagonals(
            self.frame.profile, residues, threshold, threshold // 2, self.control
        ).view(SEED)
        self.log.add("ungapped", len(residues), len(found))
        return found
