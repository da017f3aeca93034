import gzip
import io
import re
from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from kinseq.errors import InputError
from kinseq.sequences import compression, decoding
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record
from tests.support import sequence_files as files

FASTA = ">a one\nMKVLAAGIVA\nLLL*\n\n>b OX=12\n1 mkv laa\n"
TABLE = 'Oligos,,\nname,sequence,tm\n"f 1",ACGGTCATTGCAGG,60\nr,ACGTTGCAAGGC,58\n'
TEXTS = [FASTA, files.FASTQ, files.GENBANK, files.EMBL, files.UNIPROT, files.GFF, TABLE]
TEXTS += [files.CLUSTAL, files.STOCKHOLM, files.NEXUS, files.PHYLIP, "ACGGTCATTG\nACGTTGCAAGGC\n"]
SEEDS = [text.encode() * 2 for text in TEXTS]
SEEDS += [files.trace("ACGTN" * 9, [30] * 45), files.snapgene("ACGT" * 9)]
PIECES = st.sampled_from(
    [b"\n", b"\r", b">", b"@", b"+", b"\n//", b"\nLOCUS ", b"\xff\xfe", b"9" * 30, b'"', b",", b" "]
)
EDITS = st.lists(
    st.tuples(st.integers(0, 900), st.integers(0, 30), PIECES | st.binary(max_size=4)), max_size=4
)


@settings(max_examples=600)
@given(st.sampled_from([*SEEDS, gzip.compress(SEEDS[0], mtime=0)]), EDITS)
def test_a_mangled_file_gives_clean_records_or_a_clear_error(data, edits):
    for at, removed, inserted in edits:
        at %= len(data) + 1
        data = data[:at] + inserted + data[at + removed :]
    try:
        records = list(SequenceReader(io.BytesIO(data), name="file"))
    except InputError as error:
        assert str(error).startswith("file")
        return
    assert records
    for record in records:
        assert re.fullmatch(r"[^ \t\n]+", record.id)
        assert re.fullmatch(r"[A-Za-z*]*", record.sequence)
        assert "\n" not in record.title


WORDS = st.text("aZ9|.>@é漢", min_size=1, max_size=12)
RECORDS = st.builds(
    Record, WORDS, WORDS | st.just(""), st.text("MKVLEFQ", min_size=1, max_size=200), st.just(0)
)


@settings(max_examples=60)
@given(
    st.lists(RECORDS, min_size=1, max_size=12),
    st.integers(1, 90),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.integers(8, 70),
    st.booleans(),
)
def test_records_survive_any_chunking(records, width, newline, encoding, chunk, fastq):
    def written(record):
        fasta = record.to_fasta(width)
        return f"@{fasta[1:]}+\n{'@' * len(record.sequence)}\n" if fastq else fasta

    data = "".join(map(written, records)).replace("\n", newline).encode(encoding)
    whole = SequenceReader(io.BytesIO(data))
    assert list(whole) == records
    with (
        mock.patch.object(compression, "CHUNK_BYTES", chunk),
        mock.patch.object(decoding, "CHUNK_BYTES", chunk),
    ):
        chunked = SequenceReader(io.BytesIO(data))
        assert list(chunked) == records
    assert sorted(chunked.warnings) == sorted(whole.warnings)
