import gzip
import io

import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqFeature import SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord

from kinseq.errors import InputError
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record
from tests.support.needs import need_shared
from tests.support.sequence_files import EMBL, FASTQ, GENBANK, GFF, UNIPROT, snapgene, trace

DNA = "ACGGTCATTGCAGGCTTAACGATCCGATTGCAAGCTTGGCATGCAATCGGATCCTAGGCA"


def read(text):
    return list(SequenceReader.from_text(text))


def biopython_records(path):
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix in (".gz", ".bgz") else data).decode()
    if "LOCUS " in text:
        parsed = SeqIO.parse(io.StringIO(text), "genbank")
        return [(r.id, r.description, str(r.seq) if r.seq.defined else "") for r in parsed]
    format_ = {"@": "fastq", "#": "fasta-blast"}.get(text[0], "fasta-pearson")
    parsed = SeqIO.parse(io.StringIO(text), format_)
    return [(r.id, r.description.removeprefix(r.id).strip(), str(r.seq)) for r in parsed]


@pytest.mark.filterwarnings("ignore")
def test_outside_files_give_the_records_that_biopython_reads():
    paths = sorted((need_shared() / "data/formats").glob("*/*"))
    assert len(paths) > 40
    for path in paths:
        expected = biopython_records(path)
        if not any(sequence for *_, sequence in expected):
            with pytest.raises(InputError, match="no sequence"):
                list(SequenceReader(path))
            continue
        reader = SequenceReader(path)
        table = str.maketrans(*(("Uu", "Tt") if reader.molecule == "nucleotide" else ("", "")), "-")
        expected = [(*names, letters.translate(table)) for *names, letters in expected]
        assert [record[:3] for record in reader] == expected, path


@pytest.mark.parametrize(
    ("text", "format_", "title"),
    [
        (GENBANK, "genbank", "A gene whose title takes two lines"),
        (EMBL, "embl", "A gene whose title takes two lines"),
        (UNIPROT, "swiss", "Insulin A chain OS=Homo sapiens (Human)"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_flat_files(text, format_, title, newline):
    expected = SeqIO.read(io.StringIO(text), format_)
    record = Record(expected.id, title, str(expected.seq), 9606)
    reader = SequenceReader.from_text((text + "\n" + text).replace("\n", newline))
    assert list(reader) == [record, record]
    assert [f"line {text.count(chr(10)) + 2}: the identifier" in w for w in reader.warnings] == [
        True
    ]


@pytest.mark.parametrize("format_", ["genbank", "embl", "fastq"])
def test_files_of_several_blocks_written_by_biopython(format_):
    letters = "ACGGTCATTGCA" * 300
    record = SeqRecord(Seq(letters), "X1.2", "X1", "a title", annotations={"molecule_type": "DNA"})
    record.features = [SeqFeature(SimpleLocation(0, 9), "source")]
    record.letter_annotations["phred_quality"] = [31] * len(letters)
    assert read(record.format(format_) * 500) == [Record("X1.2", "a title", letters)] * 500


def test_fastq_wrapped_or_not():
    expected = [(r.id, str(r.seq)) for r in SeqIO.parse(io.StringIO(FASTQ), "fastq")]
    for text in (FASTQ, FASTQ.rstrip(), "my reads\n" + FASTQ + "\n\n"):
        assert [(record.id, record.sequence) for record in read(text)] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FASTQ[:-3], "line 11: the FASTQ record '@third' is cut short"),
        ("@a\nACGT\n+\nIIIII\n", "line 1: .* one quality for each letter"),
        ("@a\nACGT\n@b\nACGT\n+\nIIII\n", "line 1: .* no '\\+' line"),
        ("@a\nACGT\n+\nIIII\nb\nACGT\n+\nIIII\n", "line 5: a FASTQ record should start here"),
        ("@a\nACGT\n+\nIIII\n@b\nAC%T\n+\nIIII\n", "line 6"),
        (GENBANK[:-12], "line 1: the entry 'AB000001.2' is cut short"),
        (GENBANK + ">a\nACGT\n", "line 13: '>a' lies outside any entry"),
        (GENBANK + GENBANK.partition("\n")[2], "lies outside any entry"),
        (GENBANK.replace("acgg", "ac%g"), "line 11"),
        (">a\nACGT\n" + GENBANK, "line 3"),
    ],
    ids=range(10),
)
def test_malformed_files_are_refused_with_the_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_wrong_stated_length_is_a_warning():
    reader = SequenceReader.from_text(GENBANK.replace("24 bp", "25 bp"))
    assert len(list(reader)) == 1
    assert "states 25 letters but holds 24" in reader.warnings[0]


@pytest.mark.parametrize(
    ("locus", "accession", "id_"),
    [
        ("NODE_7_length_24_cov_31.12345624 bp   DNA linear", "", "NODE_7_length_24_cov_31.123456"),
        ("contig_124  24 bp  DNA", "unknown", "contig_124"),
        ("my plasmid v2   24 bp ds-DNA  circular", ".", "my_plasmid_v2"),
        ("pUC 19 24bp DNA", "<unknown id>", "pUC_19"),
        ("insert_5bp  24 bp  DNA", "urn.local...1-abc", "insert_5bp"),
        ("       24 bp  DNA", "", "Query_1"),
        ("pX", "", "pX"),
    ],
)
def test_genbank_from_annotators_and_plasmid_editors(locus, accession, id_):
    head = f"LOCUS       {locus}\nDEFINITION  .\nACCESSION   {accession}\nVERSION     {accession}\n"
    reader = SequenceReader.from_text(head + GENBANK[GENBANK.index("ORIGIN") :])
    assert (list(reader), reader.warnings) == ([Record(id_, "", DNA[:23] + "N")], [])


@pytest.mark.parametrize("text", [GFF, GFF[GFF.index("c1\t") :].replace("##FASTA\n", "")])
def test_gff_gives_its_sequences(text):
    reader = SequenceReader.from_text(text + text.replace("c1", "c2"))
    assert list(reader) == [Record(name, "circular", DNA[:24]) for name in ("c1", "c2")]
    assert reader.warnings == []


def test_gff_that_lacks_sequences_says_so():
    with pytest.raises(InputError, match="no '##FASTA' section"):
        read(GFF.partition("##FASTA")[0])
    with pytest.raises(InputError, match="line 6: '%'"):
        read(GFF.replace("ACGGTC", "ACG%TC"))
    reader = SequenceReader.from_text(GFF[:-5])
    assert len(list(reader)) == 1 and "'c1', are missing or too short" in reader.warnings[0]


def read_file(data, name="in.bin", **options):
    reader = SequenceReader(io.BytesIO(data), name=name, **options)
    return list(reader), reader.warnings


def test_a_trace_gives_its_calls_and_can_be_trimmed():
    # One good base in the noise at each end must not keep the noise.
    qualities = [3, 30, *[3] * 8, *[40] * 40, *[3] * 8, 30, 3]
    data = trace(DNA, qualities)
    assert str(SeqIO.read(io.BytesIO(data), "abi").seq) == DNA
    assert read_file(data) == ([Record("clone_7", "", DNA)], [])
    trimmed = [Record("clone_7", "", DNA[10:50])]
    assert read_file(gzip.compress(data), trim_quality=True) == (trimmed, [])
    records, _ = read_file(data + trace(DNA[:30], [9] * 30, b"") + trace(DNA, qualities, b"\xe9"))
    assert [record.id for record in records] == ["clone_7", "in", "é"]


def test_what_cannot_be_trimmed_is_kept_with_a_warning():
    records, (warning,) = read_file(trace(DNA, [5] * 60), trim_quality=True)
    assert records[0].sequence == DNA and "no stretch of good quality" in warning
    records, (warning,) = read_file(FASTQ.encode(), trim_quality=True)
    assert len(records) == 3 and "not trimmed" in warning


def test_snapgene_files():
    notes = "<Comments>&lt;b>Cloning&lt;/b> vector</Comments>"
    expected = [Record("my_vector", "Cloning vector", DNA)]
    assert read_file(snapgene(DNA.lower(), notes), "lab/my vector.dna") == (expected, [])
    assert (
        read_file(snapgene(DNA, "<AccessionNumber>L09137</AccessionNumber>"))[0][0].id == "L09137"
    )
    assert read_file(snapgene("MKVLEF*", kind=21), "input")[0] == [Record("Query_1", "", "MKVLEF*")]


@pytest.mark.parametrize("data", [trace(DNA, [40] * 60), snapgene(DNA)], ids=["trace", "SnapGene"])
def test_a_binary_file_cut_anywhere_is_refused(data):
    for size in range(14, len(data)):
        with pytest.raises(InputError, match="cut short or damaged"):
            read_file(data[:size])
