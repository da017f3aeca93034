"""SnapGene's files of DNA, RNA or protein, through Biopython."""

import html
import io
import struct
from collections.abc import Iterator

from Bio import SeqIO

from kinseq.sequences.cleaning import Cleaner
from kinseq.sequences.records import Entry, as_identifier, name_of_file

# A packet's type and size.
_PACKET = struct.Struct(">BI")
_DNA, _NOTES, _COOKIE, _PROTEIN, _RNA = 0, 6, 9, 21, 32


def read_snapgene(data: bytes, cleaner: Cleaner) -> Iterator[Entry]:
    problems = cleaner.problems
    try:
        records = [SeqIO.read(io.BytesIO(file), "snapgene") for file in _narrowed_files(data)]
    except Exception as error:  # Those of XML, of struct and of Biopython share no other base.
        message = "this SnapGene file is cut short or damaged. Save it again, or export GenBank."
        raise problems.error(None, message) from error
    for record in records:
        # With no accession Biopython takes the comment's first word, where SnapGene shows the
        # file's name.
        accession = "" if record.id in (record.name, "<unknown id>") else record.id
        title = html.unescape(record.description.removeprefix("<unknown description>"))
        name = as_identifier(accession.encode()) or name_of_file(problems.name)
        letters = cleaner.clean(bytes(record.seq).upper(), 0)
        yield Entry(name, " ".join(title.split()).encode(), letters, 0)


def _narrowed_files(data: bytes) -> list[bytes]:
    """Each of the files that were joined, with its sequence and notes alone.

    Biopython knows only the packet of DNA, whose layout the other two share, and it refuses a
    whole file for a feature that it cannot place.
    """
    files: list[bytes] = []
    at = 0
    while at < len(data):
        kind, size = _PACKET.unpack_from(data, at)
        start, at = at + _PACKET.size, at + _PACKET.size + size
        if at > len(data):
            raise ValueError("A packet lies past the end of the file.")
        if kind == _COOKIE:
            files.append(b"")
        if kind in (_COOKIE, _NOTES, _DNA, _PROTEIN, _RNA):
            files[-1] += _PACKET.pack(kind if kind in (_COOKIE, _NOTES) else _DNA, size)
            files[-1] += data[start:at]
    return files
