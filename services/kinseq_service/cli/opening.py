"""Opens what a command's -db names."""

from kinseq.errors import DatabaseError
from kinseq.index.database import Database
from kinseq.index.search_path import split_names
from kinseq.sequences.alphabet import Molecule

MOLECULES = {"prot": Molecule.PROTEIN, "nucl": Molecule.NUCLEOTIDE}


def open_databases(text: str, molecule: Molecule | None, blast_first: bool) -> list[Database]:
    """`text` is one name, or several as `split_names` takes them."""
    try:
        return [Database.open(text, molecule, blast_first)]
    except DatabaseError:
        if (names := split_names(text)) in ([], [text]):
            raise
    return Database.open_all(names, molecule, blast_first)


def open_of_type(text: str, molecule: Molecule | None, blast_first: bool = False) -> Database:
    """One database, or several of BLAST+'s as one."""
    database, *others = databases = open_databases(text, molecule, blast_first)
    if others:
        if not all(each.in_place for each in databases):
            raise DatabaseError(f"{text!r} names several of Kinseq's databases. Give one.")
        database = Database.open_blast(split_names(text), molecule)
    if molecule not in (None, database.molecule):
        raise DatabaseError(f"{database.name} holds {database.molecule} sequences. Change -dbtype.")
    return database
