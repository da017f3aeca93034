"""The modules that compute, called in the browser with cases worked out on paper."""

from kinseq.sequences.reader import SequenceReader

PASTED = (
    "ACGTNACGU",
    "gtgYcagcMgccgcggtaa",
    "MKVLEEF",
    ">a one\r\nACGT ACGT\r\n>b\r\n1 acgt 5\r\n",
    "@read\nACGTACGT\n+\n@EFIIIII\n@other\nACGT\n+\nIIII\n",
    "LOCUS       X 12 bp DNA\nDEFINITION  Plain.\nORIGIN\n        1 acgtacgtac gt\n//\n",
)

HEADERS = (
    (
        "sp|P02768|ALBU_HUMAN",
        "Albumin OS=Homo sapiens OX=9606",
        "protein",
        "Homo sapiens",
        "P02768",
    ),
    (
        "NP_000468.1",
        "albumin preproprotein [Homo sapiens]",
        "protein",
        "Homo sapiens",
        "NP_000468.1",
    ),
    (
        "gi|48994873|gb|U00096.2|",
        "Escherichia coli K-12",
        "nucleotide",
        "Escherichia coli",
        "U00096.2",
    ),
    ("J01749.1", "Cloning vector pBR322", "nucleotide", "", "J01749.1"),
    ("S123456", "Beta lactamase [partial]", "nucleotide", "", None),
)


def test_pasted_text_is_recognised_as_the_reader_reads_it(tab):
    tab.open("/login")
    for text in PASTED:
        reader = SequenceReader.from_text(text)
        lengths = [len(record.sequence) for record in reader]
        found = tab.call("biology/recognise", "recognise", text)
        expected = (reader.molecule, len(lengths), sum(lengths))
        assert (found["molecule"], found["sequences"], found["length"]) == expected, text


def test_organisms_and_accessions_are_read_from_headers(tab):
    tab.open("/login")
    for id_, title, molecule, species, accession in HEADERS:
        read = tab.call("biology/headers", "readHeader", {"id": id_, "title": title}, molecule)
        assert (read["species"], (read["published"] or {}).get("accession")) == (species, accession)


def test_conservation_counts_each_hit_once_and_follows_a_minus_frame(tab):
    def hsp(start, end, frame, query, subject):
        place = {"query_start": start, "query_end": end, "query_frame": frame}
        return place | {"query_aligned": query, "subject_aligned": subject}

    tab.open("/login")
    hits = [
        {"hsps": [hsp(1, 6, 1, "M-k", "MAK"), hsp(4, 9, 1, "KV", "RV")]},
        {"hsps": [hsp(4, 9, -1, "HL", "HI")]},
    ]
    program = {"query_translated": True}
    track = tab.call("biology/hits", "conservation", {"length": 12}, hits, program, 4)
    assert list(track["covered"]) == [0.5, 1, 1, 0]
    assert list(track["identical"]) == [0.5, 0.5, 1, 0]


def test_dots_are_found_on_both_strands(tab):
    tab.open("/login")
    found = tab.call("biology/words", "sharedWords", "AACCAGGGAG", "aaccaCUCCC", "nucleotide")
    assert found["runs"] == [[0, 0, 4, 4], [5, 9, 9, 5]]
