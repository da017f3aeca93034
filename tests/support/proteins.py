"""Made-up proteins, their relatives, and rescoring."""

import re
from functools import cache

from Bio.Align import substitution_matrices

from kinseq import Database, Molecule, Record
from tests.support.blast_plus import demo_records

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
BLOSUM62 = substitution_matrices.load("BLOSUM62")


@cache
def standard_proteins():
    return [r for r in demo_records("proteins") if set(r.sequence) <= set(AMINO_ACIDS)]


def with_demo_proteins(*sequences, background=None):
    """With the demo proteins behind them, the search goes through the dictionary."""
    records = [Record(f"made{k}", "", sequence) for k, sequence in enumerate(sequences)]
    background = standard_proteins() if background is None else background
    return Database.from_records([*records, *background], Molecule.PROTEIN)


def random_protein(random, length, letters=AMINO_ACIDS):
    return "".join(random.choices(letters, k=length))


def mutate(random, protein, rate, indels=0.02):
    pieces = []
    for residue in protein:
        if random.random() < indels:
            pieces.append(
                random.choice(["", residue + random_protein(random, random.randint(1, 6))])
            )
        else:
            pieces.append(random.choice(AMINO_ACIDS) if random.random() < rate else residue)
    return "".join(pieces)


def rescore(query_aligned, subject_aligned, gap_open=11, gap_extend=1):
    pairs = zip(query_aligned, subject_aligned, strict=True)
    score = sum(BLOSUM62[a][b] for a, b in pairs if "-" not in (a, b))
    gaps = re.findall("-+", query_aligned) + re.findall("-+", subject_aligned)
    return score - sum(gap_open + gap_extend * len(gap) for gap in gaps)
