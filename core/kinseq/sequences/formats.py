"""Tells a file's format from its content. Any parser but FASTA's is imported only when needed."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from kinseq.sequences.cleaning import Cleaner
from kinseq.sequences.compression import CountedStream, peeked
from kinseq.sequences.decoding import as_utf8, byte_chunks, text_chunks, whole
from kinseq.sequences.fasta import read_fasta
from kinseq.sequences.problems import Problems
from kinseq.sequences.records import Batch, batches_of

_TRACE, _SNAPGENE = b"ABIF\0", b"\t\0\0\0\x0eSnapGene"


def parse(chunks: Iterator[bytes], cleaner: Cleaner, trim_quality: bool) -> Iterator[Batch]:
    """`chunks` are a file's bytes, decompressed."""
    problems = cleaner.problems
    first, chunks = peeked(chunks)
    if first.startswith(_TRACE):
        from kinseq.sequences.traces import read_traces

        return batches_of(read_traces(whole(chunks, problems), cleaner, trim_quality))
    if first.startswith(_SNAPGENE):
        from kinseq.sequences.snapgene import read_snapgene

        return batches_of(read_snapgene(whole(chunks, problems), cleaner))
    first, chunks = peeked(text_chunks(chunks, problems))
    format_ = _text_format(first, cleaner)
    if format_ == "fastq" and trim_quality:
        message = "the reads are not trimmed, since only Sanger traces are."
        problems.warn_once("untrimmed", None, message)
    return _parse_text(format_, chunks, cleaner)


def _text_format(start: bytes, cleaner: Cleaner) -> str:
    """The first opening line tells. Text with none is left to FASTA's parser: one may yet come."""
    if start.startswith(b">"):
        return "fasta"
    from kinseq.sequences.diagnosis import other_format
    from kinseq.sequences.openings import OPENINGS

    if not cleaner.any_alphabet and (message := other_format(start)):
        raise cleaner.problems.error(None, message)
    groups = (b"(?P<%b>%b)" % (name.encode(), line) for name, line in OPENINGS.items())
    found = re.search(rb"(?m)^(?:%b)" % b"|".join(groups), start)
    format_ = found.lastgroup if found and found.lastgroup else "fasta"
    # "MUSCLE alignment" may as well be a title above FASTA.
    if format_ == "clustal" and re.search(b"\n" + OPENINGS["fasta"], start):
        return "fasta"
    return format_


def _parse_text(format_: str, chunks: Iterator[bytes], cleaner: Cleaner) -> Iterator[Batch]:
    if format_ == "fasta":
        return read_fasta(chunks, cleaner)
    if format_ == "fastq":
        from kinseq.sequences.fastq import read_fastq

        return read_fastq(chunks, cleaner)
    if format_ == "gff":
        from kinseq.sequences.gff import read_gff

        return read_gff(chunks, cleaner)
    if format_ in ("genbank", "embl"):
        from kinseq.sequences.flatfile import read_embl, read_genbank

        return (read_genbank if format_ == "genbank" else read_embl)(chunks, cleaner)
    from kinseq.sequences.alignments import READERS

    return batches_of(READERS[format_](whole(chunks, cleaner.problems), cleaner))


def read_text(path: Path, trim_quality: bool = False) -> str:
    """A file as text to send to a service. A binary one becomes FASTA."""
    problems = Problems(str(path))
    with path.open("rb") as stream:
        first, chunks = peeked(byte_chunks(CountedStream(stream), problems))
        if first.startswith((_TRACE, _SNAPGENE)):
            batches = parse(chunks, Cleaner(problems, any_alphabet=False), trim_quality)
            text = "".join(each.to_fasta() for batch in batches for each in batch.records())
        else:
            lines = b"".join(text_chunks(chunks, problems)).split(b"\n")
            text = b"\n".join(map(as_utf8, lines)).decode()
    for message in problems.warnings:
        warnings.warn(message, stacklevel=2)
    return text
