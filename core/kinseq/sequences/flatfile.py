"""GenBank, EMBL and UniProt text, with the identifiers that Biopython gives.

Only the name, title, organism and sequence are read. Skipping the feature tables, which are most
of such a file and most of its quirks, keeps reading a small part of indexing.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from kinseq.sequences.cleaning import COMMENT_MARKS, Cleaner
from kinseq.sequences.decoding import blocks
from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import MAX_TAXID, Batch, Entry, as_identifier, batches_of

_LENGTH = re.compile(rb"\s([0-9]{1,12}) ?(?:bp|aa)\b(?!.* (?:bp|aa)\b)", re.IGNORECASE)
_NAME_AND_LENGTH = re.compile(rb"(.*[0-9]) ?(?:bp|aa)\b", re.IGNORECASE)
# What annotators and plasmid editors write where there is no accession.
_NO_ACCESSION = re.compile(
    rb"[0-9.]*|<?unknown(?:\.[0-9]+)?|none|null|n/?a|pending|x{3,}(?:\.[0-9]+)?|GI:.*|urn[.:].*",
    re.IGNORECASE,
)
_TAXID = re.compile(rb'/db_xref="taxon:([0-9]{1,10})"')
_UNIPROT_TAXID = re.compile(rb"\nOX   NCBI_TaxID=([0-9]{1,10})\b")
_EVIDENCE = re.compile(rb" ?\{ECO:[^{}]*\}")
_SEQUENCE_BYTES = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 \n"


class _Dialect(NamedTuple):
    opening: bytes
    sequence_mark: bytes
    name_and_title: Callable[[bytes, int], tuple[bytes, bytes]]
    """Takes the text above the sequence, and the sequence's length."""


def _field(head: bytes, key: bytes, continuation: bytes = b"") -> bytes:
    """The words of the first field with this key, and of the lines that continue it."""
    start = head.find(b"\n" + key + b" ")
    if start < 0:
        return b""
    marker = b"\n" + (continuation or key) + b" "
    end = start
    while (end := head.find(b"\n", end + 1)) >= 0 and head.startswith(marker, end):
        pass
    text = head[start + 1 + len(key) : end if end >= 0 else None]
    return b" ".join(text.replace(marker, b" ").split())


def _first_word(text: bytes) -> bytes:
    return text.partition(b" ")[0].partition(b";")[0].strip(b".")


def _genbank_header(head: bytes, length: int) -> tuple[bytes, bytes]:
    names = (_first_word(_field(head, key, b" ")) for key in (b"VERSION", b"ACCESSION"))
    name = next((name for name in names if not _NO_ACCESSION.fullmatch(name)), None)
    title = _field(head, b"DEFINITION", b" ").removesuffix(b".")
    return name or _locus_name(_field(head, b"LOCUS", b" ")[:1000], length), title


def _locus_name(locus: bytes, length: int) -> bytes:
    """Plasmid editors put spaces in the name, and Prokka glues the length to a long one."""
    if stated := _LENGTH.search(b" " + locus):
        name = locus[: stated.start()]
    elif glued := _NAME_AND_LENGTH.match(locus):
        name = glued[1].removesuffix(b"%d" % length)
    else:
        name = _first_word(locus)
    name = as_identifier(name).strip(b".")
    return b"" if name == b"unknown" else name


def _embl_header(head: bytes, length: int) -> tuple[bytes, bytes]:
    opening, title = _field(head, b"ID"), _field(head, b"DE")
    name = _first_word(_field(head, b"AC")) or _first_word(opening)
    if opening.endswith(b" AA.") and (full := re.search(rb"Name: Full=([^;]*)", title)):
        organism = _field(head, b"OS").removesuffix(b".")
        return name, _EVIDENCE.sub(b"", full[1]) + (b" OS=" + organism if organism else b"")
    if version := re.search(rb"; SV ([0-9]+);", opening):
        return name + b"." + version[1], title
    return _first_word(_field(head, b"SV")) or name, title


def read_genbank(chunks: Iterator[bytes], cleaner: Cleaner) -> Iterator[Batch]:
    return _read(chunks, cleaner, _Dialect(b"LOCUS ", b"\nORIGIN", _genbank_header))


def read_embl(chunks: Iterator[bytes], cleaner: Cleaner) -> Iterator[Batch]:
    """UniProt's text has the same layout."""
    return _read(chunks, cleaner, _Dialect(b"ID   ", b"\nSQ", _embl_header))


def _read(chunks: Iterator[bytes], cleaner: Cleaner, dialect: _Dialect) -> Iterator[Batch]:
    opening = b"\n" + dialect.opening
    for line, block in blocks(chunks, dialect.opening, cleaner.problems):
        above, *texts = block.split(opening)
        _skip_text(above, line - 1, cleaner.problems)
        line += above.count(b"\n")
        entries = []
        for text in texts:
            entries.append(_entry(opening + text, line, cleaner, dialect))
            line += text.count(b"\n") + 1
        yield from batches_of(entries)


def _entry(text: bytes, line: int, cleaner: Cleaner, dialect: _Dialect) -> Entry:
    entry, end_mark, below = text.partition(b"\n//")
    if below.strip():
        _skip_text(below, line + entry.count(b"\n"), cleaner.problems)
    head, _, rest = entry.partition(dialect.sequence_mark)
    body = rest.partition(b"\n")[2]
    if body.translate(None, _SEQUENCE_BYTES):
        letters = cleaner.clean(body, line + head.count(b"\n") + 1)
    else:
        letters = body.translate(None, b"0123456789 \n")
    name, title = dialect.name_and_title(head, len(letters))
    stated = _LENGTH.search(head[1:1000].partition(b"\n")[0])
    whole = stated is not None and int(stated[1]) == len(letters)
    if not end_mark and not whole:
        raise cleaner.problems.error(
            line, f"the entry {quote(name)} is cut short: it has no '//'. Copy the file again."
        )
    if stated and letters and not whole:
        message = f"{quote(name)} states {int(stated[1]):,} letters but holds {len(letters):,}."
        cleaner.problems.warn("wrong lengths", line, message)
    match = _UNIPROT_TAXID.search(head) or _TAXID.search(head)
    taxid = int(match[1]) if match else 0
    # These formats write DNA in small letters, which mean no masking.
    return Entry(name, title, letters.upper(), line, taxid if taxid <= MAX_TAXID else 0)


def _skip_text(text: bytes, first_line: int, problems: Problems) -> None:
    """Between entries a release's heading is harmless, but a sequence would be lost."""
    lines = enumerate(map(bytes.strip, text.split(b"\n")), first_line)
    kept = [(n, line) for n, line in lines if line and not line.startswith(COMMENT_MARKS)]
    for number, line in kept:
        if line.startswith((b">", b"@", b"ORIGIN", b"SQ ", b"LOCUS ", b"ID   ")):
            raise problems.error(
                number,
                f"{quote(line)} lies outside any entry. Restore the entry's first line, "
                "or put records of another format in a file of their own.",
            )
    if kept:
        number, line = kept[0]
        problems.warn("skipped lines", number, f"skipped text outside entries, from {quote(line)}.")
