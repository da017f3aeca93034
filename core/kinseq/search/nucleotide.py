"""blastn. This turns settings into raw scores; native/nucleotide/search.cpp runs the stages."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.index.nucleotide_dictionary import (
    KIND,
    Words,
    dictionary_of,
    no_words,
    stored_dictionary,
)
from kinseq.index.segment_base import Integers
from kinseq.index.stretches import Reading, Stretch
from kinseq.native import nucleotide
from kinseq.search.alignments import MASKED, Alignments, Rows
from kinseq.search.engine import Batching, Found, Query, Scope
from kinseq.search.karlin import karlin_parameters
from kinseq.search.leaders import Leaders
from kinseq.search.linking import UNLINKED_NOTE, link_pieces, pieces_of
from kinseq.search.results import Stage
from kinseq.search.settings import Settings
from kinseq.search.statistics import SearchSpace, Statistics
from kinseq.search.subject_masks import seeded_outside_masks
from kinseq.sequences.alphabet import encode

STAGES = ("seed", "filter", "extend", "refine")
# In the order of the bits in native/nucleotide/search.h.
NOTES = (
    "The query and a subject share a long tandem repeat, so only some of its shifted alignments "
    "were followed. For the rest, search a shorter part of the repeat with query_loc.",
    "An alignment is too long to prove optimal, so it was refined within a band around its path. "
    "For a proof, search a shorter part of the query with query_loc.",
)
SHORTEST_WORD = 4
UNLIKELY_IN_ONE_SUBJECT = 0.05
# BLAST+ extends some seeds whose ungapped scores are a little below its stated trigger.
EXHAUSTIVE_TRIGGER_SHARE = 0.75
# The quick trial's band is narrower than BLAST+'s, so it asks for only this much of the cutoff.
STRICT_TRIAL_SHARE = 0.5
# Dropping seeds for their flanks loses a few diverged alignments that have no other seed. It is
# not worth that where a strand has at most this many seeds by chance.
FEW_CHANCE_SEEDS = 2500
UNLIMITED_FLANK_BONUS = 1000

# The bounds on work in tandem repeats: see SeedSettings and Rules in native/nucleotide.
REPEAT_COPIES = 32
REPEAT_COLUMNS = 8_000_000

# With no stored dictionary, the words of this many bases are filed at a time.
STRETCH_BASES = 48_000_000
# Reading costs the same for any number of queries, so a large database gets large blocks.
MOST_LETTERS_FOR_A_READING, BASES_READ_FOR_A_LETTER = 4_000_000, 16

_BASE_CODES = encode("ACGT").tobytes()
_N_CODE = encode("N").tobytes()
_TWO_BASE_CODES = encode("RYKMSW").tobytes()


class Sensitivity(NamedTuple):
    flank_bonus: int
    """The matches that a seed is credited with beyond the flanks that its posting stores."""
    shorter_words: bool = False
    every_seed: bool = False
    """Whether all seeds that BLAST+ might try are extended in full, with no trial."""
    repeat_allowance: int = 1
    """Multiplies the bounds on work in tandem repeats."""


SENSITIVITIES = {
    "fast": Sensitivity(flank_bonus=1),
    "default": Sensitivity(flank_bonus=5),
    "sensitive": Sensitivity(flank_bonus=8, shorter_words=True),
    "exhaustive": Sensitivity(
        flank_bonus=UNLIMITED_FLANK_BONUS, every_seed=True, repeat_allowance=16
    ),
}


class _Plan(NamedTuple):
    """What follows from a query's length and composition."""

    space: SearchSpace
    cutoffs: tuple[int, int, int, int]
    """Raw scores, as Cutoffs in native/nucleotide/pair.h."""
    ungapped_drop: int
    flank_bonus: int


class _Group:
    """Queries that share their native settings and the constants of their E-values."""

    def __init__(
        self, members: Sequence[tuple[Query, _Plan]], settings: Settings, scope: Scope
    ) -> None:
        self._settings, self._spaces = settings, [plan.space for _, plan in members]
        self.native = nucleotide.Search(
            [(_marked(query), plan.cutoffs) for query, plan in members],
            _native_settings(settings, SENSITIVITIES[settings.sensitivity], members[0][1]),
            scope.control,
        )
        self._sizes = np.array([space.size for space in self._spaces], np.float64)
        self._scope, self._unlinked = scope, set[int]()
        self._lengths = np.array([len(query.codes) for query, _ in members])
        self.leaders = Leaders(settings, self._lengths, scope.control)

    def evaluated(self, stretch: Stretch, table: tuple[NDArray[np.uint8], str]) -> Alignments:
        found, unit_space = Alignments.from_native(*table), self._spaces[0]._replace(size=1)
        if self._settings.mask_subjects:
            found = seeded_outside_masks(found, stretch, self._scope.selections, self._settings)
        rows = found.rows
        rows["evalue"] = unit_space.evalues(rows["score"], 0) * self._sizes[rows["query"]]
        if self._settings.sum_statistics and len(rows):
            self._link(rows, stretch.lengths[rows["subject"]])
        return found

    def _link(self, rows: Rows, subject_lengths: Integers) -> None:
        """BLAST+ links nucleotide alignments at any distance, and however weak."""
        pieces, queries, minus = pieces_of(rows), rows["query"], rows["subject_frame"] < 0
        statistics = self._spaces[0].statistics
        ends = subject_lengths - [pieces["subject_end"], pieces["subject_start"]]
        pieces["subject_start"][minus], pieces["subject_end"][minus] = ends[:, minus]
        adjustments = np.array([space.length_adjustment for space in self._spaces])[queries]
        pieces["query_length"] = np.maximum(1, self._lengths[queries] - adjustments)
        pieces["subject_length"] = np.maximum(1, subject_lengths - adjustments)
        pieces["nats"] = statistics.bit_scores(rows["score"]) * math.log(2)
        pieces["search_space"], pieces["near_cutoff"] = self._sizes[queries], np.inf
        self._unlinked |= link_pieces(rows, pieces, queries, self._settings, self._scope.control)

    def by_query(self) -> list[Found]:
        stages, notes = _stages(self.native.stages()), self.native.notes()
        statistics = self._spaces[0].statistics
        own_constants = statistics != self._settings.statistics
        return [
            Found(
                *(found, space.length_adjustment, space.size),
                stages[k * len(STAGES) : (k + 1) * len(STAGES)],
                (lambda scores, _: statistics.bit_scores(scores)) if own_constants else None,
                _notes(notes[k]) + (UNLINKED_NOTE,) * (k in self._unlinked),
            )
            for k, (found, space) in enumerate(
                zip(self.leaders.by_query(), self._spaces, strict=True)
            )
        ]


class NucleotideEngine:
    def __init__(self, settings: Settings, scope: Scope) -> None:
        self._settings, self._scope = settings, scope
        self._sensitivity = SENSITIVITIES[settings.sensitivity]
        self._reading = Reading(scope.selections, KIND, STRETCH_BASES, scope.control)
        self._plan = lru_cache(maxsize=4096)(self._make_plan)
        self.batching = self._batching()

    def search(self, queries: Sequence[Query]) -> list[Found]:
        """Each stretch of the database is read once."""
        control = self._scope.control
        members: dict[object, dict[int, tuple[Query, _Plan]]] = defaultdict(dict)
        for number, query in enumerate(queries):
            plan = self._plan(len(query.codes), _statistics_of(query, self._settings))
            members[_shared_part(plan)][number] = query, plan
        groups = [
            _Group(list(own.values()), self._settings, self._scope) for own in members.values()
        ]
        words = cache(lambda: _words_of(groups))
        for stretch in self._reading:
            if stretch.store:
                dictionary = stored_dictionary(stretch, control)
            else:
                dictionary = dictionary_of(stretch, words(), control)
            arrays = stretch.residues, stretch.starts, stretch.excluded, dictionary
            for group in groups:
                group.leaders.add(stretch, group.evaluated(stretch, group.native.search(arrays)))
            del dictionary, arrays  # Or two would be in memory while the next is built.
        found: dict[int, Found] = {}
        for numbers, group in zip(members.values(), groups, strict=True):
            found.update(zip(numbers, group.by_query(), strict=True))
        return [found[number] for number in range(len(queries))]

    def _batching(self) -> Batching:
        if self._settings.sensitivity == "exhaustive":
            return Batching(1)
        read = self._reading.scanned_letters
        # Ranking costs a little for each block, and spaced seeds cost a scan of the database.
        letters = 60_000 if _spaced(self._settings) else 30_000
        usual = Batching(letters, alone=read * self._scope.threads > STRETCH_BASES)
        # Shorter words have far more seeds, and give more alignments to hold.
        most = MOST_LETTERS_FOR_A_READING // (1 if self._settings.word_size >= 16 else 16)
        letters = min(most, read // BASES_READ_FOR_A_LETTER)
        return usual.scaled_to(letters, self._settings, self._scope)

    def _make_plan(self, query_length: int, statistics: Statistics) -> _Plan:
        settings = self._settings
        letters = settings.dbsize or self._scope.letters
        space = statistics.search_space(query_length, letters, self._scope.sequences)
        keep = space.minimum_score(settings.steering_evalue(query_length, self._scope.letters))
        trigger = min(settings.trigger_score, keep)
        trial = keep
        if settings.strict_trial:
            trial = max(keep, int(STRICT_TRIAL_SHARE * space.minimum_score(settings.evalue)))
        if self._sensitivity.every_seed:
            trigger = trial = int(trigger * EXHAUSTIVE_TRIGGER_SHARE)
        report = keep if settings.sum_statistics else space.minimum_score(settings.evalue)
        cutoffs = trigger, trial, keep, report
        return _Plan(space, cutoffs, self._ungapped_drop(space), self._flank_bonus(query_length))

    def _flank_bonus(self, query_length: int) -> int:
        bonus = self._sensitivity.flank_bonus
        if self._settings.task == "blastn-short":
            # A primer's site may have only one seed, with its mismatches right beside it.
            return 2 * bonus
        chance_seeds = query_length * self._scope.letters / 4 ** min(self._settings.word_size, 32)
        few = chance_seeds <= FEW_CHANCE_SEEDS and self._settings.task == "blastn"
        return UNLIMITED_FLANK_BONUS if few and self._settings.sensitivity != "fast" else bonus

    def _ungapped_drop(self, space: SearchSpace) -> int:
        """As in BLAST+, ungapped megablast may fall by a score that chance seldom gives."""
        settings = self._settings
        if not (settings.ungapped and settings.task == "megablast"):
            lambda_ = settings.statistics.ungapped.lambda_
            return math.ceil(settings.xdrop_ungap * math.log(2) / lambda_)
        subject = self._scope.letters // max(self._scope.sequences, 1)
        one_subject = space._replace(size=min(2 * space.query_length, subject) * subject)
        return one_subject.minimum_score(UNLIKELY_IN_ONE_SUBJECT)


def _words_of(groups: Sequence[_Group]) -> Words:
    words = no_words()
    for group in groups:
        group.native.mark_words(words)
    return words


def _shared_part(plan: _Plan) -> tuple[int, int, Statistics]:
    return plan.ungapped_drop, plan.flank_bonus, plan.space.statistics


def _statistics_of(query: Query, settings: Settings) -> Statistics:
    """Where a scheme has the constants of ungapped alignment, BLAST+ derives them from the query's
    letters. Ambiguous ones other than N score less by chance, which makes a score worth more."""
    statistics = settings.statistics
    if statistics.lambda_ != statistics.ungapped.lambda_:
        return statistics
    letters = query.codes.tobytes().translate(None, _N_CODE)
    ambiguous = letters.translate(None, _BASE_CODES)
    if not ambiguous:
        return statistics
    of_three = len(ambiguous.translate(None, _TWO_BASE_CODES))
    counts = {1: len(letters) - len(ambiguous), 2: len(ambiguous) - of_three, 3: of_three}
    chances: dict[int, float] = defaultdict(float)
    for bases, count in counts.items():
        mean = (settings.reward + (bases - 1) * settings.penalty) / bases
        agreement = int(math.copysign(math.floor(abs(mean) + 0.5), mean))
        chances[agreement] += count / len(letters) * bases / 4
        chances[settings.penalty] += count / len(letters) * (4 - bases) / 4
    if (karlin := karlin_parameters(chances)) is None:
        return statistics
    lambda_, k, entropy = karlin
    return statistics._replace(lambda_=lambda_, k=k, entropy=entropy, alpha=lambda_ / entropy)


def _spaced(settings: Settings) -> bool:
    return settings.task == "dc-megablast" and settings.word_size in (11, 12)


def _marked(query: Query) -> NDArray[np.uint8]:
    if query.lower_case is None:
        return query.codes
    return query.codes | query.lower_case * MASKED


def _stages(counts: NDArray[np.float64]) -> tuple[Stage, ...]:
    """Each query's stages, one query after another."""
    received, kept, seconds = counts.reshape(-1, 3).T
    columns = received.astype(int).tolist(), kept.astype(int).tolist(), seconds.tolist()
    return tuple(map(Stage, cycle(STAGES), *columns))


def _notes(bits: int) -> tuple[str, ...]:
    return tuple(note for bit, note in enumerate(NOTES) if bits >> bit & 1) if bits else ()


def _native_settings(
    settings: Settings, sensitivity: Sensitivity, plan: _Plan
) -> nucleotide.SearchSettings:
    statistics = settings.statistics
    spaced = _spaced(settings)
    word_size = 0 if spaced else settings.word_size
    if sensitivity.shorter_words:
        word_size = max(SHORTEST_WORD, min(16, settings.word_size * 6 // 7))
    return nucleotide.SearchSettings(
        costs=(settings.reward, settings.penalty, settings.gapopen, settings.gapextend),
        gapped=not settings.ungapped,
        x_drops=(
            plan.ungapped_drop,
            int(settings.xdrop_gap * math.log(2) / statistics.lambda_),
            int(settings.xdrop_gap_final * math.log(2) / statistics.lambda_),
        ),
        diagonal_separation=6 if settings.task == "megablast" else 50,
        word_size=word_size,
        spaced_weight=settings.word_size if spaced else 0,
        flank_bonus=plan.flank_bonus,
        repeat_copies=max(REPEAT_COPIES * sensitivity.repeat_allowance, word_size),
        repeat_columns=REPEAT_COLUMNS * sensitivity.repeat_allowance,
        dust=settings.dust,
        soft_masking=settings.soft_masking,
        strands=(settings.strand != "minus", settings.strand != "plus"),
        strict_trial=settings.strict_trial,
        exhaustive=settings.sensitivity == "exhaustive",
        optimal=settings.refinement == "optimal",
        wanted_subjects=settings.max_target_seqs if settings.ranks_by_score else 0,
        aligned_text=settings.aligned_text,
    )
