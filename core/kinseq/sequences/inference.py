"""Which molecule a file holds, and whether all of its records agree."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.native import reading
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import Batch

_BASES = b"ACGTUacgtu"
_UNKNOWN = b"NXnx*\0"
_PROTEIN_ONLY = b"EFJLOPQZefjlopqz*"
# One bit for each base, one for the letters that no nucleotide code uses, and one for I, which is
# isoleucine in a protein and inosine in a primer.
_KINDS = (b"Aa", b"Cc", b"Gg", b"TUtu", _PROTEIN_ONLY, b"Ii")
_BIT_OF = {letter: 1 << bit for bit, kind in enumerate(_KINDS) for letter in kind}
_BITS = bytes(_BIT_OF.get(byte, 0) for byte in range(256))
_EVERY_BASE, _PROTEIN_BIT, _I_BIT = 15, 16, 32
_AS_DNA = bytes.maketrans(b"UuIi", b"TtNn")
_SHORTEST_PRIMER = 12
# Degenerate primers are about a third ambiguity codes at most.
_LEAST_SHARE_OF_BASES = 0.6
# A shorter run of bases could be a peptide.
_PLAIN_BASES = 50
# Either settles a file in which no record is plain, and so bounds reading ahead.
_ENOUGH_LETTERS, _ENOUGH_BATCHES = 1_000_000, 16
# The big protein collections hold a few records of DNA, which must not make them unusable.
_PROTEINS_FOR_EACH_STRAY = 100


class _Witness(NamedTuple):
    """The first record that plainly is of one molecule."""

    line: int
    id: bytes
    sequence: bytes

    def __str__(self) -> str:
        return f"{quote(self.id)} (line {self.line})"


def _base_counts(letters: bytes) -> tuple[int, int]:
    """How many letters are bases, and how many are known at all."""
    known = letters.translate(None, _UNKNOWN)
    return len(known) - len(known.translate(None, _BASES)), len(known)


def _plainly_nucleotide(letters: bytes, least: int = _PLAIN_BASES) -> bool:
    bases, known = _base_counts(letters[:100_000])
    if known < least:
        bases, known = _base_counts(letters)
    return bases >= max(least, 0.9 * known)


def _without_final_stops(letters: bytes) -> bytes:
    """Some programs end every sequence with `*`, so there it is no sign of a protein."""
    return re.sub(rb"\*\**\0", b"\0", letters) if b"*" in letters else letters


class MoleculeCheck:
    """Sees each batch of a file. `molecule` is set once no later record could change it."""

    def __init__(self, given: Molecule | None, problems: Problems) -> None:
        self.molecule = given
        self._given = given
        self._problems = problems
        self._protein: _Witness | None = None
        self._nucleotide: _Witness | None = None
        self._kinds_seen = 0
        self._bases = self._known = 0
        self._batches = self._records = self._strays = 0

    def see(self, batch: Batch) -> None:
        kinds = self._kinds_of(batch)
        self._kinds_seen |= int(np.bitwise_or.reduce(kinds))
        self._batches += 1
        self._records += len(batch)
        self._find_witnesses(batch, kinds)
        self._refuse_conflict()
        if self._protein:
            self.molecule = Molecule.PROTEIN
        elif self._nucleotide:
            self.molecule = Molecule.NUCLEOTIDE
        elif self._known < _ENOUGH_LETTERS:
            bases, known = _base_counts(batch.letters.translate(_AS_DNA))
            self._bases += bases
            self._known += known
            if self._known >= _ENOUGH_LETTERS or self._batches >= _ENOUGH_BATCHES:
                self.conclude()

    def conclude(self) -> Molecule:
        """Settles a file of short or ambiguous records by its letters taken together."""
        if self.molecule is None:
            mostly_bases = self._bases >= _LEAST_SHARE_OF_BASES * self._known
            self.molecule = Molecule.NUCLEOTIDE if mostly_bases else Molecule.PROTEIN
        reads = self._kinds_seen == _EVERY_BASE and self._bases >= max(200, 0.9 * self._known)
        if self._given == Molecule.PROTEIN and reads:
            raise self._problems.error(None, f"these are nucleotide sequences, {self._remedy()}")
        return self.molecule

    def as_dna(self, batch: Batch) -> Batch:
        """A batch of nucleotides with T for U, N for inosine, and no final `*`."""
        letters = _without_final_stops(batch.letters)
        if b"I" in letters or b"i" in letters:
            found = np.flatnonzero(reading.letter_bits(letters, _BITS, _I_BIT) & _I_BIT)
            self._problems.warn_each(
                "records with inosine",
                batch.lines[found].tolist(),
                lambda at: f"read I in {quote(batch.ids[found[at]])} as N, since it is inosine.",
            )
        if any(letter in letters for letter in b"UuIi"):
            letters = letters.translate(_AS_DNA)
        if letters is batch.letters:
            return batch
        return Batch(batch.ids, batch.titles, letters, batch.taxids, batch.lines)

    def _kinds_of(self, batch: Batch) -> NDArray[np.uint8]:
        """Each record's bits, with I counted as protein unless it stands among bases."""
        kinds = reading.letter_bits(_without_final_stops(batch.letters), _BITS, _PROTEIN_BIT)
        with_i = kinds & (_I_BIT | _PROTEIN_BIT) == _I_BIT
        least = 0 if self._given == Molecule.NUCLEOTIDE else _SHORTEST_PRIMER
        # Once the file is known to be protein, only a long record could be a stray gene.
        doubtful = with_i & (batch.lengths >= (_PLAIN_BASES if self._protein else least))
        for index in np.flatnonzero(doubtful).tolist():
            bases, known = _base_counts(batch.sequence(index).translate(_AS_DNA))
            with_i[index] = bases < _LEAST_SHARE_OF_BASES * known
        return np.where(with_i, _PROTEIN_BIT, kinds & (_EVERY_BASE | _PROTEIN_BIT))

    def _find_witnesses(self, batch: Batch, kinds: NDArray[np.uint8]) -> None:
        def witness(index: int) -> _Witness:
            return _Witness(int(batch.lines[index]), batch.ids[index], batch.sequence(index))

        if not self._protein and (kinds & _PROTEIN_BIT).any():
            self._protein = witness(int(np.argmax(kinds & _PROTEIN_BIT)))
            self._refuse_stray_letter(self._protein)
        if not self._nucleotide:
            candidates = np.flatnonzero((kinds == _EVERY_BASE) & (batch.lengths >= _PLAIN_BASES))
            plain = (
                witness(i) for i in candidates.tolist() if _plainly_nucleotide(batch.sequence(i))
            )
            self._nucleotide = next(plain, None)
            if self._nucleotide and self._protein and self._given == Molecule.PROTEIN:
                self._excuse_strays([self._nucleotide, *plain])

    def _excuse_strays(self, strays: list[_Witness]) -> None:
        self._strays += len(strays)
        if self._strays * _PROTEINS_FOR_EACH_STRAY <= self._records:
            self._nucleotide = None
            self._problems.warn_each(
                "records like nucleotides",
                [stray.line for stray in strays],
                lambda at: (
                    f"{quote(strays[at].id)} looks like nucleotides, but is read as protein."
                ),
            )

    def _refuse_stray_letter(self, record: _Witness) -> None:
        """A few letters of protein in a run of bases are a slip, and make no protein."""
        least = 10 if self._given == Molecule.NUCLEOTIDE else _PLAIN_BASES
        if not _plainly_nucleotide(record.sequence, least):
            return
        # Silk and collagen are mostly G and A too.
        four_bases = all(any(base in record.sequence for base in kind) for kind in _KINDS[:4])
        if not four_bases and self._given != Molecule.NUCLEOTIDE:
            return
        bits = record.sequence.translate(_BITS)
        if (at := bits.find(_PROTEIN_BIT)) < 0:
            return
        remedy = "Correct it, or write N for an unknown base."
        if _PROTEIN_BIT in bits[at + 1 : at + 20]:
            remedy = "Correct it or, if that is a header that lost its '>', put that back."
        raise self._problems.error(
            record.line,
            f"{quote(record.id)} looks like nucleotides, but position {at + 1} holds "
            f"{chr(record.sequence[at])!r}, which is no nucleotide code, in "
            f"{quote(record.sequence[max(0, at - 10) : at + 20])}. {remedy}",
        )

    def _refuse_conflict(self) -> None:
        protein, nucleotide = self._protein, self._nucleotide
        if protein and nucleotide:
            raise self._problems.error(
                None,
                f"the molecules are mixed: {protein} is protein and {nucleotide} is nucleotide. "
                "Put them in separate files.",
            )
        if protein and self.molecule == Molecule.NUCLEOTIDE:
            raise self._problems.error(
                protein.line, f"{quote(protein.id)} is a protein sequence, {self._remedy()}"
            )
        if nucleotide and self.molecule == Molecule.PROTEIN:
            raise self._problems.error(
                nucleotide.line,
                f"{quote(nucleotide.id)} is a nucleotide sequence, {self._remedy()}",
            )

    def _remedy(self) -> str:
        if self._given:
            return (
                f"but {self._given} is expected. Give {self._given} sequences, "
                "or choose a program or database for this molecule."
            )
        return f"mixed with {self.molecule} sequences. Put them in separate files."
