"""Real programs give the same answer on the commands of `kinseq link` as on BLAST+."""

from functools import partial
from random import Random

import pytest
from Bio.Seq import reverse_complement

from kinseq import SequenceReader
from tests.support import callers
from tests.support.blast_plus import demo_records, random_bases, write_fasta
from tests.support.needs import need_program
from tests.support.proteins import mutate


def assembly(folder, genes):
    """Each on a contig of its own, with two substitutions, on alternating strands."""
    contigs = {}
    for k, gene in enumerate(genes):
        changed = gene[:100] + reverse_complement(gene[100:102]) + gene[102:]
        contig = random_bases(700, k) + changed + random_bases(500, -k - 1)
        contigs[f"contig{k} length={len(contig)}"] = reverse_complement(contig) if k % 2 else contig
    return [write_fasta(folder / "isolate.fna", contigs)]


def resistant(folder):
    need_program("run_resfinder.py")
    files = (callers.RESFINDER_DB / f"{name}.fsa" for name in ("sulphonamide", "colistin"))
    return assembly(folder, [next(iter(SequenceReader(file))).sequence.upper() for file in files])


def with_o_locus(folder):
    need_program("kaptive.py")
    loci = list(SequenceReader(callers.KAPTIVE_DB / "Klebsiella_o_locus_primary_reference.gbk"))
    return assembly(folder, [loci[0].sequence.upper()])


def proteomes(folder):
    ancestors = {r.title.split(" OS=")[0]: r.sequence for r in demo_records("proteins")[:60]}
    return [
        write_fasta(
            folder / f"{name}.faa",
            {
                f"{name}{k}": mutate(Random(name), each, 0.2, 0)
                for k, each in enumerate(ancestors.values())
            },
        )
        for name in "ab"
    ]


@pytest.mark.parametrize(
    ("caller", "make_inputs", "expected"),
    [
        (callers.resfinder, resistant, "sul"),
        (partial(callers.kaptive, locus="o"), with_o_locus, "isolate\tO"),
        (callers.proteinortho, proteomes, "a1 b1"),
    ],
    ids=["ResFinder", "Kaptive", "Proteinortho"],
)
def test_a_caller_gives_the_same_answer(tmp_path, caller, make_inputs, expected):
    inputs, trial = make_inputs(tmp_path), callers.Trial(tmp_path / "kinseq", kinseq=True)
    ours = caller(trial, inputs)
    assert ours == caller(callers.Trial(tmp_path / "blast", kinseq=False), inputs)
    assert any(row.startswith(expected) for row in ours)
    assert {call.status for call in trial.calls} == {0}
