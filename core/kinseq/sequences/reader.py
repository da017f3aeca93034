"""The one way in for sequences, from a file, a stream or pasted text."""

import io
import itertools
import os
from collections import deque
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

import numpy as np

from kinseq.errors import InputError
from kinseq.sequences import limits
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.cleaning import Cleaner
from kinseq.sequences.compression import CountedStream
from kinseq.sequences.decoding import as_utf8, byte_chunks, check_header_length
from kinseq.sequences.formats import parse
from kinseq.sequences.inference import MoleculeCheck
from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import Batch, Record, taxid_in
from kinseq.sequences.repeats import RepeatCheck

Source = str | os.PathLike[str] | BinaryIO

# How far past a fault to look for a failed checksum that would explain it.
_CHUNKS_TO_CHECKSUM = 64


class SequenceReader:
    """Iterate once for the records. Empty ones are among them, and named in `warnings`.

    A given `molecule` is checked. With `any_alphabet`, sequences keep every character but white
    space and nothing is checked. A record with no identifier is called `unnamed`_N.
    Identifiers that repeat those of the reader it `follows` are reported too.
    `trim_quality` cuts the ends of low quality off a Sanger trace.

    A `literal` reader takes the caller's word, as BLAST+ does: any letters may be a protein, text
    with no header is one sequence, and identifiers may repeat.
    """

    def __init__(
        self,
        source: Source,
        *,
        name: str | None = None,
        molecule: Molecule | None = None,
        any_alphabet: bool = False,
        unnamed: str = "Query",
        max_bytes: int = limits.MAX_FILE_BYTES,
        follows: "SequenceReader | None" = None,
        trim_quality: bool = False,
        literal: bool = False,
    ) -> None:
        is_path = isinstance(source, str | os.PathLike)
        self.name = name or str(source if is_path else getattr(source, "name", "input"))
        self._problems = Problems(self.name)
        self.warnings = self._problems.warnings
        self._check = MoleculeCheck(Molecule(molecule) if molecule else None, self._problems)
        self._any_alphabet = any_alphabet
        self._unnamed, self._literal = unnamed, literal
        self._trim_quality = trim_quality
        self._repeats: RepeatCheck = follows._repeats if follows else RepeatCheck()
        self._stream: CountedStream | None = None
        self._unread = self._read(source, max_bytes)
        self._ahead: deque[Batch] = deque()

    @classmethod
    def from_text(
        cls,
        text: str,
        *,
        name: str = "query",
        molecule: Molecule | None = None,
        any_alphabet: bool = False,
    ) -> "SequenceReader":
        # Without the line's end, `B` would pass for the first byte of a bzip2 file.
        stream = io.BytesIO(f"{text}\n".encode(errors="replace"))
        return cls(stream, name=name, molecule=molecule, any_alphabet=any_alphabet)

    @property
    def molecule(self) -> Molecule:
        """Reads ahead until the molecule is plain; a later record that disagrees is an error."""
        while self._check.molecule is None and (batch := next(self._unread, None)):
            self._ahead.append(batch)
        return self._check.molecule or self._check.conclude()

    @property
    def bytes_read(self) -> int:
        """How far into the file reading has come, before decompression."""
        return self._stream.consumed if self._stream else 0

    def __iter__(self) -> Iterator[Record]:
        for batch in self.batches():
            yield from batch.records()

    def batches(self) -> Iterator[Batch]:
        nucleotide = not self._any_alphabet and self.molecule == Molecule.NUCLEOTIDE
        while batch := (self._ahead.popleft() if self._ahead else next(self._unread, None)):
            yield self._check.as_dna(batch) if nucleotide else batch

    def _read(self, source: Source, max_bytes: int) -> Iterator[Batch]:
        with self._open(source) as stream:
            self._stream = CountedStream(stream)
            chunks = byte_chunks(self._stream, self._problems, max_bytes)
            try:
                yield from self._checked(chunks)
            except InputError:
                # Damaged data come out as nonsense well before their checksum names the cause.
                if self._stream.compressed:
                    deque(itertools.islice(chunks, _CHUNKS_TO_CHECKSUM), 0)
                raise

    def _checked(self, chunks: Iterator[bytes]) -> Iterator[Batch]:
        records = letters = 0
        trusted = self._literal and self._check.molecule == Molecule.PROTEIN
        checked = not (self._any_alphabet or trusted)
        cleaner = Cleaner(self._problems, self._any_alphabet, self._literal)
        for batch in parse(chunks, cleaner, self._trim_quality):
            self._finish_headers(batch, records)
            self._warn_of_empty(batch)
            if not self._literal:
                self._repeats.see(batch, self._problems)
            if checked:
                self._check.see(batch)
            records += len(batch)
            letters += len(batch.letters) - len(batch)
            if records > limits.MAX_EMPTY_OPENING and not letters:
                break
            yield batch
        if not records:
            raise self._problems.empty()
        if not letters and (not self._any_alphabet or records > limits.MAX_EMPTY_OPENING):
            raise self._problems.no_letters()
        self._check.conclude()

    def _open(self, source: Source) -> BinaryIO | nullcontext[BinaryIO]:
        if not isinstance(source, str | os.PathLike):
            return nullcontext(source)
        try:
            return Path(source).open("rb")
        except OSError as error:
            message = f"cannot be read ({error.strerror}). Give the path of a sequence file."
            raise self._problems.error(None, message) from error

    def _finish_headers(self, batch: Batch, records_before: int) -> None:
        ids, titles = b"".join(batch.ids), b"".join(batch.titles)
        if len(ids) + len(titles) > limits.MAX_HEADER_BYTES:
            for id_, title, line in zip(batch.ids, batch.titles, batch.lines.tolist(), strict=True):
                check_header_length(len(id_) + len(title), line, self._problems)
        if not ids.isascii():
            _end_ids_at_any_space(batch)
        if titles:
            stripped = map(bytes.rstrip, batch.titles)
            batch.titles = list(stripped if titles.isascii() else map(as_utf8, stripped))
        if not all(batch.ids):
            numbered = enumerate(batch.ids, records_before + 1)
            batch.ids = [id_ or f"{self._unnamed}_{n}".encode() for n, id_ in numbered]
        if b"OX=" in titles or b"TaxID=" in titles:
            taxids = np.fromiter(map(taxid_in, batch.titles), np.uint32, len(batch))
            batch.taxids = np.where(taxids > 0, taxids, batch.taxids)

    def _warn_of_empty(self, batch: Batch) -> None:
        empty = np.flatnonzero(batch.lengths == 0)
        self._problems.warn_each(
            "empty records",
            batch.lines[empty].tolist(),
            lambda at: f"{quote(batch.ids[empty[at]])} has no sequence.",
        )


def _end_ids_at_any_space(batch: Batch) -> None:
    """Web pages and word processors put a no-break space between an identifier and its title."""
    for at, (id_, title) in enumerate(zip(batch.ids, batch.titles, strict=True)):
        if not id_.isascii():
            header = b" ".join([as_utf8(id_), as_utf8(title)]).decode()
            first, rest, *_ = *header.strip().split(None, 1), "", ""
            batch.ids[at], batch.titles[at] = first.encode(), rest.encode()
