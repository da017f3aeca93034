"""One volume of a BLAST+ database: its index, sequences and headers."""

import os
import re
import struct
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_hexdigest

from kinseq.errors import DatabaseError
from kinseq.index.blast.files import ForeignFile
from kinseq.index.blast.taxid_file import TaxidFile
from kinseq.index.deflines import Defline, DeflineTable
from kinseq.index.identifiers import Keys, Names
from kinseq.index.segment_base import EXTENT, ONE_THREAD, BaseSegment, Extents, Integers
from kinseq.index.selection import Selection
from kinseq.native import storage, threads
from kinseq.sequences.alphabet import Molecule, encode

# Field for field Range of core/native/storage/source.h.
RANGE = np.dtype([("begin", "i8"), ("end", "i8")])
VERSIONS = (4, 5)
NCBISTDAA = "-ABCDEFGHIKLMNPQRSTVWXYZU*OJ"

# A gap is searched as an unknown residue.
_CODES_OF_BYTES = np.append(encode(NCBISTDAA.replace("-", "X")), [0] * 4).astype(np.int8)
_HEADERS, _SEQUENCES, _AMBIGUITIES = range(3)
_LONGEST_STRING = 1 << 20
# Offsets this far apart are read one by one, and nearer ones with all that lie between them.
_FAR_APART = 2048


def letter_of(molecule: Molecule) -> str:
    """The one that begins its files' extensions."""
    return "p" if molecule == Molecule.PROTEIN else "n"


class Volume(BaseSegment):
    """Opening reads the start of the index and nothing else.

    Dictionaries are kept only if `kinseq index` has made their folder.
    """

    def __init__(self, name: Path, molecule: Molecule) -> None:
        paths = [Path(f"{name}.{letter_of(molecule)}{end}") for end in ("in", "sq", "hr")]
        self.files = [ForeignFile(path, name) for path in paths]
        self._index, self._sequences, self._headers = self.files
        self._name, self.path = name.name, self._index.path
        self.cache = Path(f"{self.path}.kinseq", "volume")
        self.indexed = self.cache.parent.is_dir()
        self.codes_of_bytes = _CODES_OF_BYTES if molecule == Molecule.PROTEIN else None
        self.taxid_path: Path | None = None
        self.taxid_file: TaxidFile | None = None
        with self._index.opened() as index:
            sequences, letters = self._read_heading(index, molecule)
        super().__init__(molecule, sequences, letters)
        self._check_sizes()

    @property
    def checksum(self) -> str:
        return xxh3_64_hexdigest(repr([file.state for file in self.files]).encode())

    def is_current(self) -> bool:
        return all(file.is_current() for file in self.files)

    def verify(self) -> None:
        """These files have no checksums, so this finds only what makes them inconsistent."""
        letters = 0
        for indices in Selection(self).indices():
            self.defline_table(indices, ONE_THREAD)
            lengths = self.lengths_of(indices)
            letters += int(lengths.sum())
            for part in np.split(indices, np.flatnonzero(np.diff(np.cumsum(lengths) >> 25)) + 1):
                extents = self.extents(part)
                self.read(extents, np.empty(extents["length"].max() + 1, np.uint8), ONE_THREAD)
        if letters != self.letters:
            raise self._index.damaged(f"it counts {self.letters:,} letters, not {letters:,}")

    def keep_dictionaries(self, indexed: bool) -> None:
        assert self.cache is not None
        self.indexed = indexed
        if indexed:
            self.cache.parent.mkdir(exist_ok=True)
            self.lookup([])  # Builds the index of names, which spares reading every header.
        elif self.cache.parent.is_dir():
            for path in self.cache.parent.glob(f"{self.cache.name}.*"):
                path.unlink()
            self.cache.parent.rmdir()

    def sizes(self, indices: Integers) -> NDArray[np.int64]:
        return self._estimated_extents(indices)["length"]

    def extents(self, indices: Integers, control: threads.Control = ONE_THREAD) -> Extents:
        extents = self._estimated_extents(indices)
        if self.molecule == Molecule.NUCLEOTIDE:
            with self._source() as source:
                lengths = storage.packed_lengths(source, extents.view(np.uint8), control)
            extents["length"] = extents["whole_length"] = lengths
        return extents

    def deflines(self, indices: Integers | list[int]) -> list[tuple[Defline, ...]]:
        ranges = self._header_ranges(np.asarray(indices, np.int64))
        with self._headers.opened() as source:
            found = storage.read_deflines(source, ranges, ONE_THREAD)
        return [tuple(map(Defline._make, deflines)) for deflines in found]

    def defline_table(self, indices: Integers, control: threads.Control) -> DeflineTable:
        ranges = self._header_ranges(indices)
        with self._headers.opened() as source:
            counts, *columns = storage.tabulate_deflines(source, ranges, control)
        return DeflineTable._make([np.repeat(indices, counts), *columns])

    def taxid_table(self, indices: Integers) -> DeflineTable | None:
        return self.taxid_file.table(indices) if self.taxid_file else None

    def record_names(self, indices: Integers) -> list[str]:
        return [f"{self._name}:{index}" for index in indices.tolist()]

    def with_record_name(self, id: str, name: str) -> list[int]:
        volume, _, number = name.rpartition(":")
        if volume != self._name or not number.isdecimal() or int(number[:19]) >= len(self):
            return []
        index = int(number[:19])
        return [index] if any(each.id == id for each in self.deflines([index])[0]) else []

    def _source(self) -> AbstractContextManager[int]:
        return self._sequences.opened()

    def _name_keys(self) -> Keys:
        hashes, owners = zip(*self._keys_by_run(), strict=True)
        return np.concatenate(hashes), np.concatenate(owners)

    def _candidates(self, names: Names) -> Integers:
        if self.indexed and len(self):
            return super()._candidates(names)
        return np.concatenate([np.empty(0, np.uint32), *map(names.among, self._keys_by_run())])

    def _keys_by_run(self) -> Iterator[Keys]:
        for indices in Selection(self).indices():
            ranges = self._header_ranges(indices)
            with self._headers.opened() as source:
                hashes, owners = storage.keys_of_headers(source, ranges, ONE_THREAD)
            yield hashes, owners + np.uint32(indices[0])

    def _header_ranges(self, indices: Integers) -> NDArray[np.uint8]:
        ranges = np.empty(len(indices), RANGE)
        ranges["begin"], ranges["end"] = self._offsets(_HEADERS, indices)
        if ((ranges["begin"] >= ranges["end"]) | (ranges["end"] > self._headers.size)).any():
            raise self._index.damaged("the offsets of its headers are out of order")
        return ranges.view(np.uint8)

    def _estimated_extents(self, indices: Integers) -> Extents:
        begins, ends = self._offsets(_SEQUENCES, indices)
        protein = self.molecule == Molecule.PROTEIN
        ambiguities = ends if protein else self._offsets(_AMBIGUITIES, indices)[0]
        lengths = (ambiguities - begins) * (1 if protein else 4) - 1
        wrong = (lengths < 0) | (lengths > self.longest + 3) | (ambiguities > ends)
        if (wrong | (ends > self._sequences.size)).any():
            raise self._index.damaged("the offsets of its sequences are out of order")
        extents = np.zeros(len(indices), EXTENT)
        extents["begin"], extents["ambiguities"], extents["end"] = begins, ambiguities, ends
        extents["length"] = extents["whole_length"] = lengths
        return extents

    def _offsets(self, table: int, indices: Integers) -> tuple[Integers, Integers]:
        """Each one's offset in a table of the index, and the next one's."""
        begins, ends = np.empty((2, len(indices)), np.int64)
        cuts = (np.flatnonzero(np.diff(indices) > _FAR_APART) + 1).tolist()
        with self._index.opened() as index:
            for first, end in zip([0, *cuts], [*cuts, len(indices)], strict=True):
                if first < end:
                    places = indices[first:end] - indices[first]
                    at = self._tables + 4 * (table * (len(self) + 1) + int(indices[first]))
                    offsets = storage.read_bytes(index, at, 4 * int(places[-1]) + 8).view(">u4")
                    begins[first:end], ends[first:end] = offsets[places], offsets[1:][places]
        return begins, ends

    def _read_heading(self, index: int, molecule: Molecule) -> tuple[int, int]:
        """Returns the numbers of sequences and letters."""
        at = 0

        def take(layout: str) -> tuple[int, ...]:
            nonlocal at
            at += (size := struct.calcsize(layout))
            return struct.unpack(layout, storage.read_bytes(index, at - size, size).tobytes())

        def string() -> str:
            nonlocal at
            if (size := take(">I")[0]) > _LONGEST_STRING:
                raise ValueError("it is no index of BLAST+'s")
            at += size
            return os.pread(index, size, at - size).decode(errors="replace").rstrip("\0")

        version, is_protein = take(">II")
        if version not in VERSIONS:
            raise DatabaseError(
                f"{self.path} is not the index of a BLAST+ database of version 4 or 5: it says "
                f"version {version}. Download the database again, or make it with makeblastdb."
            )
        if is_protein != (molecule == Molecule.PROTEIN):
            raise ValueError("its molecule is not the one that its name says")
        self.number = take(">I")[0] if version == 5 else 0
        self.title = string()
        if version == 5 and re.fullmatch(r"[^/\0]{1,200}\.[pn]db", shared := string()):
            self.taxid_path = self._index.path.with_name(f"{shared[:-2]}ot")
        self.version, self.date = version, string()
        (sequences,), (letters,), (self.longest,) = take(">I"), take("<Q"), take(">I")
        self._tables = at
        return sequences, letters

    def _check_sizes(self) -> None:
        protein = self.molecule == Molecule.PROTEIN
        expected = self._tables + 4 * (len(self) + 1) * (2 if protein else 3)
        if self._index.size != expected:
            raise self._index.damaged(f"it has {self._index.size:,} bytes, not {expected:,}")
        if not len(self):
            return
        for table, file in ((_HEADERS, self._headers), (_SEQUENCES, self._sequences)):
            expected = int(self._offsets(table, np.array([len(self) - 1]))[1][0])
            if file.size != expected:
                raise file.damaged(f"it has {file.size:,} bytes, but {self.path} says {expected:,}")
        room = self._sequences.size - 1
        fits = self.letters == room - len(self) if protein else self.letters < 4 * room
        if not fits or self.longest > self.letters or self.longest >= 2**31:
            raise self._index.damaged(f"its count of letters does not fit {self._sequences.path}")
