import random
import re

import pytest
from Bio.Align import MultipleSeqAlignment
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from kinseq.errors import InputError
from kinseq.sequences.reader import SequenceReader
from tests.support.sequence_files import CLUSTAL, NEXUS, PHYLIP, STOCKHOLM

HUMAN, MOUSE = "ACGGTCATTGGGCTTAAC", "ACGCATTGCAGGATTAAC"
ROWS = [("human", HUMAN), ("mouse", MOUSE)]
FILES = {"Clustal": CLUSTAL, "Stockholm": STOCKHOLM, "NEXUS": NEXUS, "PHYLIP": PHYLIP}


def read(text):
    reader = SequenceReader.from_text(text)
    return [(record.id, record.sequence) for record in reader], reader.warnings


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_an_alignment_gives_its_rows_without_gaps(text):
    for form in (text, "\n\n" + text.replace("\n", " \r\n"), text.rstrip().replace("  ", "\xa0 ")):
        assert read(form) == (ROWS, [])
    rows, warnings = read(text + text)
    assert rows == ROWS * 2
    line = text.count("\n", 0, re.search(r"human +ACG", text).start()) + 1
    assert f"line {line + text.count(chr(10))}: the identifier 'human'" in warnings[0]


@pytest.mark.parametrize("name", FILES)
def test_an_alignment_that_is_cut_short_is_refused(name):
    text = FILES[name]
    with pytest.raises(InputError, match=rf"line \d+: this {name} alignment .* cut short"):
        read(text[: text.rindex("AAC") + 1])


@pytest.mark.parametrize(
    "format_", ["clustal", "stockholm", "nexus", "phylip", "phylip-relaxed", "phylip-sequential"]
)
@pytest.mark.parametrize("names", [["A", "CAT", "1"], ["ABCDEFGHIK", "sp|P1|A_BC", "x"]])
def test_alignments_written_by_biopython(format_, names):
    rows = ["".join(random.Random(name).choices("ACDEFGHIKLMNPQRSTVWY-", k=1100)) for name in names]
    protein = {"molecule_type": "protein"}
    alignment = MultipleSeqAlignment(
        SeqRecord(Seq(row), name, description="", annotations=protein)
        for name, row in zip(names, rows, strict=True)
    )
    expected = [(name, row.replace("-", "")) for name, row in zip(names, rows, strict=True)]
    assert read(format(alignment, format_)) == (expected, [])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"2 18\nHomo sapie{HUMAN}\nMus m.    {MOUSE}", ["Homo_sapie", "Mus_m."]),
        (f"2 18\nH_sapiens_long {HUMAN[:9]}\n{HUMAN[9:]}\nM {MOUSE}", ["H_sapiens_long", "M"]),
        (f"2 18 S\n\nhuman\n{HUMAN}\nmouse\n{MOUSE}", ["human", "mouse"]),
        (f"2 18\na {HUMAN[:9]}\nb {MOUSE[:9]}\n\na {HUMAN[9:]}\nb {MOUSE[9:]}", ["a", "b"]),
    ],
    ids=["strict", "relaxed sequential", "PAML", "repeated names"],
)
def test_phylip_layouts(text, names):
    assert read(text) == (list(zip(names, [HUMAN, MOUSE], strict=True)), [])


def test_phylip_that_reads_two_ways_says_so():
    rows, (warning,) = read("2 5\nA AA\nC CC\nG GG\nT TT\n")
    assert rows == [("A", "AAGGG"), ("C", "CCTTT")]
    assert "interleaved rows. It also fits names that end at a space and sequential" in warning


def test_missing_data_and_dots():
    rows, (warning,) = read("2 8\na ACGTACGT\nb ??..?.T?\n")
    assert rows == [("a", "ACGTACGT"), ("b", "GTNCT")]
    assert "line 3: read '.' as the letter of the first row" in warning


def test_stockholm_descriptions_are_titles():
    text = STOCKHOLM.replace("#=GF ID   family", "#=GS mouse DE A mouse's gene")
    assert [record.title for record in SequenceReader.from_text(text)] == ["", "A mouse's gene"]


def test_nexus_names_ambiguities_and_other_data():
    text = NEXUS.replace("mouse", "'Mus musculus'").replace("..A.....", "..{AG}.....")
    assert read(text)[0][1] == ("Mus_musculus", MOUSE.replace("GGATT", "GGRTT"))
    with pytest.raises(InputError, match="no matrix whose DATATYPE"):
        read(NEXUS.replace("=DNA", "=STANDARD"))
