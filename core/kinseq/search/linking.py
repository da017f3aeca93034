"""Sum statistics: in translated and ungapped searches, alignments in line share an E-value."""

import math

import numpy as np
from numpy.typing import NDArray

from kinseq.native import linking
from kinseq.search.alignments import Rows
from kinseq.search.composition import query_karlin, typical_karlin
from kinseq.search.masking import seg_mask
from kinseq.search.programs import PROGRAMS
from kinseq.search.settings import Settings
from kinseq.search.statistics import Floats, SearchSpace, Statistics
from kinseq.sequences.alphabet import encode
from kinseq.sequences.translation import translate

# Field for field Piece of native/linking/sum_statistics.h.
PIECE = np.dtype(
    [("group", "i8")]
    + [(name, "f8") for name in ("score", "nats", "evalue", "search_space")]
    + [(name, "f8") for name in ("query_length", "subject_length", "near_cutoff", "far_cutoff")]
    + [(f"{side}_{end}", "i4") for side in ("query", "subject") for end in ("start", "end")]
    + [("linked", "i8")]
)

_NEAR_AREA = 50 * 50
_UNKNOWN = encode("X")[0]


class SumStatistics:
    """The E-values and bit scores of one query, where `settings.sum_statistics` holds.

    `codes` is the searched part of the query, untranslated and unmasked. `letters` is the whole
    database's as stored, or `dbsize`.
    """

    def __init__(
        self, settings: Settings, codes: NDArray[np.uint8], letters: int, sequences: int
    ) -> None:
        self._settings, self._codes = settings, codes
        self._program = PROGRAMS[settings.program]
        self._letters = letters // 3 if self._program.subject_translated else letters
        self._sequences = sequences
        self._spaces: dict[int, SearchSpace] = {}

    def space(self, frame: int) -> SearchSpace:
        """The search space, and through it the constants, of one frame of the query."""
        if frame not in self._spaces:
            length = len(self._codes)
            if self._program.query_translated:
                length = max(0, length - abs(frame) + 1) // 3
            statistics = self._statistics(frame)
            self._spaces[frame] = statistics.search_space(length, self._letters, self._sequences)
        return self._spaces[frame]

    def bit_scores(self, scores: NDArray[np.int64], query_frames: NDArray[np.int32]) -> Floats:
        bits = np.empty(len(scores))
        for frame in set(query_frames.tolist()):
            chosen = query_frames == frame
            bits[chosen] = self.space(frame).statistics.bit_scores(scores[chosen])
        return bits

    def lowest_score(self) -> int:
        """An alignment that scores this much may reach the E-value limit as one of a set."""
        settings, statistics = self._settings, self._settings.statistics
        length = len(self._codes) // 3 if self._program.query_translated else len(self._codes)
        subject_length = max(1, self._letters // max(1, self._sequences))
        if settings.ungapped and settings.program in ("blastp", "tblastx"):
            in_a_set = settings.trigger_score
        else:
            area = max(1, min(length, subject_length)) * subject_length
            nats = math.log(statistics.k * area / (0.5 if settings.ungapped else 0.9))
            in_a_set = math.ceil(nats / statistics.lambda_)
        space = statistics.search_space(length, self._letters, self._sequences)
        alone = space.minimum_score(settings.evalue, subject_length)
        return max(1, min(alone, in_a_set))

    def link(self, rows: Rows, subject_lengths: NDArray[np.integer]) -> None:
        """Sets `evalue` and `linked`.

        `subject_lengths` has each row's subject's length as stored. Every alignment of a subject
        must be among the rows.
        """
        if not len(rows):
            return
        pieces = self._pieces(rows, subject_lengths.astype(np.int64))
        if self._settings.program == "blastp":
            # Ungapped blastp has the query's own constants, but links nothing.
            rows["evalue"] = pieces["evalue"]
            return
        places = ("subject_end", "query_end", "subject_start", "query_start")
        frames = rows["subject_frame"], rows["query_frame"]
        order = np.lexsort((*frames, *(pieces[p] for p in places), -rows["score"], pieces["group"]))
        pieces = pieces[order]
        linking.link(pieces.view(np.int64), not self._settings.ungapped)
        rows["evalue"][order], rows["linked"][order] = pieces["evalue"], pieces["linked"]

    def _statistics(self, frame: int) -> Statistics:
        """Without gaps, a protein's constants follow from its own composition."""
        settings, codes = self._settings, self._codes
        if not settings.ungapped:
            return settings.statistics
        if self._program.query_translated:
            codes = translate(codes, frame, settings.query_gencode)
        if settings.seg and not settings.soft_masking:
            codes = np.where(seg_mask(codes, settings.seg), _UNKNOWN, codes)
        karlin = query_karlin(settings.matrix, codes)
        if self._program.query_translated:
            karlin = min(karlin, typical_karlin(settings.matrix))
        return settings.statistics._replace(
            lambda_=karlin.lambda_, k=karlin.k, entropy=karlin.entropy, ungapped=karlin
        )

    def _pieces(self, rows: Rows, subject_lengths: NDArray[np.int64]) -> NDArray[np.void]:
        program, pieces = self._program, np.zeros(len(rows), PIECE)
        strands = 2 * (rows["query_frame"] < 0) + (rows["subject_frame"] < 0)
        pieces["group"] = (rows["segment"].astype(np.int64) << 32 | rows["subject"]) << 2 | strands
        pieces["score"] = rows["score"]
        _place(pieces, rows, "query", len(self._codes), program.query_translated)
        _place(pieces, rows, "subject", subject_lengths, program.subject_translated)
        lengths, divisor = subject_lengths, 1
        if program.subject_translated:
            # To agree with BLAST+, which divides by three once too often in two cases: an ungapped
            # search's length adjustment, and the subject's length if composition is not corrected.
            divisor = 3 if self._settings.ungapped else 1
            if self._settings.ungapped or self._settings.comp_based_stats:
                lengths = lengths // 3
            else:
                lengths = (lengths - np.abs(rows["subject_frame"]) + 1) // 9
        for frame in set(rows["query_frame"].tolist()):
            chosen, space = rows["query_frame"] == frame, self.space(frame)
            nats = space.statistics.bit_scores(rows["score"][chosen]) * math.log(2)
            pieces["nats"][chosen], pieces["search_space"][chosen] = nats, space.size
            pieces["evalue"][chosen] = space.evalues(rows["score"][chosen], lengths[chosen])
            pieces["query_length"][chosen] = max(1, space.query_length - space.length_adjustment)
            adjusted = lengths[chosen] - space.length_adjustment // divisor
            pieces["subject_length"][chosen] = np.maximum(1, adjusted)
        if self._settings.ungapped:
            pieces["near_cutoff"], pieces["far_cutoff"] = self._cutoffs(np.maximum(lengths, 1))
        return pieces

    def _cutoffs(self, subject_lengths: NDArray[np.int64]) -> tuple[Floats, Floats]:
        """The scores above which one more alignment makes a set, near or far, more significant."""
        frames = (1, 2, 3, -1, -2, -3) if self._program.query_translated else tuple(self._spaces)
        space = min((self.space(frame) for frame in frames), key=lambda s: s.statistics.lambda_)
        lambda_, k, entropy = space.statistics[:3]
        expected = np.rint(np.log(k * max(1, space.query_length) * subject_lengths) / entropy)
        lengths = np.maximum(subject_lengths - expected, 1)
        area = np.maximum(space.query_length - expected, 1) * lengths
        others = np.where(self._letters > lengths, self._letters, lengths + expected) / lengths
        weight = 2 * k * np.log(np.maximum(others, 1.001))
        # Near links are tried only where the pair is much larger than their reach.
        roomy = area > 8 * _NEAR_AREA
        far = np.floor(np.log(weight * area / np.where(roomy, 2, 4)) / lambda_) + 1
        near = np.floor(np.log(2 * weight * _NEAR_AREA) / lambda_) + 1
        return np.where(roomy, np.maximum(near, self.lowest_score()), np.inf), far


def _place(
    pieces: NDArray[np.void],
    rows: Rows,
    side: str,
    lengths: int | NDArray[np.int64],
    translated: bool,
) -> None:
    """Turns one side's coordinates into positions along the strand or frame that was aligned."""
    start, end, frame = (rows[f"{side}_{name}"] for name in ("start", "end", "frame"))
    before = np.where(frame < 0, lengths - end, start - 1)
    unit = 3 if translated else 1
    pieces[f"{side}_start"] = before // unit
    pieces[f"{side}_end"] = before // unit + (end - start + 1) // unit
