"""What is reported can be checked from the sequences alone, with Biopython as the judge."""

import re

import pytest
from Bio.Align import PairwiseAligner, substitution_matrices
from Bio.Seq import reverse_complement, translate

from kinseq.index.database import Database
from kinseq.search.options import PROGRAMS, SearchOptions
from kinseq.search.pipeline import Search
from kinseq.search.settings import resolve
from kinseq.sequences.records import Record
from tests.support.blast_plus import demo_query, demo_records, sample


def alignments(options, queries, subjects):
    """Each hit with the letters of its query and subject."""

    def records(sequences):
        return [Record(str(n), "", letters) for n, letters in enumerate(sequences)]

    database = Database.from_records(records(subjects), PROGRAMS[options.program].subject_molecule)
    results = Search(database, options).run(records(queries))
    found = [(queries[int(r.id)], subjects[int(hit.id)], hit) for r in results for hit in r.hits]
    assert len(found) >= 10
    return found


def letters_at(sequence, start, end, frame, translated):
    part = sequence[start - 1 : end]
    if translated:
        assert abs(frame) == (start - 1 if frame > 0 else len(sequence) - end) % 3 + 1
    part = reverse_complement(part) if frame < 0 else part
    return translate(part) if translated else part


@pytest.mark.parametrize(
    "given",
    [
        {"program": "blastp", "comp_based_stats": 0},
        {"program": "blastp", "comp_based_stats": 0, "matrix": "PAM70", "query_loc": "11-170"},
        {"program": "blastx", "comp_based_stats": 0, "seg": "no"},
        {"program": "tblastn", "comp_based_stats": 0, "seg": "no"},
        {"program": "tblastx", "seg": "no", "query_loc": "20-500"},
        {"program": "blastn"},
        {"program": "blastn", "task": "blastn", "query_loc": "50-580"},
    ],
)
def test_the_coordinates_give_the_text_and_the_text_gives_the_score(given):
    options = SearchOptions(**given)
    settings, program = resolve(options), PROGRAMS[options.program]
    matrix = substitution_matrices.load(settings.matrix) if settings.matrix else None
    extension = settings.gapextend or settings.reward / 2 - settings.penalty

    def pair_score(a, b):
        return matrix[a][b] if settings.matrix else settings.reward if a == b else settings.penalty

    queries, subjects = (list(side.values()) for side in sample(options.program))
    for query, subject, hit in alignments(options, queries, subjects):
        for hsp in hit.hsps:
            upper, lower = hsp.query_aligned.upper(), hsp.subject_aligned
            assert upper.replace("-", "") == letters_at(query, *hsp[3:6], program.query_translated)
            assert lower.replace("-", "") == letters_at(
                subject, *hsp[6:9], program.subject_translated
            )
            pairs = [pair for pair in zip(upper, lower, strict=True) if "-" not in pair]
            gaps = re.findall("-+", f"{upper} {lower}")
            scores = [pair_score(*pair) for pair in pairs]
            cost = sum(settings.gapopen + extension * len(gap) for gap in gaps)
            assert (hsp.length, hsp.gaps) == (len(upper), len(upper) - len(pairs))
            assert hsp.gap_opens == len(gaps)
            if set(upper + lower) <= set("ACGT-") or settings.matrix:
                assert hsp.score == int(sum(scores) - cost)
                assert hsp.identities == sum(a == b for a, b in pairs)
                assert hsp.positives == sum(score > 0 for score in scores)


def test_a_proteins_best_score_is_the_smith_waterman_optimum():
    aligner = PairwiseAligner(mode="local", open_gap_score=-12, extend_gap_score=-1)
    aligner.substitution_matrix = substitution_matrices.load("BLOSUM62")
    queries = [demo_query(name).sequence for name in ("ef1a", "kinase", "transporter")]
    subjects = [
        r.sequence for r in demo_records("proteins")[::4] if not set(r.sequence) & set("BZJUOX")
    ]
    options = SearchOptions(program="blastp", comp_based_stats=0)
    for query, subject, hit in alignments(options, queries, subjects):
        assert hit.hsps[0].score == aligner.score(query, subject)
