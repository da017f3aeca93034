"""Scores between close relatives, which callers compare with thresholds, against BLAST+'s."""

from random import Random

from kinseq import Database, Record, find
from tests.support.blast_plus import blast_plus, write_fasta
from tests.support.proteins import random_protein


def best_scores(folder, query, subjects):
    """Kinseq's and BLAST+'s, by subject."""
    database = Database.from_records([Record(k, "", v) for k, v in subjects.items()], "protein")
    (result,) = find(query, database, program="blastp")
    files = write_fasta(folder / "q.fa", {"q": query}), write_fasta(folder / "s.fa", subjects)
    flags = "-query", files[0], "-subject", files[1], "-max_hsps", 1, "-outfmt", "6 sseqid score"
    theirs = dict(map(str.split, blast_plus("blastp", *flags).splitlines()))
    return [(hit.hsps[0].score, int(theirs[hit.id])) for hit in result.hits]


def test_low_complexity_is_masked_below_the_same_identity(tmp_path):
    random = Random(1)
    query = random_protein(random, 150) + "".join(random.choices("KEQ", k=90))
    query += random_protein(random, 160)
    subjects = {}
    for k in range(40):
        changed = set(random.sample(range(400), 10 + k // 3))
        subjects[f"s{k}"] = "".join("W" if at in changed else a for at, a in enumerate(query))
    scores = best_scores(tmp_path, query, subjects)
    assert max(scores)[0] > 1.15 * min(scores)[0] and len(scores) == 40
    assert all(abs(ours - theirs) <= 3 for ours, theirs in scores)


def test_alleles_that_differ_in_their_repeats(tmp_path):
    random = Random(2)
    units = ["PDPKPDPDKPKPN", "PDPKPDPDNPKPN", "PDPKPDPNKPN", "PDPDNPKPK"]
    start, end = random_protein(random, 110), random_protein(random, 230)
    query, *alleles = (start + "".join(random.choices(units, k=6)) + end for _ in range(31))
    scores = best_scores(tmp_path, query, {f"s{k}": each for k, each in enumerate(alleles)})
    assert len(scores) == 30
    assert all(ours >= theirs - 3 for ours, theirs in scores)
