"""Bit scores, E-values and search spaces, against BLAST+'s for the alignments that it finds."""

import random

import numpy as np
import pytest

from kinseq.index.database import Database
from kinseq.native import threads
from kinseq.search import constants
from kinseq.search.alignments import ROW
from kinseq.search.engine import Query
from kinseq.search.options import PROGRAMS, SearchOptions
from kinseq.search.pipeline import Search
from kinseq.search.protein.frames import frames_of
from kinseq.search.protein.plan import plans_for
from kinseq.search.protein.sets import link
from kinseq.search.protein.spaces import Spaces
from kinseq.search.results import Hsp
from kinseq.search.settings import resolve
from kinseq.search.statistics import nucleotide_statistics, protein_statistics
from kinseq.sequences.alphabet import encode
from kinseq.sequences.records import Record
from tests.support.blast_plus import (
    as_flags,
    blast_plus,
    demo_records,
    make_blast_database,
    random_bases,
    results_from_json,
    sample,
    write_fasta,
)


def searched(folder, program, options, queries, subjects):
    database = make_blast_database(folder / "subjects.fa", program, subjects)
    query = write_fasta(folder / "queries.fa", queries)
    text = blast_plus(program, "-db", database, "-query", query, "-outfmt", 15, *as_flags(options))
    return [result for result in results_from_json(text, "") if result.hits]


@pytest.mark.parametrize(
    ("program", "options"),
    [
        *(("blastp", {"matrix": matrix}) for matrix in constants.PROTEIN),
        ("blastp", {"gapopen": 9, "gapextend": 2, "dbsize": 10**10}),
        ("blastn", {}),
        ("blastn", {"task": "blastn"}),
        ("blastn", {"task": "blastn-short", "evalue": 1}),
        ("blastn", {"task": "blastn", "ungapped": True}),
        ("blastn", {"task": "blastn", "reward": 4, "penalty": -6, "gapopen": 8, "gapextend": 4}),
        ("blastn", {"reward": 1, "penalty": -1, "gapopen": 5, "gapextend": 3}),
        ("blastn", {"reward": 5, "penalty": -4, "gapopen": 25, "gapextend": 10}),
    ],
)
def test_agrees_with_blast_plus(tmp_path, program, options):
    if program == "blastp":
        options = {**options, "comp_based_stats": 0}
    queries, subjects = sample(program)
    statistics = resolve(SearchOptions(program=program, **options)).statistics
    letters = options.get("dbsize") or sum(map(len, subjects.values()))
    results = searched(tmp_path, program, options, queries, subjects)
    assert results
    for result in results:
        space = statistics.search_space(result.length, letters, len(subjects))
        assert space.size == result.search_space
        assert space.length_adjustment == result.length_adjustment
        for hit in result.hits:
            scores, bits, evalues = zip(*(hsp[:3] for hsp in hit.hsps), strict=True)
            assert statistics.bit_scores(scores) == pytest.approx(bits, rel=1e-5)
            assert space.evalues(scores, hit.length) == pytest.approx(evalues, 1e-4, 1e-180)


def in_residues(rows, side, lengths):
    start, end, frame = (rows[f"{side}_{name}"] for name in ("start", "end", "frame"))
    before = np.where(frame < 0, lengths - end, start - 1)
    unit = 3 if frame.any() else 1
    start[:], end[:] = before // unit + 1, (before + end - start + 1) // unit


def with_frameshifts(genes):
    return {name: f"{s[:200]}A{s[200:400]}CC{s[400:]}" for name, s in genes.items()}


@pytest.mark.parametrize(
    ("program", "ungapped"),
    [
        *((program, ungapped) for program in ("blastx", "tblastn") for ungapped in (False, True)),
        ("tblastx", False),
        ("blastp", True),
    ],
)
def test_sum_statistics_agree_with_blast_plus(tmp_path, program, ungapped):
    queries, subjects = sample(program)
    queries = with_frameshifts(queries) if program == "blastx" else queries
    subjects = with_frameshifts(subjects) if program == "tblastn" else subjects
    options = {} if program == "tblastx" else {"comp_based_stats": 0, "ungapped": ungapped}
    settings = resolve(SearchOptions(program=program, **options))
    largest_set = 0
    # One query at a time: in BLAST+ the rest of a batch has a say in what is linked.
    for header, query in queries.items():
        (result,) = searched(tmp_path, program, options, {header: query}, subjects)
        subject, lengths, hsps = zip(
            *((n, hit.length, hsp) for n, hit in enumerate(result.hits) for hsp in hit.hsps),
            strict=True,
        )
        rows = np.zeros(len(hsps), ROW)
        rows["subject"] = subject
        for name in set(Hsp._fields) & set(ROW.names) - {"evalue"}:
            rows[name] = [getattr(hsp, name) for hsp in hsps]
        frames = frames_of([Query(encode(query), None)], settings)
        spaces = Spaces(settings, frames, sum(map(len, subjects.values())), len(subjects))
        rows["query"] = [frames.numbers.index(hsp.query_frame) for hsp in hsps]
        in_residues(rows, "query", len(query))
        in_residues(rows, "subject", np.array(lengths))
        minimum_scores = plans_for(settings, frames, spaces, spaces.letters, 3)["minimum_score"]
        link(rows, np.array(lengths), frames, spaces, settings, minimum_scores, threads.Control())
        assert rows["evalue"] == pytest.approx([hsp.evalue for hsp in hsps], 0.03, 1e-180)
        bits = spaces.bit_scores(0, rows["score"], rows["query_frame"])
        assert bits == pytest.approx([hsp.bit_score for hsp in hsps], rel=1e-5)
        assert (minimum_scores[rows["query"]] <= rows["score"]).all()
        largest_set = max(largest_set, rows["linked"].max())
    assert (largest_set > 1) == (program != "blastp")


@pytest.mark.parametrize(
    "statistics",
    [
        protein_statistics("BLOSUM45", None),
        nucleotide_statistics(2, -3, (5, 2)),
        nucleotide_statistics(1, -2, (0, 0)),
    ],
)
def test_the_minimum_score_is_the_first_within_the_limit(statistics):
    scores = np.arange(1, 4000)
    for query_length, letters in ((8, 10**8), (300, 2 * 10**8), (5000, 1000), (1, 1)):
        space = statistics.search_space(query_length, letters, 1 + letters // 400)
        for limit in (20000, 10, 1e-5, 1e-200):
            first = scores[space.evalues(scores, 0) <= limit][0]
            assert space.minimum_score(limit) in ({first} if first > 1 else {1, 2})


@pytest.mark.parametrize("options", [{}, {"matrix": "PAM30"}, {"ungapped": True}])
@pytest.mark.parametrize("letters", [1, 1000, 2 * 10**8])
def test_each_frames_minimum_score_is_the_first_within_the_limit(options, letters):
    settings, scores = resolve(SearchOptions(program="blastp", **options)), np.arange(1, 2500)
    protein = encode(demo_records("proteins")[0].sequence * 30)
    frames = frames_of([Query(protein[:n], None) for n in (300, 8, 3000, 300, 1)], settings)
    spaces = Spaces(settings, frames, letters, 1 + letters // 400)
    cases = [(limit, length) for limit in (20000, 10, 1e-200) for length in (5, 400, 10**6)]
    for (limit, length), found in zip(cases, spaces.minimum_scores(cases), strict=True):
        firsts = [scores[space.evalues(scores, length) <= limit][0] for space in spaces.each]
        assert found.tolist() == firsts


def test_an_empty_search_has_a_space():
    space = protein_statistics("BLOSUM62", (11, 1)).search_space(0, 0, 0)
    assert (space.length_adjustment, space.size, len(space.evalues([], []))) == (0, 0, 0)


@pytest.mark.parametrize(("program", "name"), [("blastp", "proteins"), ("blastn", "rrna")])
def test_evalues_count_the_chance_hits_of_shuffled_queries(program, name):
    records, choose = demo_records(name)[:600], random.Random(0)
    database = Database.from_records(records, PROGRAMS[program].subject_molecule)
    pieces = [record.sequence[:200] for record in records if len(record.sequence) >= 200][:60]
    queries = [Record("q", "", "".join(choose.sample(piece, 200))) for piece in pieces]
    if program == "blastn":
        # Relatives share their chance hits, so these subjects are random too.
        shuffled = (r._replace(sequence=random_bases(1000, n)) for n, r in enumerate(records))
        database = Database.from_records(shuffled, database.molecule)
    options = SearchOptions(program=program, task=program, evalue=1)
    found = sum(len(hit.hsps) for r in Search(database, options).run(queries) for hit in r.hits)
    assert len(queries) / 4 <= found <= 2 * len(queries)
