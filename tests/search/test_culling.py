"""Culling compares all subjects, yet depends on no order, segment or limit."""

from random import Random

import pytest

from kinseq import Database, Record, Search, SearchOptions
from kinseq.search.merging import merge_results
from tests.support.blast_plus import random_bases, write_fasta


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    folder, random, query = tmp_path_factory.mktemp("culling"), Random(3), random_bases(3000)
    pieces = {}
    for k in range(150):
        start, rate = random.randrange(2800), random.uniform(0, 0.12)
        piece = query[start : start + random.randrange(80, 600)]
        pieces[f"s{k}"] = "".join(
            random.choice("ACGT") if random.random() < rate else b for b in piece
        )
    whole = Database.create(folder / "db", write_fasta(folder / "a.fa", pieces), index=False)
    backwards = write_fasta(folder / "b.fa", dict(reversed(pieces.items())))
    cut = Database.create(folder / "cut", backwards, max_residues=9000, index=False)
    cut.name = whole.name
    return Record("query", "", query), whole, cut


def hits(database, query, options, **more):
    return next(Search(database, options, **more).run([query])).hits


@pytest.mark.parametrize(
    "chosen", [{"culling_limit": 1}, {"culling_limit": 4}, {"best_hit_overhang": 0.2}]
)
def test_parts_merge_into_the_whole_and_a_limit_takes_a_prefix(searched, chosen):
    query, whole, cut = searched
    options = SearchOptions(program="blastn", task="blastn", evalue=1e-5, **chosen)
    expected = hits(whole, query, options)
    assert 5 < len(expected) < 140 and len(cut.segments) > 3
    assert hits(cut, query, options, threads=2) == expected
    parts = (Search(cut, options, segments=[k]) for k in range(len(cut.segments)))
    assert merge_results([next(part.run([query])) for part in parts], options).hits == expected
    few = SearchOptions.from_mapping(options.to_mapping() | {"max_target_seqs": 3})
    assert hits(whole, query, few) == expected[:3]
