"""What `getseq` and `blastdbcmd` say of whole databases: -info and -list."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from kinseq.errors import KinseqError, OptionError
from kinseq.index.blast.volume import Volume
from kinseq.index.database import Database
from kinseq.sequences.alphabet import Molecule
from kinseq_service.cli.dialect import Dialect

LIST_FIELDS = (
    "%f path, %p molecule, %t title, %d date, %l letters, %n sequences, %U bytes, %v version"
)
_MOLECULES = {"p": Molecule.PROTEIN, "n": Molecule.NUCLEOTIDE}


def description(database: Database, dialect: Dialect) -> str:
    unit = "residues" if database.molecule == Molecule.PROTEIN else "bases"
    longest = max((segment.longest for segment in database.segments), default=0)
    size = f"{database.sequences:,} sequences; {database.letters:,} total {unit}"
    opening = f"Database: {database.title}\n\t{size}\n\n"
    if not dialect.blast_plus:
        return f"{opening}Longest sequence: {longest:,} {unit}\n"
    date, version = _date_and_version(database)
    paths = [path.absolute().with_suffix("") for each in database.segments if (path := each.path)]
    return (
        f"{opening}Date: {date}\tLongest sequence: {longest:,} {unit}\n\n"
        f"BLASTDB Version: {version}\n\nVolumes:\n" + "".join(f"\t{path}\n" for path in paths)
    )


def listing(
    folder: str,
    template: str,
    molecule: Molecule | None,
    recursive: bool,
    without_members: bool,
    dialect: Dialect,
) -> Iterator[str]:
    """A line for each of BLAST+'s databases. One that does not open gets a warning instead."""
    if not Path(folder).is_dir():
        raise OptionError(f"-list {folder} is not a folder. Check the path.")
    found = {}
    for name, kind in sorted(_names(folder, recursive)):
        try:
            if molecule in (None, kind):
                found[name, kind] = Database.open(name, kind, blast_first=True)
        except KinseqError as error:
            dialect.warn(str(error))
    members = {
        (path.with_suffix("").resolve(), kind)
        for (name, kind), database in found.items()
        for path in database.files
        if path.suffix[2:] in ("in", "al")
        and path.with_suffix("").resolve() != Path(name).resolve()
    }
    for (name, kind), database in found.items():
        hidden = without_members or re.search(r"\.\d{2,}$", name)
        if not (hidden and (Path(name).resolve(), kind) in members):
            yield _line(template, name, database)


def _names(folder: str, recursive: bool) -> set[tuple[str, Molecule]]:
    paths = Path(folder).glob("**/" * recursive + "*.[pn][ia][nl]")
    return {
        (os.path.join(folder, path.relative_to(folder).with_suffix("")), _MOLECULES[path.suffix[1]])  # noqa: PTH118
        for path in paths
        if path.suffix[2:] in ("in", "al")
    }


def _line(template: str, name: str, database: Database) -> str:
    date, version = _date_and_version(database)
    fields = {"f": name, "p": database.molecule.capitalize(), "t": database.title, "d": date}
    sizes = {"l": database.letters, "n": database.sequences, "v": version, "%": "%"}
    every = fields | sizes | {"U": sum(path.stat().st_size for path in database.files)}
    return re.sub("%(.)", lambda match: str(every[match[1]]), template) + "\n"


def _date_and_version(database: Database) -> tuple[str, int | str]:
    """Kinseq's own databases have neither."""
    first = database.segments[0]
    return (first.date, first.version) if isinstance(first, Volume) else ("Unknown", "Unknown")
