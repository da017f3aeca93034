"""Writes a database in BLAST+'s own files, of version 4, which either tool can search."""

import os
import re
import struct
import tempfile
import time
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from kinseq.errors import InputError, OptionError
from kinseq.index.blast import isam
from kinseq.index.blast.seqids import SeqId, encode_header, ordinal_seqid, parse_seqids
from kinseq.index.blast.volume import NCBISTDAA, letter_of
from kinseq.index.deflines import Defline
from kinseq.native import storage
from kinseq.sequences.alphabet import Molecule, encode

# An index holds offsets of 32 bits.
MAX_FILE_BYTES = 2**32 - 1

_PROTEIN_BYTES = bytes(NCBISTDAA.find(chr(byte).upper()) % 256 for byte in range(256))
_STORED_BASES = bytes(byte if chr(byte) in "ACMGRSVTWYHKDBN" else ord("N") for byte in range(256))
# What follows the molecule's letter in the names of a database's files, in versions 4 and 5.
_ENDINGS = "in|sq|hr|al|si|sd|ni|nd|pi|pd|hi|hd|ti|td|og|db|os|ot|tf|to|js|a[abc]"


@contextmanager
def workspace(name: Path) -> Iterator[Path]:
    """A folder beside the database, so that finished files can be renamed into place."""
    try:
        name.parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(".partial", f".{name.name}.", name.parent)
    except OSError as error:
        raise OptionError(
            f"{name.parent} cannot be written ({error.strerror}). Give -out in another folder."
        ) from None
    with folder:
        yield Path(folder.name)


def write_database(
    name: Path,
    title: str,
    molecule: Molecule,
    entries: Iterable[tuple[Sequence[Defline], str]],
    parse_ids: bool,
    max_file_bytes: int = MAX_FILE_BYTES,
) -> int:
    """Returns the number of sequences. A database of that name is replaced only on success."""
    with workspace(name) as folder:
        headers = _Headers(molecule, parse_ids)
        volumes = [_Volume(folder / "00", molecule)]
        try:
            for deflines, letters in entries:
                identified, stored = headers.identify(deflines), _stored(letters, molecule)
                if not volumes[-1].add(identified, stored, len(letters), max_file_bytes):
                    volumes[-1].finish(title)
                    volumes.append(_Volume(folder / f"{len(volumes):02}", molecule))
                    volumes[-1].add(identified, stored, len(letters), max_file_bytes)
            volumes[-1].finish(title)
        finally:
            volumes[-1].close()
        _remove_database(name, molecule)
        for path in sorted(folder.iterdir(), key=lambda path: path.name.endswith("in")):
            path.replace(f"{name}.{path.name}" if len(volumes) > 1 else f"{name}{path.suffix}")
    if len(volumes) > 1:
        members = [f"{name.name}.{number:02}" for number in range(len(volumes))]
        write_alias(name, molecule, title, members)
    return sum(map(len, volumes))


def write_alias(
    name: Path,
    molecule: Molecule,
    title: str,
    members: Sequence[str],
    more: Mapping[str, object] = {},
) -> None:
    keys = {"TITLE": title, "DBLIST": " ".join(f'"{member}"' for member in members), **more}
    lines = (" ".join([key, *str(value).splitlines()]) for key, value in keys.items())
    text = "\n".join(["#", f"# Alias file created {time.strftime('%m/%d/%Y %T')}", "#", *lines, ""])
    Path(f"{name}.{letter_of(molecule)}al").write_bytes(os.fsencode(text))


def date_text() -> str:
    now = time.localtime()
    return f"{time.strftime('%b', now)} {now.tm_mday}, {now.tm_year}  " + time.strftime(
        "%I:%M %p", now
    ).lstrip("0")


def _remove_database(name: Path, molecule: Molecule) -> None:
    """Files that an earlier database left, such as its lists of names, would mislead BLAST+."""
    letter = letter_of(molecule)
    volume = r"(\.\d{2,})?" if Path(f"{name}.{letter}al").exists() else ""
    own = re.compile(rf"{re.escape(name.name)}{volume}\.{letter}({_ENDINGS})")
    for path in name.parent.iterdir():
        if own.fullmatch(path.name):
            path.unlink()


def _stored(letters: str, molecule: Molecule) -> bytes:
    if molecule == Molecule.PROTEIN:
        return letters.encode().translate(_PROTEIN_BYTES) + b"\0"
    codes = encode(letters.encode().upper().translate(_STORED_BASES) + b"\0")
    return storage.pack_bases(codes, np.array([0, len(codes)], np.uint32))[0].tobytes()


def _visible(text: str) -> str:
    """BLAST+ reads only printable ASCII, and these are its own stand-ins for the rest."""
    if text.isascii() and text.isprintable():
        return text
    return re.sub(b"[^ -~]", b"#", text.replace("\t", "   ").encode(errors="replace")).decode()


_Identified = list[tuple[str, list[SeqId], int]]
"""Each defline's title, identifiers and taxid. One that was not parsed has no identifiers."""


class _Headers:
    def __init__(self, molecule: Molecule, parse_ids: bool) -> None:
        self._molecule, self._parse_ids = molecule, parse_ids
        self._seen: set[str] = set()

    def identify(self, deflines: Sequence[Defline]) -> _Identified:
        if self._parse_ids or deflines[0].seqid:
            return [(_visible(each.title), self._seqids(each), each.taxids[0]) for each in deflines]
        header = " ".join(f"{each.id} {each.title}".rstrip() for each in deflines)
        return [(_visible(header), [], deflines[0].taxids[0])]

    def _seqids(self, defline: Defline) -> list[SeqId]:
        word = _visible(defline.seqid or defline.id)
        try:
            seqids = parse_seqids(word, self._molecule)
            for seqid in seqids:
                # Only the chains of a structure are told apart by case.
                key = seqid.keys[0] if seqid.keys[0].startswith("pdb|") else seqid.keys[0].lower()
                if key in self._seen:
                    raise ValueError("an earlier sequence has it too")
                self._seen.add(key)
        except ValueError as reason:
            raise InputError(
                f"-parse_seqids cannot take the identifier {word[:80]!r}: {reason}. "
                "Rename the sequence, or leave -parse_seqids out."
            ) from None
        return seqids


class _Volume:
    def __init__(self, name: Path, molecule: Molecule) -> None:
        self._stem, self._protein = f"{name}.{letter_of(molecule)}", molecule == Molecule.PROTEIN
        self._headers, self._sequences = (self._path(end).open("wb") for end in ("hr", "sq"))
        self._header_starts = array("I", [0])
        self._sequence_starts = array("I", [self._sequences.write(b"\0")])
        self._lengths = array("I")
        self._names: list[tuple[str, int]] = []
        self._gis: list[tuple[int, int]] = []

    def __len__(self) -> int:
        return len(self._lengths)

    def add(self, deflines: _Identified, stored: bytes, length: int, max_file_bytes: int) -> bool:
        """False if there is no room. The first sequence always has room."""
        oid = len(self)
        header = encode_header(
            (title, seqids or [ordinal_seqid(oid)], taxid) for title, seqids, taxid in deflines
        )
        ends = self._header_starts[-1] + len(header), self._sequence_starts[-1] + len(stored)
        if oid and max(ends) > max_file_bytes:
            return False
        self._headers.write(header)
        self._sequences.write(stored)
        self._header_starts.append(ends[0])
        self._sequence_starts.append(ends[1])
        self._lengths.append(length)
        for seqid in (seqid for _, seqids, _ in deflines for seqid in seqids):
            if seqid.gi:
                self._gis.append((seqid.gi, oid))
            else:
                self._names += [(key, oid) for key in seqid.keys]
        return True

    def close(self) -> None:
        self._headers.close()
        self._sequences.close()

    def finish(self, title: str) -> None:
        self.close()
        files = {"in": self._index(_visible(title).encode())}
        if self._names:
            files["si"], files["sd"] = isam.name_files(self._names)
        if self._gis:
            files["ni"], files["nd"] = isam.number_files(self._gis)
        for ending, content in files.items():
            self._path(ending).write_bytes(content)
        self._names, self._gis = [], []

    def _path(self, ending: str) -> Path:
        return Path(self._stem + ending)

    def _index(self, title: bytes) -> bytes:
        lengths, date = np.array(self._lengths, np.int64), date_text().encode()
        date += bytes(-(16 + len(title) + len(date)) % 8)
        starts = np.array(self._sequence_starts, np.int64)
        tables = [np.array(self._header_starts, np.int64), starts]
        if not self._protein:
            # A sequence's ambiguous bases follow its packed ones.
            tables += [starts[:-1] + lengths // 4 + 1, starts[-1:]]
        return b"".join(
            [
                struct.pack(">III", 4, self._protein, len(title)) + title,
                struct.pack(">I", len(date)) + date,
                struct.pack(">I", len(self)) + struct.pack("<Q", lengths.sum()),
                struct.pack(">I", lengths.max(initial=0)),
                np.concatenate(tables).astype(">u4").tobytes(),
            ]
        )
