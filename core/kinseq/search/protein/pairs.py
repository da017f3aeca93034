"""Refinement for blastp: by extension, or as an optimum and then the further alignments."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kinseq.index.protein_dictionary import Integers
from kinseq.search.alignments import Alignments
from kinseq.search.protein.comparison import Comparison, distinct
from kinseq.search.protein.plan import Refinement, Seeder
from kinseq.search.protein.scheme import scheme_for
from kinseq.search.ranking import contenders


def align_pairs(comparisons: Sequence[Comparison]) -> Alignments:
    """The comparisons are of one query with every segment."""
    if not comparisons:
        return Alignments.join([])
    if comparisons[0].plan.refinement != Refinement.WHOLE_PAIR:
        return Alignments.join([_extended(comparison) for comparison in comparisons])
    best = [_best(comparison) for comparison in comparisons]
    evalues = np.concatenate([table.rows["evalue"] for table in best])
    ends = np.cumsum([len(table.rows) for table in best])
    wanted = np.split(contenders(evalues, comparisons[0].settings), ends[:-1])
    best = [Alignments(rows[keep], text) for (rows, text), keep in zip(best, wanted, strict=True)]
    further = [_further(*pair) for pair in zip(comparisons, best, strict=True)]
    return Alignments.join(best + further)


def _candidates(comparison: Comparison) -> Integers:
    if comparison.plan.seeder != Seeder.NONE:
        return distinct(comparison.seeds()[1])
    proteins = comparison.target.proteins
    subjects = np.flatnonzero(comparison.target.allows(np.arange(len(proteins.begins))))
    return subjects[
        comparison.screen(subjects, proteins.begins[subjects], proteins.lengths[subjects])
    ]


def _best(comparison: Comparison) -> Alignments:
    subjects = _candidates(comparison)
    found = Alignments.from_native(*comparison.refiner(subjects, comparison.least_score).best())
    return _refined(found, subjects, comparison)


def _extended(comparison: Comparison) -> Alignments:
    seeds, subjects = comparison.seeds_by_protein()
    refiner = comparison.refiner(subjects, comparison.least_score)
    rescan = comparison.plan.refinement == Refinement.RUNS
    found = refiner.from_runs() if rescan else refiner.from_seeds(seeds)
    return _refined(Alignments.from_native(*found), subjects, comparison)


def _refined(found: Alignments, subjects: Integers, comparison: Comparison) -> Alignments:
    _evaluate(found, subjects, comparison)
    if comparison.settings.comp_based_stats:
        found = _with_copies_whole(found, subjects, comparison)
    significant = np.count_nonzero(found.rows["evalue"] <= comparison.settings.evalue)
    comparison.log.add("refine", len(subjects), significant)
    return found


def _with_copies_whole(found: Alignments, subjects: Integers, comparison: Comparison) -> Alignments:
    """The correction can explain a low-complexity protein away altogether. Where it hides part or
    all of an exact copy of the query, that copy is scored without it."""
    codes, segment, rows = comparison.frame.codes, comparison.target.proteins.segment, found.rows
    whole = (rows["identities"] == len(codes)) & (rows["evalue"] <= comparison.settings.evalue)
    reported = set(rows["subject"][whole].tolist())
    hidden = [
        subject
        for subject in subjects[segment.lengths[subjects] == len(codes)].tolist()
        if subject not in reported and segment.codes(subject).tobytes() == codes.tobytes()
    ]
    if not hidden:
        return found
    plain = replace(comparison, scheme=scheme_for(replace(comparison.settings, comp_based_stats=0)))
    copies = Alignments.from_native(*plain.refiner(np.array(hidden), 1).best())
    _evaluate(copies, np.array(hidden), comparison)
    return Alignments.join(
        [Alignments(rows[~np.isin(rows["subject"], hidden)], found.text), copies]
    )


def _further(comparison: Comparison, best: Alignments) -> Alignments:
    subjects = best.rows["subject"]
    refiner = comparison.refiner(subjects, comparison.least_score)
    found = Alignments.from_native(*refiner.further(best.rows.view(np.uint8)))
    _evaluate(found, subjects, comparison)
    comparison.log.add("further alignments", len(subjects), len(found.rows))
    return found


def _evaluate(found: Alignments, subjects: Integers, comparison: Comparison) -> None:
    rows = found.rows
    rows["segment"] = comparison.target.segment
    rows["subject"] = subjects[rows["subject"]]
    lengths = comparison.target.subject_lengths(rows["subject"])
    rows["evalue"] = comparison.space.evalues(rows["score"], lengths)
