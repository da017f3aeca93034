import itertools
import random

import pytest
from Bio.Data import CodonTable, IUPACData
from Bio.Seq import Seq

from kinseq.errors import InputError, OptionError
from kinseq.sequences.alphabet import Molecule, decode, encode, reverse_complement
from kinseq.sequences.translation import FRAMES, GENETIC_CODES, translate

CODES = "ACGTRYKMSWBDHVN"


def test_codes():
    assert encode("AzU*").tolist() == [1, 26, 21, 27]
    assert decode(encode("acgu", Molecule.NUCLEOTIDE)) == "ACGT"
    assert decode(reverse_complement(encode(CODES))) == Seq(CODES).reverse_complement()
    with pytest.raises(InputError, match="Position 2"):
        encode("AéC")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("code", GENETIC_CODES)
def test_six_frames_equal_biopython(code):
    dna = Seq("".join(random.Random(code).choices("ACGT", k=1001)))
    for frame in FRAMES:
        strand = dna if frame > 0 else dna.reverse_complement()
        expected = strand[abs(frame) - 1 :].translate(code)
        assert decode(translate(encode(str(dna)), frame, code)) == expected


def test_an_ambiguous_codon_is_what_all_its_readings_share():
    table = CodonTable.standard_dna_table.forward_table
    either = {frozenset("DN"): "B", frozenset("EQ"): "Z", frozenset("IL"): "J"}
    codons = list(itertools.product(CODES, repeat=3))
    translated = decode(translate(encode("".join(map("".join, codons))), 1))
    for codon, residue in zip(codons, translated, strict=True):
        readings = itertools.product(*map(IUPACData.ambiguous_dna_values.get, codon))
        meanings = frozenset(table.get("".join(reading), "*") for reading in readings)
        assert residue == (min(meanings) if len(meanings) == 1 else either.get(meanings, "X"))


def test_edges():
    assert [len(translate(encode("AT"), frame)) for frame in FRAMES] == [0] * 6
    assert decode(translate(encode("AUGA\0GTGG"), 1)) == "M\0W"
    with pytest.raises(OptionError, match="no genetic code 7"):
        translate(encode("ATG"), 1, 7)
