import random
from io import StringIO
from itertools import combinations

import numpy as np
import pytest
from Bio import AlignIO, Phylo

from kinseq.align import align_multiple
from kinseq.align.tree import newick, upgma
from kinseq.errors import InputError, LimitError, OptionError
from tests.support import alignment_twins as twins

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"


def family(seed, letters=AMINO_ACIDS):
    rng = random.Random(seed)
    members = [rng.choices(letters, k=130)]
    while len(members) < 12:
        members.append(twins.mutate(rng, rng.choice(members), letters, 0.12, 4))
    return {f"s{k}": "".join(member) for k, member in enumerate(members)}


@pytest.mark.parametrize("letters", [AMINO_ACIDS, "ACGT", "acgt"])
def test_rows_keep_their_letters_and_the_score_is_the_sum_of_pairs(letters):
    sequences = family(1, letters) | {"empty": ""}
    aligned = align_multiple(sequences, match=3, mismatch=-2, gap_open=4, gap_extend=1)
    rows = [record.sequence for record in aligned.records]
    assert [(r.id, r.sequence.replace("-", "")) for r in aligned.records] == [*sequences.items()]
    assert all(set(column) != {"-"} for column in zip(*rows, strict=True))
    total = 0
    for x, y in combinations(rows, 2):
        columns = [column for column in zip(x, y, strict=True) if column != ("-", "-")]
        steps = "".join("D" if p == "-" else "I" if q == "-" else "M" for p, q in columns)
        plain = x.replace("-", ""), y.replace("-", "")
        total += twins.rescore(steps, *plain, lambda p, q: 3 if p == q else -2, lambda k: 4 + k)
    assert aligned.score == total


def test_a_known_alignment_is_recovered():
    rows = [
        "MKWVTFISLLHCPPGYSRGVFRRDAHK",
        "MKWVTFLSLLHC---YSRGVFRRDAHK",
        "MKWITFISLLHC---YSRGVF--DAHK",
        "-----FISLLHCPPGYARGVFRRD---",
    ]
    aligned = align_multiple([row.replace("-", "") for row in rows])
    assert [record.sequence for record in aligned.records] == rows
    assert aligned.consensus == rows[0]
    assert aligned.conservation[:7] == [0.75, 0.75, 0.75, 0.5, 0.75, 1, 0.75]
    assert aligned.to_clustal().splitlines()[-1][16:] == "     *:*****   *:****  *   "


def test_biopython_reads_every_format():
    sequences = family(2)
    sequences["sp|P1|(odd),name:1"] = sequences["s3"]
    aligned = align_multiple(sequences)
    expected = [(record.id, record.sequence) for record in aligned.records]
    for text, format_ in ((aligned.to_fasta(), "fasta"), (aligned.to_clustal(), "clustal")):
        assert [(r.id, str(r.seq)) for r in AlignIO.read(StringIO(text), format_)] == expected
    tree = Phylo.read(StringIO(aligned.tree), "newick")
    leaves = {leaf.name: leaf for leaf in tree.get_terminals()}
    assert leaves.keys() == sequences.keys()
    assert tree.distance(leaves["s3"], leaves["sp|P1|(odd),name:1"]) == 0


def test_upgma_weights_clusters_by_their_size():
    distances = np.array([[0, 2, 4, 10], [2, 0, 6, 10], [4, 6, 0, 16], [10, 10, 16, 0]], float)
    tree = newick("abcd", upgma(distances)).replace("0000", "")
    assert tree == "(((a:1.0,b:1.0):1.5,c:2.5):3.5,d:6.0);"


def test_one_sequence_is_its_own_alignment():
    aligned = align_multiple({"only": "ACGT"})
    assert (aligned.to_fasta(), aligned.tree, aligned.score) == (">only\nACGT\n", "only;", 0)


def test_refusals():
    with pytest.raises(InputError, match="nothing to align"):
        align_multiple([])
    with pytest.raises(LimitError, match="at most 2,000 sequences"):
        align_multiple(["ACGT"] * 2001)
    with pytest.raises(LimitError, match="method anchored"):
        align_multiple(["A" * 20_001] * 2)
    with pytest.raises(OptionError, match="no option 'mode'"):
        align_multiple(["ACGT"], mode="local")
