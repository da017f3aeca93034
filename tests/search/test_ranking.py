"""Ranking a block as arrays gives what sorting each query's objects does."""

from collections import defaultdict
from random import Random

import numpy as np
import pytest

from kinseq import Database, Hit, Hsp, Molecule, QueryResult, Record, SearchOptions
from kinseq.index.segment import Segment
from kinseq.search.alignments import ROW, Alignments
from kinseq.search.engine import Found
from kinseq.search.ranking import VANISHING_EVALUE, Searched, best_hits, rank
from kinseq.search.settings import resolve
from kinseq.search.subjects import Subjects

# Headers repeat within a segment and between segments.
SEGMENTS = [
    Segment.from_records(
        [Record(id_, "", "ACG" + base) for id_, base in zip(ids, "TGCA", strict=False)],
        "nucleotide",
    )
    for ids in ("dbab", "cba")
]
DATABASE = Database("db", "", Molecule.NUCLEOTIDE, SEGMENTS)


def tying_rows(random):
    """Few values for each field, so that every tie-break is needed."""
    choices = {
        "segment": (0, 1),
        "subject": (0, 1, 2),
        "score": (20, 21),
        "evalue": (0, 1e-200, 1e-5, 20),
        "subject_start": (1, 2),
        "query_start": (1, 2),
        "subject_end": (3, 4),
    }
    rows = np.zeros(random.choice([0, 1, 8, 40]), ROW)
    for name, values in choices.items():
        rows[name] = random.choices(values, k=len(rows))
    rows["length"] = 1
    return rows


def plainly_ranked(rows, settings):
    by_subject = defaultdict(list)
    for row in rows[rows["evalue"] <= settings.evalue]:
        fields = {name: row[name].item() for name in Hsp._fields if name in ROW.names}
        bit_score = settings.statistics.bit_scores(row["score"]).item()
        hsp = Hsp(**fields, bit_score=bit_score, query_aligned="A", subject_aligned="C")
        by_subject[row["segment"], row["subject"]].append(hsp)
    hits = []
    for (position, index), hsps in by_subject.items():
        hsps.sort(key=lambda h: (max(h.evalue, VANISHING_EVALUE), -h.score, h.subject_start, h))
        id_, (name,) = (
            SEGMENTS[position].id(index),
            SEGMENTS[position].record_names(np.array([index])),
        )
        hits.append(Hit(id_, "", 4, 0, "db", tuple(hsps[: settings.max_hsps]), name))
    return best_hits(hits, settings.max_target_seqs)


@pytest.mark.parametrize(
    "limits", [{}, {"max_target_seqs": 2}, {"max_target_seqs": 4, "max_hsps": 2}]
)
@pytest.mark.parametrize("large", [1, 1000])
def test_every_tie_is_broken_as_in_a_plain_sort(limits, large, monkeypatch):
    monkeypatch.setattr("kinseq.search.ranking._LARGE_TABLE_ROWS", large)
    random, settings = Random(1), resolve(SearchOptions(program="blastn", **limits))
    for count in [1, 1, 1, 2, 5, 30]:
        tables = [tying_rows(random) for _ in range(count)]
        expected = [plainly_ranked(rows, settings) for rows in tables]
        queries = [QueryResult(str(k), "", 4, "megablast", (), 0, 0) for k in range(count)]
        searched = [
            Searched(k, range(4), Found(Alignments(rows, "AC"), 0, 0, ()))
            for k, rows in enumerate(tables)
        ]
        by_task = [(settings, searched[1::2]), (settings, searched[::2])]
        results = rank(
            queries, by_task, Subjects([DATABASE], settings, None).describe, settings
        ).results()
        assert [result.hits for result in results] == expected
