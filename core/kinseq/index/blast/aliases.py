"""From a database's name, through its alias files, to its volumes and their filters."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from kinseq.errors import DatabaseError
from kinseq.index.blast.files import ForeignFile
from kinseq.index.blast.lists import FILTERS, read_filter
from kinseq.index.blast.taxid_file import TaxidFile
from kinseq.index.blast.volume import Volume, letter_of
from kinseq.index.search_path import search_path, split_names
from kinseq.index.selection import Filter, Membership, Positions, View
from kinseq.native import storage
from kinseq.sequences.alphabet import Molecule

# Each lies far above real use, and bounds the work that a wrong file can cause.
_MOST_ALIAS_BYTES = 16 << 20
_MOST_LEVELS, _MOST_VIEWS = 32, 100_000
_UNSUPPORTED = ("TILIST", "OID_MASK_TYPE")

Size = tuple[int, int]
"""Sequences and letters."""


class BlastDatabase(NamedTuple):
    title: str
    volumes: list[Volume]
    views: list[list[View]]
    """For each volume, one for each way that the aliases lead to it."""
    totals: Size | None
    """What reports show and E-values use; None if it is the size of what the filters keep."""
    statistics: Size | None
    """Replaces that in E-values, even under a search's own filters."""
    files: list[ForeignFile]


class _Way(NamedTuple):
    """The filters on one way to a volume. `oids` count through all the volumes."""

    volume: Path
    filters: View
    oids: range = range(2**63 - 1)


class _Node(NamedTuple):
    title: str
    ways: list[_Way]
    totals: Size
    statistics: Size
    has_statistics: bool = False
    must_count: bool = False


def find(name: str | os.PathLike[str], molecule: Molecule) -> Path | None:
    """The database's path without an extension."""
    places = (Path(folder, name) for folder in search_path())
    return next((place for place in places if _exists(place, molecule)), None)


def read_databases(names: Sequence[Path], molecule: Molecule) -> BlastDatabase:
    """Several make one database, in which each sequence counts once."""
    reader = _Reader(molecule)
    node = _joined([reader.read(name, ()) for name in names])
    paths = sorted(reader.volumes, key=str)
    views: dict[Path, list[View]] = {path: [] for path in paths}
    firsts, count = {}, 0
    for path in paths:
        firsts[path], count = count, count + len(reader.volumes[path])
    for path, filters, oids in node.ways:
        views[path].append(filters + _within(oids, firsts[path], len(reader.volumes[path])))
    volumes = [reader.volumes[path] for path in paths]
    return BlastDatabase(
        *(node.title, volumes, list(views.values())),
        None if node.must_count else node.totals,
        node.statistics if node.has_statistics else None,
        reader.files
        + _attach_taxid_files(volumes)
        + [file for volume in volumes for file in volume.files],
    )


def _attach_taxid_files(volumes: Iterable[Volume]) -> list[ForeignFile]:
    """One file serves all the volumes that were made together, and so needs them all."""
    by_path = defaultdict(list)
    for volume in volumes:
        if volume.taxid_path:
            by_path[volume.taxid_path].append(volume)
    files = []
    for path, members in by_path.items():
        members.sort(key=lambda volume: volume.number)
        if [volume.number for volume in members] == list(range(len(members))) and path.is_file():
            files.append(ForeignFile(path))
            first, total = 0, sum(map(len, members))
            for volume in members:
                volume.taxid_file = TaxidFile(files[-1], total, first)
                first += len(volume)
    return files


def _within(oids: range, first: int, count: int) -> View:
    if oids.start <= first and first + count <= oids.stop:
        return ()
    return (Positions(lambda at: (at >= oids.start - first) & (at < oids.stop - first)),)


def _exists(name: Path, molecule: Molecule) -> bool:
    return any(os.path.isfile(f"{name}.{letter_of(molecule)}{end}") for end in ("al", "in"))  # noqa: PTH113


def _joined(nodes: Sequence[_Node]) -> _Node:
    def total(sizes: list[Size]) -> Size:
        return sum(size[0] for size in sizes), sum(size[1] for size in sizes)

    return _Node(
        "; ".join(dict.fromkeys(node.title for node in nodes if node.title)),
        [way for node in nodes for way in node.ways],
        total([node.totals for node in nodes]),
        total([node.statistics for node in nodes]),
        any(node.has_statistics for node in nodes),
        any(node.must_count for node in nodes),
    )


class _Reader:
    def __init__(self, molecule: Molecule) -> None:
        self._molecule, self._ways = molecule, 0
        self.volumes: dict[Path, Volume] = {}
        self.files: list[ForeignFile] = []

    def read(self, name: Path, above: tuple[Path, ...]) -> _Node:
        """`above` are the aliases that led here."""
        name = Path(os.path.abspath(name))  # noqa: PTH100
        alias = Path(f"{name}.{letter_of(self._molecule)}al")
        # An alias that lists its own name means the volume of that name.
        own_volume = above[-1:] == (alias,) and alias.with_suffix(f"{alias.suffix[:2]}in").exists()
        if own_volume or not alias.is_file():
            return self._volume(name, above)
        if alias in above or len(above) >= _MOST_LEVELS:
            raise DatabaseError(
                f"The alias {alias} leads back to itself, by way of {above[-1]}. "
                "Correct the DBLIST line of one of them."
            )
        return self._alias(_Alias(self._file(alias)), (*above, alias))

    def _file(self, path: Path, needed_by: Path | None = None) -> ForeignFile:
        self.files.append(ForeignFile(path, needed_by))
        return self.files[-1]

    def _volume(self, name: Path, above: tuple[Path, ...]) -> _Node:
        self._ways += 1
        if self._ways > _MOST_VIEWS:
            raise DatabaseError(f"{above[0]} leads to over {_MOST_VIEWS:,} volumes. Simplify it.")
        if name not in self.volumes:
            self.volumes[name] = Volume(name, self._molecule)
        volume = self.volumes[name]
        size = len(volume), volume.letters
        return _Node(volume.title, [_Way(name, ())], size, size)

    def _alias(self, alias: "_Alias", above: tuple[Path, ...]) -> _Node:
        node = _joined([self.read(self._member(name, alias), above) for name in alias.members()])
        filters: list[Filter] = [
            read_filter(key, self._file(alias.path.parent / alias.text(key), alias.path))
            for key in FILTERS
            if alias.text(key)
        ]
        if bit := alias.number("MEMB_BIT", 0, most=32):
            filters.append(Membership(bit - 1))
        first, end = max(alias.number("FIRST_OID", 1) - 1, 0), alias.number("LAST_OID", 2**62)
        ways = [
            _Way(path, (*its, *filters), range(max(first, oids.start), min(end, oids.stop)))
            for path, its, oids in node.ways
        ]
        # To agree with BLAST+: lists shrink the totals, and masks and ranges do not.
        listed = any(alias.text(key) for key in FILTERS if key != "OIDLIST")
        stated = bool(alias.text("NSEQ") and alias.text("LENGTH"))
        totals = alias.size("NSEQ", "LENGTH", node.totals)
        statistics = node.statistics if node.has_statistics else totals
        return _Node(
            *(alias.text("TITLE") or node.title, ways, totals),
            alias.size("STATS_NSEQ", "STATS_TOTLEN", statistics),
            node.has_statistics or bool(alias.text("STATS_NSEQ") or alias.text("STATS_TOTLEN")),
            (listed or node.must_count) and not stated,
        )

    def _member(self, name: str, alias: "_Alias") -> Path:
        beside = alias.path.parent / name
        if found := (beside if _exists(beside, self._molecule) else find(name, self._molecule)):
            return found
        raise DatabaseError(
            f"{alias.path} lists {name[:200]!r}, but there is no {self._molecule} volume or alias "
            "of that name. Download or copy all of the database's files."
        )


class _Alias:
    def __init__(self, file: ForeignFile) -> None:
        self._file, self.path = file, file.path
        with file.opened() as source:
            if file.size > _MOST_ALIAS_BYTES:
                raise ValueError("it is far too large for an alias file")
            content = storage.read_bytes(source, 0, file.size).tobytes()
        lines = re.split(r"[\r\n]+", content.decode("utf-8-sig", "surrogateescape"))
        words = (line.split(None, 1) for line in lines)
        self._values = {each[0]: each[1].strip() for each in words if len(each) == 2}
        for key in _UNSUPPORTED:
            if self.text(key) not in ("", "0"):
                raise DatabaseError(
                    f"{self.path} has the key {key}, which Kinseq cannot apply. "
                    "Search the databases that its DBLIST line names."
                )

    def text(self, key: str) -> str:
        value = self._values.get(key, "").encode(errors="replace").decode()
        return "" if value == "none" and key in FILTERS else value

    def members(self) -> list[str]:
        if names := split_names(self._values.get("DBLIST", "")):
            return names
        raise self._file.damaged("it has no DBLIST line")

    def number(self, key: str, default: int, most: int = 2**62) -> int:
        if not (text := self.text(key)):
            return default
        if not re.fullmatch("[0-9]{1,19}", text) or int(text) > most:
            raise self._file.damaged(f"its {key} is {text[:40]!r}, not a number up to {most:,}")
        return int(text)

    def size(self, sequences: str, letters: str, default: Size) -> Size:
        return self.number(sequences, default[0]), self.number(letters, default[1], 10**15)
