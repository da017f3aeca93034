"""The everyday jobs of a lab: each one's command, floors and queries."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks import inputs
from benchmarks.workloads import Bench, Workload


class Draw:
    """The sequences that a job's queries come from, and its own source of chance."""

    def __init__(self, data: Path, job: str, sample: int) -> None:
        self.data, self.sample = data, sample
        self._random = Random(f"{job} {sample}")

    def every(self, source: str) -> list[str]:
        """`source` is a FASTA file in the data folder, or a file of a package."""
        path = self.data / inputs.SHARE / source if "/" in source else self.data / f"{source}.fa"
        return [sequence.upper().rstrip("*") for sequence in inputs.sequences_in([path])]

    def some(self, count: int, source: str, fits: Callable[[str], bool] = bool) -> list[str]:
        return self._random.sample(list(filter(fits, self.every(source))), count)

    def share(self, parts: int, source: str) -> list[str]:
        return self.every(source)[self.sample % parts :: parts]

    def pieces(self, count: int, length: int, source: str) -> list[str]:
        """From anywhere in the sequences but their gaps of N."""
        sequences = [sequence for sequence in self.every(source) if len(sequence) > length]
        weights, pieces = list(map(len, sequences)), []
        while len(pieces) < count:
            (sequence,) = self._random.choices(sequences, weights)
            start = self._random.randrange(len(sequence) - length)
            if "NNNN" not in (piece := sequence[start : start + length]):
                pieces.append(piece)
        return pieces

    def other_klebsiella(self) -> list[str]:
        genomes = inputs.klebsiella_genomes(self.data / inputs.SHARE)[1:4]
        return list(inputs.sequences_in([genomes[self.sample % 3]]))


class Job(NamedTuple):
    command: str
    """The program, the database and the flags. A database that ends in .fa is a -subject."""
    counted_evalue: float
    """Recall counts BLAST+'s alignments up to this E-value."""
    speed_floor: float
    recall_floor: float
    queries: Callable[[Draw], list[str]]


def _is_biased(protein: str) -> bool:
    commonest = sum(count for _, count in Counter(protein).most_common(3))
    return 400 < len(protein) < 1200 and commonest > 0.42 * len(protein)


_AMPLICONS = "doc/vsearch-examples/BioMarKs50k.fsa.gz"
_ESTS = f"{inputs.FLY}/est.chr2R.7M-8M.fa"
_FLY_PROTEINS = f"{inputs.FLY}/chr2R.2M-7M.aa"

# fmt: off
JOBS = {
    "one-pair": Job("blastn one_gene.fa", 1e-5, 0.5, 1, lambda d: d.some(1, "rrna")),
    "resistance-genes": Job(
        "blastn resfinder -task blastn -dust no -evalue 1e-20 -perc_identity 80 "
        "-max_target_seqs 10000", 1e-20, 6, 0.995, Draw.other_klebsiella),
    "genes-in-genome": Job(
        "blastn klebsiella -evalue 1e-10", 1e-10, 2, 0.995, lambda d: d.share(2, "resfinder")),
    "two-genomes": Job("blastn klebsiella -evalue 1e-10", 1e-10, 3, 0.995, Draw.other_klebsiella),
    "two-species": Job(
        "blastn klebsiella -task dc-megablast -evalue 1e-10", 1e-10, 3, 0.99,
        lambda d: d.pieces(1, 1_000_000, "ecoli")),
    "sanger-16s": Job(
        "blastn ncbi16s", 1e-5, 8, 0.995, lambda d: [gene[30:930] for gene in d.some(2, "rrna")]),
    "amplicons": Job(
        "blastn silva -max_target_seqs 10", 1e-5, 6, 0.995, lambda d: d.some(200, _AMPLICONS)),
    "human-pieces": Job(
        "blastn human_x -evalue 1e-10", 1e-10, 12, 0.995, lambda d: d.pieces(20, 5000, "human_x")),
    "transcripts": Job(
        "blastn fly_2r -evalue 1e-10", 1e-10, 3, 0.995, lambda d: d.some(4000, _ESTS)),
    "primers": Job(
        "blastn human_x -task blastn-short -evalue 10 -dust no", 10, 8, 0.998,
        lambda d: d.pieces(100, 22, "human_x")),
    "two-proteomes": Job(
        "blastp klebsiella_proteins -evalue 1e-3", 1e-5, 10, 0.99,
        lambda d: d.some(2000, "ecoli_proteins")),
    "small-database": Job(
        "blastp few_proteins -evalue 1e-5", 1e-5, 3, 0.99, lambda d: d.some(500, "ecoli_proteins")),
    "annotation": Job(
        "blastp swissprot -evalue 1e-5 -max_target_seqs 5", 1e-5, 70, 0.99,
        lambda d: d.some(40, "klebsiella_proteins")),
    "biased-proteins": Job(
        "blastp swissprot -evalue 1e-3", 1e-5, 50, 0.98,
        lambda d: d.some(10, inputs.TREMBL, _is_biased)),
    "giant-protein": Job(
        "blastp swissprot -evalue 1e-3", 1e-5, 15, 0.99,
        lambda d: d.some(1, "swissprot", lambda protein: 7000 < len(protein) < 9000)),
    "peptides": Job(
        "blastp swissprot -task blastp-short -evalue 100", 1, 6, 0.99,
        lambda d: d.pieces(40, 14, "klebsiella_proteins")),
    "reads": Job(
        "blastx swissprot -evalue 1e-3 -max_target_seqs 25", 1e-5, 40, 0.99,
        lambda d: d.pieces(200, 150, "klebsiella")),
    "contig": Job(
        "blastx swissprot -evalue 1e-5", 1e-5, 45, 0.99,
        lambda d: d.pieces(1, 20_000, "klebsiella")),
    "proteins-in-fly": Job(
        "tblastn fly_2r -evalue 1e-5", 1e-5, 20, 0.97, lambda d: d.some(100, _FLY_PROTEINS)),
    "proteins-in-plasmid": Job(
        "tblastn plasmid -evalue 1e-5", 1e-5, 3, 0.99, lambda d: d.share(3, "klebsiella_proteins")),
    "protein-in-subject": Job(
        "tblastn genomes.fa -evalue 1e-10", 1e-10, 1.5, 0.99,
        lambda d: d.some(1, "ecoli_proteins", lambda protein: 300 < len(protein) < 600)),
    "two-regions": Job(
        "tblastx klebsiella -evalue 1e-5", 1e-10, 25, 0.97, lambda d: d.pieces(1, 50_000, "ecoli")),
}
# fmt: on


def workload_of(name: str, bench: Bench) -> Workload:
    """Writes the job's queries for the bench's sample, unless they are there."""
    program, target, *flags = JOBS[name].command.split()
    queries = f"{name}.{bench.sample}"
    if not bench.fasta(queries).exists():
        drawn = JOBS[name].queries(Draw(bench.data, name, bench.sample))
        bench.write(queries, inputs.numbered("q", drawn))
    return Workload(program, queries, target.removesuffix(".fa"), flags, target.endswith(".fa"))
