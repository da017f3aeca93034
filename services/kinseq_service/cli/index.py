"""`kinseq index`: builds or drops the dictionaries of a database, Kinseq's or BLAST+'s."""

import sys

from kinseq.errors import DatabaseError
from kinseq.index.dictionaries import dictionary_bytes
from kinseq.index.stretches import physical_memory
from kinseq_service.cli.flags import Command, Flag, one_of, whole_number
from kinseq_service.cli.makedb import cores
from kinseq_service.cli.opening import MOLECULES, open_of_type
from kinseq_service.cli.progress import progress

COMMAND = Command(
    "index",
    "Builds a database's dictionaries, which make searches faster and change no result.",
    [
        Flag("db", "DB", "A database of Kinseq's or BLAST+'s.", required=True),
        Flag("dbtype", "TYPE", "prot or nucl, if the name has both.", one_of(*MOLECULES)),
        Flag("drop", None, "Deletes the dictionaries instead. No search builds them again."),
        Flag("num_threads", "N", "Default: all cores.", whole_number(1)),
    ],
)


def run(command: str, arguments: list[str]) -> int:
    given = COMMAND.parse(arguments)
    if given is None:
        return 0
    database = open_of_type(given["db"], MOLECULES.get(given.get("dbtype", "")))
    indexed, threads = "drop" not in given, given.get("num_threads") or cores()
    size = dictionary_bytes(database.molecule, sum(each.letters for each in database.segments))
    if indexed and size > physical_memory():
        print(
            f"kinseq {command}: warning: the dictionaries will take about {size / 1e9:,.0f} GB. "
            "A search uses them only on a machine that has as much memory.",
            file=sys.stderr,
        )
    try:
        database.set_indexed(indexed, threads=threads, progress=progress)
    except OSError as error:
        raise DatabaseError(
            f"{error.filename} cannot be written ({error.strerror}). Make room or get permission, "
            "or search the database as it is."
        ) from None
    if indexed:
        print(f"Indexed {database.name}: a search maps about {size / 1e6:,.0f} MB.")
    else:
        print(f"{database.name} now has no dictionaries, and searches read its sequences.")
    return 0
