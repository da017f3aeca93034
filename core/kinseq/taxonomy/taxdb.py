"""The files of BLAST+'s taxdb archive: names in taxdb.bti and .btd, and parents in SQLite."""

import os
import struct
from bisect import bisect_left
from contextlib import closing
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kinseq.errors import DamagedError
from kinseq.taxonomy.taxon import Taxon

_MAGIC = 0x8739
_HEADER = struct.Struct(">II16x")
_ENTRY = struct.Struct(">II")
_MAX_RECORD_BYTES = 1 << 16
# SQLite limits the number of values in one statement.
_TAXIDS_PER_QUERY = 500


def _damaged(path: Path, reason: str) -> DamagedError:
    return DamagedError(
        f"{path} is damaged: {reason}. Unpack NCBI's taxdb.tar.gz there again, or remove the file."
    )


class TaxdbNames:
    """taxdb.bti holds sorted pairs of a taxid and the offset of its record in taxdb.btd."""

    def __init__(self, index: Path) -> None:
        self._index = index
        self._data = index.with_suffix(".btd")

    def names(self, taxids: NDArray[np.int64]) -> dict[int, Taxon]:
        entries, found = self._entries(), {}
        if not self._data.is_file():
            raise _damaged(self._index, f"{self._data.name} is not beside it")
        numbers, offsets = entries[:, 0], entries[:, 1]
        with self._data.open("rb", buffering=0) as data:
            size = os.fstat(data.fileno()).st_size
            if len(offsets) and offsets[-1] >= size:
                raise _damaged(self._data, "it is cut short")
            for taxid in taxids.tolist():
                # NumPy's own search would first copy the whole big-endian column.
                row = bisect_left(numbers, taxid, key=int)
                if row == len(numbers) or int(numbers[row]) != taxid:
                    continue
                start = int(offsets[row])
                end = int(offsets[row + 1]) if row + 1 < len(offsets) else size
                if not start < end <= min(size, start + _MAX_RECORD_BYTES):
                    raise _damaged(self._index, f"the offset of taxid {taxid} is out of order")
                found[taxid] = self._taxon(taxid, os.pread(data.fileno(), end - start, start))
        return found

    def _entries(self) -> NDArray[np.uint32]:
        with self._index.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            magic, count = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
            if magic != _MAGIC:
                raise _damaged(self._index, "it does not begin as a taxdb index does")
            if size != _HEADER.size + count * _ENTRY.size:
                raise _damaged(self._index, f"{size:,} bytes do not fit its {count:,} taxa")
            return np.asarray(np.memmap(file, ">u4", "r"))[_HEADER.size // 4 :].reshape(count, 2)

    def _taxon(self, taxid: int, record: bytes) -> Taxon:
        fields = record.decode(errors="replace").split("\t")
        if len(fields) != 4:
            raise _damaged(self._data, f"taxid {taxid} has {len(fields)} names, not 4")
        scientific, common, blast, kingdom = (" ".join(field.split()) for field in fields)
        return Taxon(taxid, scientific, common or scientific, blast, kingdom)


class TaxdbParents:
    """taxonomy4blast.sqlite3 holds each taxid's parent, and knows nothing of merged taxids."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def knows(self, taxids: NDArray[np.int64]) -> NDArray[np.bool_]:
        known = self._select("SELECT taxid FROM TaxidInfo WHERE taxid IN ({})", np.unique(taxids))
        return np.isin(taxids, known)

    def expand(self, taxids: NDArray[np.int64], descendants: bool) -> NDArray[np.int64]:
        # UNION drops rows already seen, so the root, which is its own parent, ends the recursion.
        query = (
            "WITH RECURSIVE below(taxid) AS (SELECT taxid FROM TaxidInfo WHERE parent IN ({}) "
            "UNION SELECT child.taxid FROM TaxidInfo child JOIN below ON child.parent = below.taxid"
            ") SELECT taxid FROM below"
        )
        return self._select(query, taxids) if descendants else taxids

    def _select(self, query: str, taxids: NDArray[np.int64]) -> NDArray[np.int64]:
        import sqlite3  # Few searches need it, and start-up time counts.

        address = f"{self._path.absolute().as_uri()}?mode=ro&immutable=1"
        found: list[int] = []
        try:
            with closing(sqlite3.connect(address, uri=True)) as connection:
                for start in range(0, len(taxids), _TAXIDS_PER_QUERY):
                    some = taxids[start : start + _TAXIDS_PER_QUERY].tolist()
                    rows = connection.execute(query.format(",".join("?" * len(some))), some)
                    found.extend(taxid for (taxid,) in rows)
            return np.array(found, np.int64)
        except (sqlite3.Error, TypeError, ValueError) as error:
            raise _damaged(self._path, str(error)) from error
