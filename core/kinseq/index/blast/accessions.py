"""Tells an accession's source by its shape, as makeblastdb does for an identifier with no tags.

The prefixes are those that the INSDC, RefSeq and UniProt had given out by BLAST+ 2.12.
"""

import re

from kinseq.sequences.alphabet import Molecule

_TWO_LETTERS = {
    "dbj": "A[BGKPTUV]|B[ABDJPSWY]|C[IJ]|D[A-M]|F[S-Z]|G[AB]|H[V-Z]|L[A-JU-Z]|M[A-E]|O[F-J]|P[A-E]",
    "emb": "A[JLMNX]|BX|C[Q-U]|F[BM-R]|G[MN]|H[A-I]|J[A-E]|L[K-T]|M[P-S]|O[A-EU-Z]",
    "tpg": "B[KL]|G[JK]",
    "tpe": "BN",
    "tpd": "BR|H[TU]",
    "gb": "[A-HJKMO][A-Z]",
}


def _by_first_letter(rest: str, **letters: str) -> list[tuple[str, str]]:
    return [(tag, f"[{first}]{rest}") for tag, first in letters.items()]


_ANY_REFSEQ = r"[A-Z]{2}_(\d{6}|\d{8,9})"
# The first that fits counts.
_SHAPES = {
    Molecule.NUCLEOTIDE: [
        *_by_first_letter(r"\d{5}", emb="AFVXYZ", gb="BG-MRSTUW", dbj="CDE"),
        *((tag, rf"({prefix})(\d{{6}}|\d{{8}})") for tag, prefix in _TWO_LETTERS.items()),
        *_by_first_letter(
            r"[A-Z]{3}\d{8,10}", gb="AGJ-NP-SVWX", dbj="BIT", emb="CFHOU", tpg="D", tpd="EYZ"
        ),
        *_by_first_letter(r"[A-Z]{5}\d{9,11}", gb="AJ", dbj="B", emb="C", tpg="D"),
        ("dbj", r"A[A-Z]{4}\d{7}"),
        ("ref", rf"(?![ANWXYZ]P){_ANY_REFSEQ}|NZ_[A-Z]{{2,6}}\d{{6,11}}"),
    ],
    Molecule.PROTEIN: [
        ("sp", r"[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2}"),
        *_by_first_letter(
            r"[A-Z]{2}(\d{5}|\d{7})", gb="AEJKM-RTU", dbj="BGL", emb="CSV", tpg="DH", tpd="FI"
        ),
        ("ref", rf"(?!AC|N[CGMRSTW]|X[MR]){_ANY_REFSEQ}"),
    ],
}
_PATTERNS = {
    molecule: "(?ai)" + "|".join(f"(?P<{tag}{k}>{shape})" for k, (tag, shape) in enumerate(shapes))
    for molecule, shapes in _SHAPES.items()
}


def source_of(accession: str, molecule: Molecule) -> str | None:
    """The tag of its source, such as `gb`. The accession has no version."""
    found = re.fullmatch(_PATTERNS[molecule], accession)
    return str(found.lastgroup).rstrip("0123456789") if found else None
