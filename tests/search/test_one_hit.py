"""A search for only one hit gives that hit as the whole search does, E-values included."""

import pytest

from kinseq import Database, Record, Search, SearchOptions
from kinseq.search.programs import PROGRAMS
from tests.support.blast_plus import sample


@pytest.mark.parametrize("program", PROGRAMS)
def test_each_hit_is_the_same_alone(program):
    queries, subjects = sample(program)
    query = [Record("query", "", next(iter(queries.values())))]
    # Every subject has the same identifier, and both databases have the same subjects.
    records = [Record("same", header, letters) for header, letters in subjects.items()]
    molecule = PROGRAMS[program].subject_molecule
    databases = [Database.from_records(records, molecule, name) for name in ("one", "two")]
    options = SearchOptions(program=program, refinement=None if program == "tblastx" else "optimal")
    (whole,) = Search(databases, options).run(query)
    assert len(whole.hits) >= 8
    for hit in whole.hits[::3]:
        (alone,) = Search(databases, options, only=hit).run(query)
        assert alone.hits == (hit,)
