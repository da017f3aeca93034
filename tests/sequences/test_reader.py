import bz2
import gzip
import io
import lzma
import random
import subprocess
import sys
import tarfile
import zipfile

import pytest
import zstandard

from kinseq.errors import EmptyInputError, InputError, LimitError
from kinseq.sequences import limits
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record

FIRST = "MKVLAAGIVALLLAAGCSSSKEETPKEETPQQWHRDNFYMKVLAAGIVALLLAAGCSSSK"
SECOND = "MENLNMDLLYMAAAVMMGLAAIGAAIGIGILGGKFLEGAARQPDLIPLLRTQFFIVMGLV"
DNA = "ACGGTCATTGCAGGCTTAACGATCCGATTGCAAGCTTGGCATGCAATCGGATCCTAGGCA"
CLEAN = f">sp|P1|A_B Protéine α OX=9606\n{FIRST}\nMKV\n>007\n{SECOND}\n"  # noqa: RUF001
RECORDS = [
    Record("sp|P1|A_B", "Protéine α OX=9606", FIRST + "MKV", 9606),  # noqa: RUF001
    Record("007", "", SECOND),
]
COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress, zstandard.compress]


def reader_of(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return SequenceReader(io.BytesIO(data), name="in.fa", **options)


def read(data, **options):
    return list(reader_of(data, **options))


def archive(kind, member):
    buffer = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(buffer, "w") as file:
            file.writestr(member, CLEAN)
    else:
        with tarfile.open(fileobj=buffer, mode="w:gz") as file:
            file.addfile(tarfile.TarInfo(member))
    return buffer.getvalue()


SAVED_OTHERWISE = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "byte-order mark": "\ufeff" + CLEAN,
    "joined with marks": CLEAN.replace(">", "\ufeff>"),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "utf-16 in gzip": gzip.compress(CLEAN.encode("utf-16")),
    "gzip twice": gzip.compress(gzip.compress(CLEAN.encode())),
    "blank lines": "\n\n" + CLEAN.replace("\n", "\n \n"),
    "comments": "; one\n" + CLEAN.replace("\n", "\n# a > b\n"),
    "title line": "Sequences for the 2024 screen\n" + CLEAN,
    "no final newline": CLEAN.rstrip(),
    "spaces": CLEAN.replace("\n", " \t\n").replace(">", "  > "),
    "no-break spaces": CLEAN.replace("KEET", "KE\xa0ET\u200b"),
    "no-break space in a header": CLEAN.replace("A_B ", "A_B\xa0").replace(">007", ">\xa0007\xa0"),
    "gaps": CLEAN.replace("AAG", "A--A..G"),
    "positions": CLEAN.replace(FIRST + "\n", f"  1 {FIRST[:30]} {FIRST[30:]} 60\n61 "),
    "ruler": CLEAN.replace(FIRST + "\n", f"   30   60\n{FIRST}\n61\n"),
}


@pytest.mark.parametrize("form", SAVED_OTHERWISE)
def test_a_file_saved_otherwise_gives_the_clean_records(form):
    assert read(SAVED_OTHERWISE[form]) == RECORDS


def test_latin_1_and_utf_8_headers_in_one_file():
    data = f">é1 café\n{FIRST}\n".encode("latin-1") + f">à voilà\n{FIRST}\n".encode()
    assert [record[:2] for record in read(data)] == [("é1", "café"), ("à", "voilà")]


@pytest.mark.parametrize("id_", ["1e5", "0042", "gi|1|ref|NP_1.1|", "x" * 200, "a,b;'\"=", "漢字"])
def test_identifiers_come_back_as_given(id_):
    assert read(f">{id_}\ttitle  here\n{FIRST}")[0][:2] == (id_, "title  here")


@pytest.mark.parametrize(
    ("text", "sequence", "molecule"),
    [
        ("  1 acgguc auug\n 11 cagRY\n", "acggtcattgcagRY", "nucleotide"),
        ("5’-GTGYCAGCMGCCGCGGTAA-3’", "GTGYCAGCMGCCGCGGTAA", "nucleotide"),
        ("1 mkvlaagiva lllaagcsss\n21 kee\n//", "mkvlaagivalllaagcssskee", "protein"),
        ("1MKVLAAGIVALL12", "MKVLAAGIVALL", "protein"),
        ("DYKDDDDK", "DYKDDDDK", "protein"),
        ("MKU*LL*", "MKU*LL*", "protein"),
        ("ACGGTCATTGCA*", "ACGGTCATTGCA", "nucleotide"),
        ("GATIC", "GATIC", "protein"),
        ("B", "B", "protein"),
        ("ORIGIN\n  1 acggtcattg ca\n//", "acggtcattgca", "nucleotide"),
        ("10 20\nMKVLAAGIVA LLLAAGCSSS", "MKVLAAGIVALLLAAGCSSS", "protein"),
        ("GAGAGAGAGS" * 20 + "L", "GAGAGAGAGS" * 20 + "L", "protein"),
    ],
)
def test_a_pasted_sequence(text, sequence, molecule):
    reader = SequenceReader.from_text(text)
    assert reader.molecule == molecule
    assert list(reader) == [Record("Query_1", "", sequence)]


def test_the_molecule_comes_from_the_whole_file():
    assert reader_of(f">chr\n{'N' * 1_500_000}\n{DNA}\n").molecule == Molecule.NUCLEOTIDE
    reader = reader_of(f">a\nGAUC\n>unknown\n{'X' * 3_000_000}\n>b\n{FIRST}\n")
    assert reader.molecule == Molecule.PROTEIN
    assert next(iter(reader)).sequence == "GAUC"


@pytest.mark.parametrize("peptide", ["ACGTACGTAC", "A" * 500, "GAT" * 100, "XXXX"])
def test_a_protein_may_be_spelled_with_bases(peptide):
    assert read(peptide, molecule=Molecule.PROTEIN)[0].sequence == peptide


def test_a_rare_dna_record_among_given_proteins_is_a_warning():
    text = "".join(f">p{n}\n{FIRST}\n" for n in range(200)) + f">dna\n{DNA}\n"
    reader = reader_of(text, molecule=Molecule.PROTEIN)
    assert len(list(reader)) == 201
    assert ["line 401: 'dna' looks like nucleotides" in text for text in reader.warnings] == [True]


@pytest.mark.parametrize(
    ("data", "molecule", "message"),
    [
        ("", None, "in.fa: this is empty"),
        ("\n # nothing\n", None, "empty"),
        (">a\n>b\n", None, "names but no sequence"),
        (f">a\n{FIRST}\n>b\n{DNA}\n", None, r"mixed: 'a' \(line 1\) is protein and 'b' \(line 3\)"),
        (f">a\n{FIRST}\n>b\n{DNA}\n", "protein", "mixed"),
        (f">a\n{DNA}\n", "protein", "line 1: 'a' is a nucleotide sequence, but protein"),
        (f">a\n{DNA[:30]}\n" * 20, "protein", "nucleotide sequences, but protein"),
        (f">a\n{FIRST}\n", "nucleotide", "line 1: 'a' is a protein sequence, but nucleotide"),
        (f">a\n{DNA}Q{DNA}\n", None, "position 61 holds 'Q'"),
        (f">a\n{FIRST}\n{FIRST}?\n", None, r"line 3: '\?' in .* is not a residue"),
        (f">a\n{FIRST}>b\n{SECOND}\n", None, "line 2: there is a '>' inside"),
        (f"first\n{FIRST}\n>b\n{SECOND}\n", None, "line 2: .* lost its '>'"),
        (f"insulin\n{FIRST}\n", None, "line 1: .* lost its '>'"),
        ("queries.fasta", None, "a file's name"),
        ("Met-Lys-Val-Leu", None, "three-letter codes"),
        (archive("zip", "word/document.xml"), None, "Word document"),
        (archive("zip", "xl/workbook.xml"), None, "Excel workbook"),
        (archive("zip", "a.fa"), None, "ZIP archive"),
        (archive("tar", "a.fa"), None, "tar archive"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", None, "Word or Excel"),
        (r"{\rtf1\ansi >a\par MKV}", None, "rich text"),
        ("<!DOCTYPE html><html>Not found", None, "web page"),
        (CLEAN.encode() + bytes(50), None, "binary data"),
        (CLEAN.encode("utf-16")[:-1], None, "cut short"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_bad_input_is_refused_with_its_cause(data, molecule, message):
    with pytest.raises(InputError, match=message):
        read(data, molecule=molecule)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f">a\n{DNA}\n{DNA[:20]}?{DNA[:5]}\n{DNA}\n", r"'\?' in .* is not a residue"),
        (f">a\n{DNA[:30]}1{DNA[:30]}\n", "'1' in .* is not a residue"),
        (f">a\n/5Phos/{DNA}\n", "chemical modification"),
        (f">a\n{DNA}[A/G]{DNA}\n", "alleles in brackets"),
        (f">a\n{DNA}\n((((....))))\n", "secondary structure"),
        (f">a heat shock\nprotein 70 of yeast\n{FIRST}\n", "continues the header"),
        (f">a\n{FIRST}\nThat is all, folks\n", "Correct or remove it"),
        (f">a\n{FIRST}\n</pre>\n", "markup of a web page"),
        (f'">a, b"\n{FIRST}\n', "header in quotes"),
        (f">a\n{DNA}\nb,{DNA}\n", "row of a table"),
        (f">a\n{DNA}\n@b\n{DNA}\n+\n", "FASTQ record"),
        (f">a\n{DNA}\nLOCUS       b 4 bp\n", "GenBank or EMBL entry"),
        (">a\nMetLysValLeu\n", "three-letter codes"),
        (">a\nMet Lys Val Leu\n", "three-letter codes"),
        ("NP_000549.1\nP01308\n", "identifier, not a sequence"),
        ("gene_1\t12.5\ngene_2\t3\n", "no column holds sequences"),
        ("name,sequence,notes\n", "heading of a table"),
        ("##fileformat=VCFv4.2\n1\t5\t.\tA\tC\n", "VCF"),
        (f"#mega\n#a\n{DNA}\n#b\n{DNA}\n", "MEGA"),
        ("BLASTP 2.12.0+\n\n>a\nLength=60\n", "BLAST report"),
        ('{"error": "not found"}', "JSON"),
        ("((a:0.1,b:0.2):0.3,c:0.4);", "Newick"),
        ("Error: Failed to understand id: X1\n", "error message"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_blames_a_lost_mark_only_where_that_is_the_cause(text, cause):
    with pytest.raises(InputError, match=cause) as refused:
        read(text)
    assert "lost its" not in str(refused.value)


@pytest.mark.parametrize("data", ["", " \n\n", "# nothing\n", gzip.compress(b"", mtime=0)])
def test_an_input_with_no_record_has_an_error_of_its_own(data):
    with pytest.raises(EmptyInputError):
        read(data)


def test_words_in_place_of_a_sequence_leave_the_record_out():
    reader = reader_of(f">a\n{DNA}\n>b\nSequence unavailable\n>c\n{DNA}\n")
    assert [record.id for record in reader] == ["a", "c"]
    assert ["line 3: left out 'b'" in warning for warning in reader.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "sequences", "warning"),
    [
        (">a\nMKV.LEF.\n>b\nMKL\n", ["MKV*LEF*", "MKL"], "read '.' as a stop"),
        (">a\nMKV.LEF\n>b\nMKVALEF\n", ["MKVLEF", "MKVALEF"], "dropped '.' as a gap"),
        (">a\nMKV.LEF\n>b\nMK-L\n", ["MKVLEF", "MKL"], None),
        (">a\nACG.T\n", ["ACGT"], None),
    ],
)
def test_a_dot_is_a_stop_or_a_gap(text, sequences, warning):
    reader = reader_of(text)
    assert [record.sequence for record in reader] == sequences
    assert [warning in each for each in reader.warnings] == [True] * bool(warning)


@pytest.mark.parametrize("molecule", [None, Molecule.NUCLEOTIDE])
@pytest.mark.parametrize("primer", ["TTACGCCGTAAAGTCCIGTATG", "gcigayathgcittygciga", f"{DNA}I"])
def test_inosine_is_read_as_n(primer, molecule):
    reader = reader_of(f">a\n{DNA[:20]}\n>b\n{primer}\n", molecule=molecule)
    assert list(reader)[1].sequence == primer.replace("I", "N").replace("i", "n")
    assert ["line 3: read I in 'b' as N" in warning for warning in reader.warnings] == [True]


def test_reading_fasta_imports_no_other_parser():
    code = (
        "import sys, kinseq; list(kinseq.SequenceReader.from_text('>a\\nMK*')); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "kinseq.sequences.fasta" in modules
    assert not {"Bio", "csv", "kinseq.sequences.diagnosis"} & set(modules)


@pytest.mark.parametrize("letters", [FIRST, DNA])
@pytest.mark.parametrize(
    "header",
    ["seq2", "sp|P2|B_HUMAN", "Insulin", "rat", "heat shock protein", "4711", "MY PROTEIN"],
)
def test_a_header_that_lost_its_mark_is_refused(header, letters):
    with pytest.raises(InputError, match=r"line 4: .* lost its '>'"):
        read(f">a\n{letters}\n{letters[:7]}\n{header}\n{letters}\n")


def test_a_lost_header_that_could_be_sequence_is_a_warning():
    reader = reader_of(f">a\n{FIRST}\nGAPDH\n{SECOND}\n")
    assert len(list(reader)) == 1
    assert "line 3: read 'GAPDH' as sequence" in reader.warnings[0]


def test_repeated_and_empty_records_are_kept_and_reported():
    reader = reader_of(f">a\r\n{FIRST}\r\n\r\n>b\r\n>a x\r\n{SECOND}\r\n>\r\nMKL")
    assert [record.id for record in reader] == ["a", "b", "a", "Query_4"]
    assert reader.warnings == [
        "in.fa, line 4: 'b' has no sequence.",
        "in.fa, line 5: the identifier 'a' repeats that on line 1. Both records are kept.",
    ]


def test_endless_warnings_are_counted():
    reader = reader_of(">a\nMKL\n" * 1000)
    assert len(list(reader)) == 1000
    assert reader.warnings[100:] == ["in.fa: 899 more repeated identifiers, the last at line 1999."]


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_large_file_streams_and_keeps_its_line_numbers(newline):
    sizes = random.Random(1).choices(range(1, 9), k=20_000)
    records = [Record(f"p{n}", "t", FIRST * size) for n, size in enumerate(sizes)]
    records.append(records[9000])
    text = "".join(record.to_fasta(60) for record in records).replace("\n", newline)
    reader = reader_of(text)
    stream = iter(reader)
    first = next(stream)
    assert reader.bytes_read < len(text) / 2
    assert [first, *stream] == records
    repeat, original = sum(sizes) + 20_001, sum(sizes[:9000]) + 9001
    assert (
        f"line {repeat}: the identifier 'p9000' repeats that on line {original}."
        in reader.warnings[0]
    )


def test_a_stream_that_gives_a_byte_at_a_time():
    class Trickle(io.BytesIO):
        def read(self, size=-1):
            return super().read(1)

    assert list(SequenceReader(Trickle(gzip.compress(CLEAN.encode())))) == RECORDS


def test_any_alphabet_keeps_the_characters():
    records = read(">a\nab-1 é*\n#note\n>b\nACGU\n", any_alphabet=True)
    assert [record.sequence for record in records] == ["ab-1é*", "ACGU"]


def test_an_endless_header_is_refused_early():
    reader = reader_of(f">a\n{FIRST}\n>" + "x" * 20_000_000)
    with pytest.raises(LimitError, match="line 3: the header is longer"):
        list(reader)
    assert reader.bytes_read < 5_000_000


def test_limits_on_size(monkeypatch):
    with pytest.raises(LimitError, match="limit of 100 bytes"):
        read(CLEAN, max_bytes=100)
    long = b">a\n" + b"A" * 5_000_000
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1_000_000)
    for compress in COMPRESSORS:
        with pytest.raises(LimitError, match="expands past the limit"):
            read(compress(long))
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", 2_000_000)
    with pytest.raises(LimitError, match="a record is longer"):
        read(long)


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "absent.fa", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            list(SequenceReader(path))
