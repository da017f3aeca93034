"""`blastdb_aliastool`, as `kinseq link` offers it: makes alias files and binary lists."""

import os
from pathlib import Path
from typing import Any

from kinseq.errors import DatabaseError, InputError, OptionError
from kinseq.index.blast import lists
from kinseq.index.blast.aliases import find
from kinseq.index.blast.seqids import parsed
from kinseq.index.blast.volume import letter_of
from kinseq.index.blast.writing import date_text, workspace, write_alias
from kinseq.index.database import Database
from kinseq.index.deflines import Defline
from kinseq.index.search_path import split_names
from kinseq.sequences.alphabet import Molecule
from kinseq_service.cli.dialect import LOGFILE, Dialect
from kinseq_service.cli.flags import Command, Flag, one_of, whole_number
from kinseq_service.cli.opening import MOLECULES, open_of_type

_LISTS = ("gilist", "seqidlist", "taxidlist")
_MEMBERS = ("db", "dblist", "dblist_file", "num_volumes")
_MODES = (*_MEMBERS, "gi_file_in", "seqid_file_in", "seqid_file_info")
_MOST_VOLUMES = 100_000

COMMAND = Command(
    "blastdb_aliastool",
    "Makes an alias for several databases or for part of one, or converts a list to binary.",
    [
        Flag("db", "DB", "The database of which the alias keeps a part."),
        Flag("dblist", "DBS", "The databases to join, with spaces between them."),
        Flag("dblist_file", "FILE", "The same, one on each line."),
        Flag("num_volumes", "N", "Joins the volumes of -out, from .00 on.", whole_number(1)),
        Flag("dbtype", "TYPE", "prot (default) or nucl.", one_of(*MOLECULES)),
        Flag("gilist", "FILE", "Keeps the sequences with these gis."),
        Flag("seqidlist", "FILE", "Keeps the sequences with these identifiers."),
        Flag("taxidlist", "FILE", "Keeps the sequences with these taxids."),
        Flag("title", "TEXT", "The alias's title."),
        Flag("out", "DB", "The alias's name."),
        Flag("gi_file_in", "FILE", "A list of gis to convert."),
        Flag("gi_file_out", "FILE", "Default: its name and .bgl."),
        Flag("seqid_file_in", "FILE", "A list of identifiers to convert."),
        Flag("seqid_file_out", "FILE", "Default: its name and .bsl."),
        Flag("seqid_title", "TEXT", "Default: its name."),
        Flag("seqid_db", "DB", "A database that must exist; the list is not tied to it."),
        Flag("seqid_dbtype", "TYPE", "prot or nucl.", one_of(*MOLECULES)),
        Flag("seqid_file_info", "FILE", "Describes a converted list of identifiers."),
        LOGFILE,
    ],
    unsupported=dict.fromkeys(["vdblist", "vdblist_file", "oid_masks"], ""),
)


def run(dialect: Dialect, arguments: list[str]) -> int:
    given = dialect.parse(COMMAND, arguments)
    if given is None:
        return 0
    if len(modes := given.keys() & _MODES) != 1:
        raise OptionError(f"Give one of -{', -'.join(_MODES)}.")
    [mode] = modes
    try:
        if mode in _MEMBERS:
            _make_alias(given)
        elif mode == "gi_file_in":
            content = lists.binary_numbers(lists.numbers_in(Path(given[mode]).read_bytes()))
            Path(given.get("gi_file_out", f"{given[mode]}.bgl")).write_bytes(content)
        elif mode == "seqid_file_in":
            _convert_identifiers(given)
        else:
            names, title, date = lists.binary_identifiers_in(Path(given[mode]).read_bytes())
            print(f"Num of Ids: {len(names)}\nTitle: {title}\nCreate Date: {date}\n")
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Check the path.") from None
    except (InputError, OptionError):
        raise
    except ValueError as error:
        raise InputError(f"{given[mode]} is not such a list: {error}. Check the file.") from None
    return 0


def _convert_identifiers(given: dict[str, Any]) -> None:
    source = given["seqid_file_in"]
    if "seqid_db" in given:
        open_of_type(given["seqid_db"], MOLECULES.get(given.get("seqid_dbtype", "")), True)
    # The list holds accessions without their tags. Only a tag makes the molecule matter.
    names = {
        parsed(Defline(name, ""), Molecule.PROTEIN).id if "|" in name else name
        for name in lists.identifiers_in(Path(source).read_bytes())
    }
    content = lists.binary_identifiers(names, given.get("seqid_title", source), date_text())
    Path(given.get("seqid_file_out", f"{source}.bsl")).write_bytes(content)


def _make_alias(given: dict[str, Any]) -> None:
    if not given.get("out"):
        raise OptionError("-out DB is missing. Name the alias.")
    if len(listed := [name for name in _LISTS if name in given]) > 1:
        raise OptionError(f"-{listed[0]} and -{listed[1]} exclude each other. Give one.")
    name, molecule = Path(given["out"]), MOLECULES[given.get("dbtype", "prot")]
    members = _members(given, name)
    places = [_place(member, name, molecule) for member in members]
    limits = (f"limited by {given[flag]}" for flag in listed)
    title = given.get("title") or " ".join([*members, *limits])
    # The size comes from opening a trial alias, which also shows that the real one will open.
    with workspace(name) as folder:
        keys = {flag.upper(): Path(given[flag]).absolute() for flag in listed}
        write_alias(folder / "trial", molecule, title, list(map(str, places)), keys)
        trial = Database.open(folder / "trial", molecule)
        size = {"NSEQ": trial.sequences, "LENGTH": trial.letters}
    if not trial.sequences:
        raise DatabaseError(f"The list keeps none of the sequences of {members[0]}. Check it.")
    if "gilist" in given:
        # BLAST+ converts this one list, and callers may then delete their own.
        gis = lists.binary_numbers(lists.numbers_in(keys["GILIST"].read_bytes()))
        keys["GILIST"] = Path(f"{name}.{letter_of(molecule)}.gil")
        keys["GILIST"].write_bytes(gis)
    relative = {key: _seen_from(name, path) for key, path in keys.items()}
    write_alias(name, molecule, title, [_seen_from(name, at) for at in places], relative | size)
    print(f"Created {molecule} BLAST (alias) database {name} with {trial.sequences} sequences")


def _members(given: dict[str, Any], name: Path) -> list[str]:
    if "num_volumes" in given:
        return [f"{name}.{k:02}" for k in range(min(given["num_volumes"], _MOST_VOLUMES))]
    if "dblist_file" in given:
        lines = os.fsdecode(Path(given["dblist_file"]).read_bytes()).lstrip("\ufeff").splitlines()
        names = [line.strip().strip('"') for line in lines if line.strip()]
    else:
        names = split_names(given["db"] if "db" in given else given["dblist"])
    if not names:
        raise OptionError("The list of databases is empty. Name at least one.")
    return names


def _place(member: str, alias: Path, molecule: Molecule) -> Path:
    if not (found := find(member, molecule) or find(alias.parent / member, molecule)):
        raise DatabaseError(f"There is no {molecule} database {member}. Check it, and -dbtype.")
    if found.resolve() == alias.resolve() and Path(f"{alias}.{letter_of(molecule)}al").exists():
        raise OptionError(f"The alias {alias} would list itself. Give -out another name.")
    return found.absolute()


def _seen_from(alias: Path, path: Path) -> str:
    """Relative where it lies within the alias's folder, so that the two can be moved together."""
    folder, path = alias.parent.resolve(), path.parent.resolve() / path.name
    return str(path.relative_to(folder) if path.is_relative_to(folder) else path)
