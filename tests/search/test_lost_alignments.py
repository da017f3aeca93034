"""On hard pairs, Kinseq loses none of BLAST+'s strong alignments, and `exhaustive` no weak one."""

from functools import cache
from random import Random

import pytest

from kinseq import Database, Record, Search, SearchOptions
from kinseq.search.programs import PROGRAMS
from tests.support.blast_plus import blast_plus, make_blast_database, write_fasta
from tests.support.hard_pairs import hard_pairs, protein, unrelated
from tests.support.proteins import mutate

STRONG_EVALUE = 1e-10
PAIRS_OF_A_KIND = 2
# Past the size up to which a protein search tries every diagonal in place of the dictionary.
DATABASE_LETTERS = 150_000
TASKS = {
    **dict.fromkeys(("megablast", "dc-megablast", "blastn"), "blastn"),
    **{program: program for program in ("blastp", "blastx", "tblastn", "tblastx")},
}


@cache
def sequences(program, large):
    queries, subjects = hard_pairs(program, PAIRS_OF_A_KIND, seed=large)
    return queries, subjects | unrelated(program, DATABASE_LETTERS * large)


@pytest.fixture(scope="module")
def blast_rows(tmp_path_factory):
    @cache
    def rows(task, large):
        program, folder = TASKS[task], tmp_path_factory.mktemp(task)
        queries, subjects = sequences(program, large)
        flags = ["-query", write_fasta(folder / "queries.fa", queries)]
        flags += ["-task", task] * (program == "blastn")
        if large:
            flags += ["-db", make_blast_database(folder / "subjects.fa", program, subjects)]
        else:
            flags += ["-subject", write_fasta(folder / "subjects.fa", subjects)]
        columns = "6 qseqid sseqid qstart qend sstart send evalue bitscore"
        table = blast_plus(program, *flags, "-outfmt", columns)
        return [line.split("\t") for line in table.splitlines()]

    return rows


def kinseq_hsps(task, large, **options):
    """By query and subject."""
    program = PROGRAMS[TASKS[task]]
    queries, subjects = (
        [Record(name, "", letters) for name, letters in named.items()]
        for named in sequences(program.name, large)
    )
    database = Database.from_records(subjects, program.subject_molecule)
    results = Search(database, SearchOptions(program=program.name, task=task, **options)).run(
        queries
    )
    return {(result.id, hit.id): hit.hsps for result in results for hit in result.hits}


def covers_half(start, end, ends):
    low, high = sorted(map(int, ends))
    return 2 * (min(end, high) - max(start, low) + 1) >= high - low + 1


def lost(rows, found):
    """The rows that no one alignment covers by half on both sequences."""
    return [
        " ".join(row)
        for row in rows
        if not any(
            covers_half(hsp.query_start, hsp.query_end, row[2:4])
            and covers_half(hsp.subject_start, hsp.subject_end, row[4:6])
            for hsp in found.get((row[0], row[1]), ())
        )
    ]


@pytest.mark.parametrize("large", [False, True], ids=["subject", "database"])
@pytest.mark.parametrize("task", TASKS)
def test_no_strong_alignment_is_lost(blast_rows, task, large):
    strong = [row for row in blast_rows(task, large) if float(row[6]) < STRONG_EVALUE]
    assert len({row[0] for row in strong}) > len(sequences(TASKS[task], large)[0]) / 2
    assert lost(strong, kinseq_hsps(task, large, evalue=1e-5)) == []


@pytest.mark.parametrize("large", [False, True], ids=["subject", "database"])
@pytest.mark.parametrize("task", TASKS)
def test_exhaustive_loses_no_alignment(blast_rows, task, large):
    rows = blast_rows(task, large)
    found = kinseq_hsps(task, large, sensitivity="exhaustive", evalue=10)
    if PROGRAMS[TASKS[task]].query_translated:
        # A chance alignment takes its composition or its set from the others that a search happens
        # to find, so its E-value can differ from BLAST+'s and cross the cutoff.
        assert lost([row for row in rows if float(row[6]) <= 1], found) == []
        found = kinseq_hsps(task, large, sensitivity="exhaustive", evalue=100)
    assert lost(rows, found) == []


@pytest.mark.parametrize("period", [1, 2, 3, 5, 7, 10])
def test_a_word_that_is_looked_up_only_twice_loses_no_copy_of_a_repeat(period):
    random = Random(period)
    repeat = (protein(random, period) * 150)[:150]
    query = protein(random, 60) + repeat + protein(random, 60)
    subjects = {
        f"part-{start}": protein(random, 40) + mutate(random, query[start : start + 60], 0.2, 0)
        for start in range(20, 200, 9)
    }
    records = [Record(name, "", letters) for name, letters in subjects.items()]
    records += [Record(name, "", s) for name, s in unrelated("blastp", DATABASE_LETTERS).items()]
    database = Database.from_records(records, PROGRAMS["blastp"].subject_molecule)

    def best_scores(sensitivity):
        options = SearchOptions(
            program="blastp", sensitivity=sensitivity, comp_based_stats=0, evalue=1e-5
        )
        (result,) = Search(database, options).run([Record("query", "", query)])
        return {hit.id: hit.hsps[0].score for hit in result.hits}

    expected = best_scores("exhaustive")
    assert expected.keys() == subjects.keys()
    assert best_scores("default") == expected
