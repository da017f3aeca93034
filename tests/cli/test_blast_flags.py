"""Flags that choose among alignments or change their statistics, given to Kinseq and to BLAST+.

The inputs are made so that both find the same alignments, and the tables can be compared whole.
"""

import shlex
from functools import cache
from random import Random

import pytest
from Bio.Seq import reverse_complement

from kinseq.report.formats import find_format
from kinseq_service.cli.search_flags import search_command, search_options
from tests.support.blast_plus import (
    back_translate,
    blast_plus,
    make_blast_database,
    random_bases,
    write_fasta,
)

COLUMNS = "6 sseqid slen frames qstart qend sstart send score evalue"
AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
USUAL = {
    "blastn": "-task blastn -dust no",
    "blastp": "-comp_based_stats 0",
    "blastx": "-comp_based_stats 0 -seg no",
    "tblastn": "-comp_based_stats 0 -seg no",
    "tblastx": "-seg no",
}
# The subjects' ranges of the query, and every how many letters they differ from it.
PIECES = [
    (0, 200, 99), (0, 200, 30), (0, 200, 7), (20, 120, 99), (60, 150, 6), (130, 330, 25),
    (180, 260, 99), (300, 500, 9), (320, 480, 99), (330, 400, 12), (440, 600, 40), (520, 590, 8),
]  # fmt: skip


def random_protein(length, seed=0):
    return "".join(Random(seed).choices(AMINO_ACIDS, k=length))


def changed(letters, every):
    """The ends stay, so that an alignment has only one best pair of them."""
    other = dict(zip("ACGT", "CGTA", strict=True)) if set(letters) <= set("ACGT") else {}
    return "".join(
        other.get(letter, "G") if k % every == 0 and 14 < k < len(letters) - 14 else letter
        for k, letter in enumerate(letters)
    )


def as_searched(program, query, subjects):
    """Proteins become genes on the sides that the program translates; every third is reversed."""
    if program.endswith("x"):
        query = back_translate(query)
    if program.startswith("t"):
        subjects = [back_translate(subject, 1) for subject in subjects]
    if program == "blastn" or program.startswith("t"):
        subjects = [reverse_complement(s) if k % 3 == 2 else s for k, s in enumerate(subjects)]
    return query, subjects


@cache
def overlapping(program):
    query = random_bases(600) if program == "blastn" else random_protein(600)
    subjects = [changed(query[start:end], every) for start, end, every in PIECES]
    # A subject with two copies of one part of the query, and then another part.
    subjects.append(query[210:300] + changed(query[220:290], 20) + query[:50])
    return as_searched(program, query, subjects)


@pytest.fixture
def both(tmp_path, kinseq_in_process):
    """Checks that the tables agree, and returns the rows without their E-values."""

    def compare(program, flags, query, subjects):
        query = write_fasta(tmp_path / "query.fa", {"query": query})
        subject = write_fasta(tmp_path / "s.fa", {f"s{k:02}": s for k, s in enumerate(subjects)})
        line = f"{program} -query {query} -subject {subject} -outfmt '{COLUMNS}' -evalue 1e-6"
        line += (
            f" {flags}" if "-task" in flags or "-comp" in flags else f" {USUAL[program]} {flags}"
        )
        found, expected = (
            {tuple(row[:-1]): float(row[-1]) for row in map(str.split, table.splitlines())}
            for table in (kinseq_in_process(line).out, blast_plus(*shlex.split(line)))
        )
        assert found == pytest.approx(expected, rel=0.02, abs=0)
        return found

    return compare


@pytest.mark.parametrize("program", ["blastn", "blastp", "blastx", "tblastn"])
def test_overlapping_alignments_are_dropped_as_in_blast_plus(both, program):
    everything = both(program, "", *overlapping(program))
    for flags in (
        "-culling_limit 1",
        "-culling_limit 2",
        "-best_hit_overhang 0.25",
        "-best_hit_overhang 0.1 -best_hit_score_edge 0.05",
        "-subject_besthit",
    ):
        assert set() < set(both(program, flags, *overlapping(program))) < set(everything)


@pytest.mark.parametrize("flags", ["-perc_identity 98", "-qcov_hsp_perc 30", "-query_loc 170-560"])
def test_limits_and_filters_follow_the_culling(both, flags):
    assert both("blastn", f"-culling_limit 1 {flags}", *overlapping("blastn"))


@pytest.mark.parametrize(
    ("program", "gap", "flags", "rows"),
    [
        ("blastn", 70, "", 2),
        ("blastn", 70, "-xdrop_gap_final 150", 1),
        ("blastn", 70, "-xdrop_gap 150", 1),
        ("blastn", 400, "-xdrop_gap_final 1000", 1),
        ("blastn", 30, "-xdrop_gap_final 30", 2),
        ("blastp", 200, "-xdrop_gap_final 25", 2),
        ("blastp", 200, "-xdrop_gap_final 100", 1),
        ("tblastn", 200, "-xdrop_gap_final 1e4", 1),
    ],
)
def test_the_final_x_drop_decides_which_gaps_are_crossed(both, program, gap, flags, rows):
    if program == "blastn":
        query, filler = random_bases(1600).replace("T", "G"), "T"
    else:
        query, filler = random_protein(400).replace("P", "W"), "P"
    half = len(query) // 2
    searched = as_searched(program, query, [query[:half] + filler * gap + query[half:]])
    assert len(both(program, flags, *searched)) == rows


@pytest.mark.parametrize(("bits", "rows"), [(10, 2), (60, 1)])
def test_the_ungapped_x_drop_decides_which_dips_are_crossed(both, bits, rows):
    left, right = random_bases(100, 1), random_bases(100, 2)
    query, subject = (left + base * 12 + right for base in "AC")
    assert len(both("blastn", f"-ungapped -xdrop_ungap {bits}", query, [subject])) == rows


def test_an_x_drop_beyond_the_widest_band_is_lowered_with_a_note(tmp_path, kinseq_in_process):
    path = write_fasta(tmp_path / "gene.fa", {"gene": random_bases(3000)})
    done = kinseq_in_process(f"blastn -query {path} -subject {path} -xdrop_gap 1e300 -outfmt 6")
    assert done.out.startswith("gene\tgene\t100.000\t3000\t")
    assert "X-drop was lowered" in done.err


@pytest.mark.parametrize("program", ["blastn", "blastp", "blastx", "tblastn"])
@pytest.mark.parametrize("flags", ["-searchsp 500000000", "-subject_loc 12-190"])
def test_a_search_space_or_a_range_of_the_subjects(both, program, flags):
    query, subjects = overlapping(program)
    found = both(program, flags, query, subjects)
    assert found and found != both(program, "", query, subjects)


@pytest.mark.parametrize(
    ("program", "flags", "linked"),
    [
        ("tblastn", "", False),
        ("tblastn", "-max_intron_length 900", True),
        ("tblastn", "-max_intron_length 900 -ungapped", True),
        ("tblastn", "-max_intron_length 900 -sum_stats false", False),
        ("tblastn", "-max_intron_length 3", False),
        ("tblastn", "-sum_stats false -comp_based_stats 1", False),
        ("blastx", "-max_intron_length 900", True),
        ("blastx", "-sum_stats false", False),
        ("tblastx", "-sum_stats false -strand plus -qcov_hsp_perc 1", False),
        ("blastn", "-sum_stats true", True),
    ],
)
def test_exons_share_an_evalue_only_if_they_are_linked(both, program, flags, linked):
    protein = random_protein(90, 3)
    exons = back_translate(protein[:40]), back_translate(protein[40:])
    gene = random_bases(60, 1) + exons[0] + "TAA" * 200 + exons[1] + random_bases(60, 2)
    message = "".join(exons)
    query, subject = {"blastx": (gene, protein), "tblastn": (protein, gene)}.get(
        program, (message, gene)
    )
    found = both(program, flags, query, [subject])
    assert len(found) >= 2
    assert (len(set(found.values())) == 1) == linked


@pytest.mark.parametrize(
    ("program", "task"),
    [
        ("blastn", "-task megablast"),
        ("blastn", "-task dc-megablast"),
        ("blastp", ""),
        ("tblastn", ""),
    ],
)
def test_a_subjects_lower_case_starts_no_alignment_but_is_crossed(both, program, task):
    query = random_bases(300) if program == "blastn" else random_protein(300)
    query, subjects = as_searched(program, query, [query] * 3)
    subjects = [subjects[0].lower(), subjects[1], subjects[2][:200].lower() + subjects[2][200:]]
    found = both(program, f"{task} -lcase_masking", query, subjects)
    assert [(row[0], *row[3:5]) for row in sorted(found)] == [
        ("s01", "1", "300"),
        ("s02", "1", "300"),
    ]
    assert any(row[0] == "s00" for row in both(program, task, query, subjects))


@pytest.mark.parametrize(
    ("program", "flags", "meaning"),
    [
        ("blastp", "-window_size 15 -threshold 100 -mt_mode 1", {}),
        ("blastp", "-use_sw_tback", {"refinement": "optimal"}),
        ("blastx", "-threshold 11", {"sensitivity": "sensitive"}),
        ("blastp", "-window_size 0 -sensitivity fast", {"sensitivity": "fast"}),
        ("blastn", "-no_greedy -window_size 0 -use_index false -template_length 18", {}),
        ("blastn", "-template_type optimal", {"sensitivity": "sensitive"}),
    ],
)
def test_what_the_tuning_flags_mean(program, flags, meaning):
    given = search_command(program).parse(flags.split())
    options = search_options(program, given, find_format("6"))
    assert options.to_mapping() == {"program": program, **meaning}


def test_a_least_raw_score(both):
    found = both("blastn", "-min_raw_gapped_score 200", *overlapping("blastn"))
    assert set() < set(found) < set(both("blastn", "", *overlapping("blastn")))


def test_a_weak_seed_between_two_alignments_does_not_join_them(both):
    left, weak, right = (random_bases(n, n).replace("T", "G") for n in (400, 17, 401))
    subject = left + "T" * 70 + weak + "T" * 70 + right
    found = both("blastn", "-xdrop_gap_final 150", left + weak + right, [subject])
    assert len(found) == 2


def test_lists_of_gis_and_identifiers_that_match_nothing(tmp_path, kinseq_in_process):
    query, subjects = overlapping("blastp")
    named = {f"gi|{k + 1}|ref|NP_{k:06}.1|": subject for k, subject in enumerate(subjects)}
    theirs = make_blast_database(tmp_path / "s.fa", "blastp", named, "-parse_seqids")
    query = write_fasta(tmp_path / "query.fa", {"query": query})
    (tmp_path / "gis").write_text("2\n5\n777\n")
    for flag, count in ("-gilist", 2), ("-negative_gilist", len(subjects) - 2):
        flags = f"-query {query} {flag} {tmp_path}/gis -outfmt '6 sgi' -max_hsps 1 -evalue 1e-6"
        done = kinseq_in_process(f"blastp -db {theirs} {flags}")
        assert done.out == blast_plus("blastp", "-db", theirs, *shlex.split(flags))
        assert "No sequence was found for 1 identifier of" in done.err and "'gi|777'" in done.err
        loose = kinseq_in_process(f"blastp -subject {theirs} {flags}")
        assert len(done.out.split()) == len(loose.out.split()) == count
    (tmp_path / "names").write_text("".join(f"name{k}\n" for k in range(7)))
    done = kinseq_in_process(f"blastp -db {theirs} -query {query} -seqidlist {tmp_path}/names")
    assert (
        "7 identifiers of seqidlist: 'name0', 'name1', 'name2', 'name3', 'name4', ..." in done.err
    )
