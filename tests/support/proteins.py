"""Made-up proteins, their relatives, and rescoring."""

import re

from Bio.Align import substitution_matrices

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
BLOSUM62 = substitution_matrices.load("BLOSUM62")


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
