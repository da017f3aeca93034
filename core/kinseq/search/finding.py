"""A whole search in one call."""

import os
from typing import Any

from kinseq.index.database import Database
from kinseq.search.options import SearchOptions
from kinseq.search.pipeline import Search
from kinseq.search.programs import PROGRAMS, choose_program
from kinseq.search.results import QueryResult
from kinseq.sequences.reader import SequenceReader


def find(
    query: str | os.PathLike[str],
    database: Database | str | os.PathLike[str],
    *,
    threads: int = 1,
    **options: Any,
) -> list[QueryResult]:
    """Searches with the sequences in a string, or in the file that a `Path` names.

    `options` are those of `SearchOptions`. Without `program`, the molecules choose it.
    """
    program = SearchOptions.from_mapping(options).program
    if not isinstance(database, Database):
        database = Database.open(database, PROGRAMS[program].subject_molecule if program else None)
    molecule = PROGRAMS[program].query_molecule if program else None
    read = SequenceReader.from_text if isinstance(query, str) else SequenceReader
    reader = read(query, molecule=molecule)  # type: ignore[arg-type]
    options["program"] = program or choose_program(reader.molecule, database.molecule)
    return list(Search(database, SearchOptions(**options), threads=threads).run(reader))
