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
from kinseq.sequences.tables import read_taxid_map
from tests.support.needs import need_shared
from tests.support.sequence_files import EMBL, FASTQ, GENBANK, UNIPROT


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
        expected = [(*names, letters.translate(table).rstrip("*")) for *names, letters in expected]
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


def test_a_taxid_map_as_a_spreadsheet_saves_it(tmp_path):
    path = tmp_path / "map.txt"
    path.write_bytes('id\ttaxid\r\né1\t9606\r\n\r\n"b",562\r\n'.encode("utf-16"))
    assert read_taxid_map(path) == {"é1": 9606, "b": 562}
    path.write_text("a 1\nb human\n")
    with pytest.raises(InputError, match="line 2: expected an identifier and a taxid"):
        read_taxid_map(path)
