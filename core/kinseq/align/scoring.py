"""From options and sequences to the codes, matrix and gap costs that the kernels take."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.align import matrices
from kinseq.align.options import AlignOptions, ScoringOptions
from kinseq.errors import InputError, LimitError
from kinseq.native import align as kernels

_NUCLEOTIDES = "ACGTRYSWKMBDHVN"
_BASES, _UNKNOWN, _AMBIGUOUS = b"ACGTUacgtu", b"NXnx", b"RYSWKMBDHVryswkmbdhv"
_NO_CODE = 255


class GapPiece(NamedTuple):
    """A gap whose length k is a multiple of `stride` may cost open + k × extend."""

    open: int
    extend: int
    stride: int = 1


class Scheme:
    """Scores with every default filled in. `letters` is None for text scored by equality."""

    def __init__(self, options: ScoringOptions, alphabet: str) -> None:
        self.alphabet = alphabet
        self.settings = _settings(options, alphabet)
        self.letters, self.matrix = _substitutions(self.settings, alphabet)
        self.pieces = _gap_pieces(self.settings)
        self.native = kernels.Scheme(self.matrix, self.pieces)
        self.can_stripe = self.native.can_stripe
        self.largest_step = max(int(np.abs(self.matrix).max()), *(p.extend for p in self.pieces))
        self._codes = _codes_of(self.letters or "", alphabet)
        self._ascii_codes = bytes(self._codes.get(byte, _NO_CODE) for byte in range(256))

    def encode_pair(self, a: str, b: str) -> tuple[bytes, bytes]:
        if self.letters is None:
            return equality_codes(a, b)
        return self.encode(a, "Sequence a"), self.encode(b, "Sequence b")

    def encode(self, sequence: str, name: str) -> bytes:
        if sequence.isascii():
            codes = sequence.encode().translate(self._ascii_codes)
        else:
            codes = bytes(self._codes.get(ord(letter), _NO_CODE) for letter in sequence)
        if (at := codes.find(_NO_CODE)) >= 0:
            problem = (
                "the matrix lacks. Remove it, or choose other scores"
                if "matrix" in self.settings
                else f"is no {self.alphabet} letter. Remove it, or set alphabet to text"
            )
            raise InputError(f"{name} has {sequence[at]!r} at position {at + 1}, which {problem}.")
        return codes


@lru_cache(maxsize=64)
def _scheme(options: ScoringOptions, alphabet: str) -> Scheme:
    return Scheme(options, alphabet)


def scheme_for(options: ScoringOptions, sequences: Sequence[str]) -> Scheme:
    return _scheme(options, _implied_alphabet(options) or _inferred_alphabet(sequences))


def _implied_alphabet(options: ScoringOptions) -> str | None:
    if options.alphabet != "auto":
        return options.alphabet
    if options.matrix in matrices.SEARCH_MATRICES:
        return "protein"
    stranded = isinstance(options, AlignOptions) and options.strand != "plus"
    if stranded or options.matrix == "IUPAC" or options.transition is not None:
        return "nucleotide"
    return None


def _inferred_alphabet(sequences: Sequence[str]) -> str:
    known = "".join(sequences).encode(errors="replace").translate(None, _UNKNOWN)
    others = known.translate(None, _BASES)
    if others and not others.replace(b"*", b"A").isalpha():
        return "text"
    # Degenerate primers are about a third ambiguity codes at most.
    is_protein = len(others) > 0.4 * len(known) or others.translate(None, _AMBIGUOUS)
    if is_protein and any(map(_is_plainly_nucleotide, sequences)):
        raise InputError(
            "Some of the sequences are nucleotides and some are protein. Give one kind, or set "
            "alphabet to protein if they all are. blastx compares one kind with the other."
        )
    return "protein" if is_protein else "nucleotide"


def _is_plainly_nucleotide(sequence: str) -> bool:
    """Too long and varied a run of bases to be a peptide by chance."""
    if len(sequence) < 50 or sequence.encode().translate(None, _BASES + _UNKNOWN):
        return False
    return set(sequence.upper().replace("U", "T")) >= set("ACGT")


def equality_codes(a: str, b: str) -> tuple[bytes, bytes]:
    """Bytes that are equal between a and b just where the characters are."""
    if a.isascii() and b.isascii():
        return a.encode(), b.encode()
    in_a, in_b = set(a), set(b)
    shared = {ord(letter): code for code, letter in enumerate(sorted(in_a & in_b), 2)}
    if len(shared) > 254:
        raise LimitError(
            f"The texts share {len(shared)} different characters, and the limit is 254. "
            "Compare shorter parts."
        )
    first = a.translate(dict.fromkeys(map(ord, in_a), 0) | shared)
    second = b.translate(dict.fromkeys(map(ord, in_b), 1) | shared)
    return first.encode("latin-1"), second.encode("latin-1")


def _settings(options: ScoringOptions, alphabet: str) -> dict[str, Any]:
    scores = {*ScoringOptions.described(), "long_gap_open", "long_gap_extend", "frameshift"}
    given = {name: value for name, value in options.to_mapping().items() if name in scores}
    if alphabet == "protein" and not given.keys() & {"match", "mismatch"}:
        given.setdefault("matrix", "BLOSUM62")
    if alphabet == "nucleotide":
        defaults = {"match": 2, "mismatch": -3, "gap_open": 5, "gap_extend": 2}
    else:
        gap_open = 11 if alphabet == "protein" and "matrix" in given else 0
        defaults = {"match": 1, "mismatch": -1, "gap_open": gap_open, "gap_extend": 1}
    if "matrix" in given:
        del defaults["match"], defaults["mismatch"]
    return {"alphabet": alphabet} | defaults | given


def _substitutions(settings: dict[str, Any], alphabet: str) -> tuple[str | None, NDArray[np.int32]]:
    matrix = settings.get("matrix")
    if matrix in matrices.SEARCH_MATRICES:
        residues = slice(1, len(matrices.RESIDUE_LETTERS) + 1)
        return matrices.RESIDUE_LETTERS, matrices.search_matrix(matrix)[residues, residues].copy()
    if matrix in matrices.MATRICES:
        return matrices.stored_matrix(matrix)
    if matrix is not None:
        return matrices.parse_matrix(matrix, "The matrix")
    letters = {"nucleotide": _NUCLEOTIDES + "X", "protein": matrices.RESIDUE_LETTERS}.get(alphabet)
    size = len(letters) if letters else 256
    scores = np.full((size, size), settings["mismatch"], np.int32)
    np.fill_diagonal(scores, settings["match"])
    if "transition" in settings:
        a, c, g, t = map(_NUCLEOTIDES.index, "ACGT")
        scores[[a, g, c, t], [g, a, t, c]] = settings["transition"]
    return letters, scores


def _gap_pieces(settings: dict[str, Any]) -> list[GapPiece]:
    affine = GapPiece(settings["gap_open"], settings["gap_extend"])
    if "long_gap_open" in settings:
        return [affine, GapPiece(settings["long_gap_open"], settings["long_gap_extend"])]
    if settings.get("frameshift"):
        shifting = affine._replace(open=affine.open + settings["frameshift"])
        return [shifting, affine._replace(stride=3)]
    return [affine]


def _codes_of(letters: str, alphabet: str) -> dict[int, int]:
    """A letter that the scores lack stands for its other case, or for its twin among bases."""
    codes = {letter: code for code, letter in enumerate(letters)}
    for letter in letters:
        if len(other := letter.swapcase()) == 1:
            codes.setdefault(other, codes[letter])
    if alphabet == "nucleotide":
        for letter, twin in ("UT", "ut", "TU", "tu", "XN", "xn"):
            if twin in codes:
                codes.setdefault(letter, codes[twin])
    return {ord(letter): code for letter, code in codes.items()}
