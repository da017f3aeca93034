import random

import pytest

from kinseq.errors import InputError
from kinseq.sequences.reader import SequenceReader

F, R = "GGAAAGCTTCACAGTGAAAGTA", "TTACGCCGTAAAGTCCCGTATGCA"
PRIMERS = [("fwd", F), ("rev", R)]


def read(text):
    reader = SequenceReader.from_text(text)
    return [(record.id, record.sequence) for record in reader], reader.warnings


def lines_of(widths, letters="ACGT"):
    choose = random.Random(0).choices
    return ["".join(choose(letters, k=width)) for width in widths]


@pytest.mark.parametrize("letters", ["ACGT", "ACDEFGHIKLMNPQRSTVWY", "acdefghiklmnpqrstvwy"])
@pytest.mark.parametrize(
    ("widths", "lengths", "warned"),
    [
        ([22, 22, 25], [22, 22, 25], False),
        ([300, 150, 410], [300, 150, 410], False),
        ([20, 20, 20], [20, 20, 20], True),
        ([22, 22, 20], [22, 22, 20], True),
        ([150, 150], [150, 150], True),
        ([58, 61, 40], [58, 61, 40], True),
        ([60, 60, 31], [151], False),
        ([60, 0, 60, 0, 31], [151], False),
        ([60, 60], [120], True),
        ([45, 45, 45, 9], [144], True),
        ([32, 70, 70, 9], [181], True),
        ([60, 60, 9, 0, 60, 40, 0, 20], [129, 100, 20], True),
    ],
    ids=str,
)
def test_lines_are_a_list_or_one_wrapped_sequence(letters, widths, lengths, warned):
    lines = lines_of(widths, letters)
    records, warnings = read("\n".join(lines))
    assert [len(sequence) for _, sequence in records] == lengths
    assert "".join(sequence for _, sequence in records) == "".join(lines)
    assert len(warnings) == warned


@pytest.mark.parametrize(
    "text",
    [
        f"{F}\n{R}",
        f"Sequence\n{F}\n\n{R}\n",
        f'"{F}"\n"{R}"',
        f"{F},\n{R},",
        f"# primers\n5'-{F}-3'\n5’-{R}-3’",
    ],
)
def test_a_list_as_people_write_it(text):
    assert read(text) == ([("Query_1", F), ("Query_2", R)], [])


TABLES = {
    **{repr(s): f"name{s}sequence\nfwd{s}{F}\nrev{s}{R}" for s in [*",\t;|: ", ", ", "    "]},
    **{f"no heading {s!r}": f"fwd{s}{F}\nrev{s}{R}" for s in ",\t= "},
    "quoted": f'"name","sequence"\n"fwd","{F}"\n"rev","{R}"',
    "sequence first": f"Seq,Name\n{F},fwd\n{R},rev",
    "capitals": f"ID   SEQUENCE\nfwd  {F}\nrev  {R}",
    "extra columns": (
        f"No;Tm;Primer name;Sequence (5'-3');Gene;Notes\n1;60,5;fwd;{F};GAPDH;\"a; b\nc\"\n"
        f";;;;;\n2;58,1;rev;{R};ACTB;"
    ),
    "row numbers": f",name,sequence\n0,fwd,{F}\n1,rev,{R}",
    "R's row names": f'"name" "sequence"\n"1" "fwd" "{F}"\n"2" "rev" "{R}"',
    "Excel's hint": f"sep=;\nname;sequence\nfwd;{F}\nrev;{R}",
    "commented heading": f"# made today\n#id\tseq\nfwd\t{F}\nrev\t{R}",
    "joined": f"name,sequence\nfwd,{F}\nname,sequence\nrev,{R}",
    "ends and codons": f"fwd,5\u2032-{F[:3]} {F[3:6]} {F[6:]}-3\u2032\nrev,5'-{R}-3'",
}


@pytest.mark.parametrize("form", TABLES)
def test_a_table_gives_its_names_and_sequences(form):
    assert read(TABLES[form]) == (PRIMERS, [])


@pytest.mark.parametrize(
    ("text", "records", "warning"),
    [
        (f"Primer sequences, 2024\n\nname,seq\nfwd,{F}\nrev,{R}", PRIMERS, "line 1: skipped"),
        (f"SCREENING,\nseq,name\n{F},fwd\n{R},rev", PRIMERS, "line 1: skipped"),
        (f"Bezeichnung,Folge\nfwd,{F}\nrev,{R}", PRIMERS, "line 1: skipped"),
        (f"fwd,{F}\nmid,NA\nrev,{R}", PRIMERS, "line 2: skipped 'mid NA'"),
        (f"fwd,{F}\nrev,{R}\nTotal,2", PRIMERS, "line 3: skipped 'Total 2'"),
        (f"fwd,{F}\nrev,2,{R}", PRIMERS, "line 1: the sequence is in column 2"),
        (f"1,fwd,{F}\n2,rev,{R}", PRIMERS, "names from column 2"),
        (f"id,barcode,sequence\nfwd,{R},{F}\nrev,{F},{R}", PRIMERS, "Read column 'sequence'"),
        (f"gene,left,right\nA,{F},{R}", [("A_left", F), ("A_right", R)], "all as sequences"),
        ("p1,SIINFEKL\np2,GILGFVFTL", [("p1", "SIINFEKL"), ("p2", "GILGFVFTL")], "read column 2"),
    ],
    ids=range(10),
)
def test_a_table_says_what_it_skipped_or_chose(text, records, warning):
    found, warnings = read(text)
    assert found == records
    assert any(warning in each for each in warnings), warnings


@pytest.mark.parametrize(
    ("text", "records"),
    [
        (f"1 {F}\n2 {R}", [("1", F), ("2", R)]),
        (f"1 {F}\n23 {R}", [("Query_1", F + R)]),
        (f"GAPDH {F}\nACTB {R}", [("GAPDH", F), ("ACTB", R)]),
        (f"16S fwd\t{F}", [("16S_fwd", F)]),
        (f"sp|P1|A:1,{F * 7000}", [("sp|P1|A:1", F * 7000)]),
        ("Protein,Sequence\nGAPDH,siinfekl\nACTB,mkv", [("GAPDH", "siinfekl"), ("ACTB", "mkv")]),
    ],
    ids=range(6),
)
def test_names_that_could_be_taken_for_something_else(text, records):
    assert read(text) == (records, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"fwd,{F}?\nrev,{R}", r"line 1: '\?' in .* is not a residue"),
        (f"fwd,{F}\nrev,/5Phos/{R}", "line 2: .* chemical modification"),
        (f"fwd,{F}\nrev,AC%GT", "line 2: column 2 should hold a sequence"),
        (f'fwd,{F},"note\nrev,{R},other', "line 1: a quote opens here"),
        (f"fwd\n{F}\nrev\n{R}", "line 1: .* lost its '>'"),
    ],
    ids=range(5),
)
def test_a_faulty_row_is_refused_and_not_skipped(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
