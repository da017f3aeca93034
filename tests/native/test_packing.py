"""Packed bases are BLAST+'s, and lose nothing. Translation in bulk is that of each codon."""

from random import Random

import numpy as np
import pytest
from Bio.Seq import Seq

from kinseq import Database, Molecule, Record
from kinseq.index.segment import Segment, write_segments
from kinseq.sequences.alphabet import decode, encode
from kinseq.sequences.translation import _SET_OF_CODE, _codon_table
from tests.support.blast_plus import demo_records


@pytest.mark.parametrize(
    ("letters", "stored"),
    [("ACGTAC", "1b12"), ("ACGT", "1b00"), ("ACRTNN", "1302 00000002 50000002 f1000004")],
)
def test_the_packed_form_is_that_of_blast(kernels, letters, stored):
    segment = Segment.from_records([Record("a", "", letters)], Molecule.NUCLEOTIDE)
    assert kernels.storage.pack_bases(segment.residues, segment.starts)[
        0
    ].tobytes() == bytes.fromhex(stored)


def test_any_letters_come_back_from_a_packed_file(tmp_path):
    random = Random(0)
    runs = ["A", "c", "GT", "r", "X", "E", "*", "N" * 16, "n" * 17, "N" * 5000, "ACGT" * 20]
    sequences = ["".join(random.choices(runs, k=random.randint(1, 9))) for _ in range(300)]
    records = [Record(f"s{k}", "", letters) for k, letters in enumerate(sequences)]
    (segment,) = write_segments([records], tmp_path, Molecule.NUCLEOTIDE)
    assert list(segment.records()) == records
    assert (
        segment.residues.tobytes() == Segment.from_records(records, "nucleotide").residues.tobytes()
    )
    for index, letters in enumerate(sequences):
        start, end = sorted(random.choices(range(len(letters) + 1), k=2))
        assert segment.record(index, start, end).sequence == letters[start:end]


def test_genes_take_under_a_third_of_a_byte_a_base(tmp_path):
    records = [Record(r.id, "", r.sequence.upper()) for r in demo_records("rrna")]
    (segment,) = write_segments([records], tmp_path, Molecule.NUCLEOTIDE)
    assert segment.path.stat().st_size < 0.3 * Database("", "", "nucleotide", [segment]).letters


@pytest.mark.parametrize("length", [0, 1, 2, 3, 64, 1537, 3072, 3075, 7000])
def test_both_strands_are_translated_as_biopython_does(kernels, length):
    bases = Seq("".join(Random(length).choices("ACGT" * 20 + "N", k=length)))
    joined = bases + bases.reverse_complement()
    expected = [
        joined[phase:][: max(len(joined) - phase, 0) // 3 * 3].translate(2) for phase in range(3)
    ]
    residues, tables = np.empty(max(2 * length - 2, 0), "u1"), (_SET_OF_CODE, _codon_table(2))
    kernels.reading.translate(
        encode(str(bases)), (1, -1), *tables, residues, kernels.threads.Control()
    )
    assert decode(residues) == "".join(map(str, expected))
