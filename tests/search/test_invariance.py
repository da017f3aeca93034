"""A result is a function of the query, the database's content and the options alone."""

import os
import threading
from functools import cache
from random import Random

import pytest

from kinseq import Cancelled, Database, Record, Report, Search, SearchOptions, native
from kinseq.index.segment import Segment
from kinseq.search.merging import merge_results
from kinseq.search.programs import PROGRAMS
from tests.support.blast_plus import back_translate, demo_query, demo_records, write_fasta

every_program = pytest.mark.parametrize("program", PROGRAMS)
COLUMNS = "6 std score qframe sframe qseq sseq"


@cache
def subjects(program):
    if program == "blastn":
        return demo_records("rrna")[::3]
    proteins = demo_records("proteins")[::3]
    if program.startswith("t"):
        return tuple(r._replace(sequence=back_translate(r.sequence)) for r in proteins[::2])
    return proteins


@cache
def queries(program):
    if program == "blastn":
        gene = demo_query("16s")
        return (gene._replace(sequence=gene.sequence[:500]), demo_query("primer"))
    proteins = [demo_query(name) for name in ("transporter", "kinase")]
    proteins.append(Record("peptide", "", proteins[0].sequence[30:50]))
    if program.endswith("x"):
        return tuple(r._replace(sequence=back_translate(r.sequence[-330:])) for r in proteins)
    return tuple(proteins)


def database(program, records, parts=1):
    molecule = PROGRAMS[program].subject_molecule
    segments = [Segment.from_records(records[k::parts], molecule) for k in range(parts)]
    return Database("db", "db", molecule, segments)


@cache
def whole(program):
    return database(program, subjects(program))


def options(program, **more):
    return SearchOptions(**{"program": program, "max_target_seqs": 12, **more})


def hits(program, searched=None, asked=None, threads=1, **more):
    search = Search(searched or whole(program), options(program, **more), threads=threads)
    return [result.hits for result in search.run(asked or queries(program))]


@cache
def expected(program):
    found = hits(program)
    assert len(found[0]) >= 5
    return found


@every_program
def test_threads(program):
    assert hits(program, threads=3) == expected(program)
    assert hits(program, asked=queries(program)[:1], threads=4) == expected(program)[:1]


@every_program
def test_segments_and_record_order(program):
    shuffled = Random(1).sample(subjects(program), len(subjects(program)))
    assert hits(program, database(program, shuffled, parts=3)) == expected(program)


@every_program
def test_batch_composition(program):
    assert hits(program, asked=queries(program)[::-1] * 2) == expected(program)[::-1] * 2


@every_program
def test_merged_parts_equal_the_whole(program):
    split = database(program, subjects(program), parts=2)
    parts = [
        list(Search(split, options(program), segments=[k]).run(queries(program))) for k in (0, 1)
    ]
    merged = [merge_results(pair, options(program)) for pair in zip(*parts, strict=True)]
    assert [result.hits for result in merged] == expected(program)


@every_program
def test_the_best_n_are_a_prefix_of_the_best_n_plus_1(program):
    for count in (1, 2, 5, 11):
        assert hits(program, max_target_seqs=count) == [all_[:count] for all_ in expected(program)]


@every_program
def test_retired_sequences_count_as_absent(program):
    records = subjects(program)
    best = next(k for k, record in enumerate(records) if record.id == expected(program)[0][0].id)
    retired = Database("db", "db", whole(program).molecule, whole(program).segments, [[best]])
    without = database(program, records[:best] + records[best + 1 :])
    assert hits(program, retired) == hits(program, without) != expected(program)


@every_program
def test_instruction_sets(program, kinseq_command, tmp_path):
    files = [
        write_fasta(tmp_path / name, {record.id: record.sequence for record in records})
        for name, records in (("query.fa", queries(program)), ("subject.fa", subjects(program)))
    ]
    search = Search(whole(program), options(program))
    text = "".join(
        Report(search.options, search.databases, COLUMNS).render(search.run(queries(program)))
    )
    arguments = "-query", files[0], "-subject", files[1], "-max_target_seqs", 12, "-outfmt", COLUMNS
    for instruction_set in native.instruction_sets():
        environment = {**os.environ, "KINSEQ_SIMD": instruction_set}
        assert kinseq_command(program, *arguments, env=environment).stdout == text


def test_cancel_stops_an_endless_search_and_its_threads():
    before = threading.active_count()
    search = Search(whole("blastp"), options("blastp"), threads=2)
    results = search.run(iter(lambda: queries("blastp")[0], None))
    next(results)
    search.cancel()
    with pytest.raises(Cancelled):
        list(results)
    assert threading.active_count() == before
