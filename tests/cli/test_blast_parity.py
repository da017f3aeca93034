"""The same command line, given to Kinseq and to BLAST+, reports the same alignments."""

import shlex

import pytest
from Bio.Seq import reverse_complement

from tests.support.blast_plus import (
    back_translate,
    blast_plus,
    make_blast_database,
    sample,
    write_fasta,
)

COLUMNS = "6 qseqid sseqid frames sstrand qstart qend sstart send score bitscore evalue"
PLAIN = "-comp_based_stats 0"


def parsed(table):
    rows = (line.split("\t") for line in table.splitlines())
    return {(*row[:4], *map(int, row[4:8])): (int(row[8]), *map(float, row[9:])) for row in rows}


@pytest.fixture
def search(tmp_path, kinseq_in_process):
    """Returns Kinseq's alignments and BLAST+'s, each by their place."""

    def both(program, flags, queries=None, subjects=None):
        query = write_fasta(tmp_path / "queries.fa", queries or sample(program)[0])
        subject = write_fasta(tmp_path / "subjects.fa", subjects or sample(program)[1])
        line = f"{program} -query {query} -subject {subject} -outfmt '{COLUMNS}' {flags}"
        return parsed(kinseq_in_process(line).out), parsed(blast_plus(*shlex.split(line)))

    return both


def strong(alignments):
    return {place for place, (_, _, evalue) in alignments.items() if evalue < 1e-10}


def assert_alike(ours, theirs, share=0.8, exact=True):
    """Ends may differ where scores tie, or where BLAST+ stops short of the optimum."""
    assert strong(theirs)
    assert {place[:4] for place in strong(theirs)} <= {place[:4] for place in ours}
    if exact:
        assert {place[:4] for place in strong(ours)} <= {place[:4] for place in theirs}
    shared = strong(theirs) & set(ours)
    assert len(shared) >= share * len(strong(theirs))
    for place in shared:
        (score, bits, evalue), (their_score, their_bits, their_evalue) = ours[place], theirs[place]
        if not exact:
            assert bits == pytest.approx(their_bits, abs=2)
        elif score == their_score:
            assert bits == their_bits
            assert evalue == pytest.approx(their_evalue, 0.01, 0)
        else:
            assert their_score < score <= their_score * 1.03


@pytest.mark.parametrize(
    ("program", "flags"),
    [
        ("blastp", PLAIN),
        ("blastp", f"{PLAIN} -matrix BLOSUM80 -gapopen 9 -gapextend 2 -word_size 2"),
        ("blastp", f"{PLAIN} -seg yes -dbsize 50000000"),
        ("blastp", f"{PLAIN} -seg '10 1.8 2.1' -soft_masking true"),
        ("blastp", f"{PLAIN} -query_loc 30-170 -qcov_hsp_perc 90"),
        ("blastp", f"{PLAIN} -ungapped"),
        ("blastp", f"{PLAIN} -task blastp-short -evalue 1"),
        ("blastn", "-task blastn"),
        ("blastn", "-task blastn -strand minus -dust no -max_hsps 1"),
        ("blastn", "-task blastn -strand plus -perc_identity 85"),
        ("blastn", "-task blastn -query_loc 100-500 -qcov_hsp_perc 50 -dbsize 1000000000"),
        ("blastn", "-task blastn -reward 1 -penalty -2 -gapopen 2 -gapextend 2 -word_size 9"),
        ("blastn", "-task blastn -ungapped"),
        ("blastn", "-task blastn-short -evalue 1e-3 -dust no"),
        ("blastx", PLAIN),
        ("blastx", f"{PLAIN} -strand minus -seg no"),
        ("blastx", f"{PLAIN} -query_loc 101-500"),
        ("tblastn", PLAIN),
        ("tblastn", f"{PLAIN} -ungapped -query_loc 20-150"),
    ],
)
def test_flags_mean_what_they_mean_to_blast_plus(search, program, flags):
    assert_alike(*search(program, flags))


@pytest.mark.parametrize(
    ("program", "flags"),
    [
        ("blastp", ""),
        ("blastp", "-comp_based_stats 1"),
        ("blastp", "-task blastp-fast"),
        ("blastx", ""),
        ("tblastn", ""),
        ("tblastx", ""),
        ("tblastx", "-strand plus -seg no"),
        ("blastn", "-task dc-megablast"),
        ("blastn", "-task megablast"),
    ],
)
def test_defaults_score_within_two_bits(search, program, flags):
    assert_alike(*search(program, flags), share=0.7, exact=False)


@pytest.mark.parametrize(
    ("program", "flag"), [("blastx", "-query_gencode"), ("tblastn", "-db_gencode")]
)
def test_genetic_codes(search, program, flag):
    protein = {"protein": sample("blastp")[0]["last"]}
    gene = {"gene": reverse_complement("AC" + back_translate(protein["protein"], genetic_code=2))}
    sides = (gene, protein) if program == "blastx" else (protein, gene)
    mitochondrial, theirs = search(program, f"{PLAIN} {flag} 2", *sides)
    assert_alike(mitochondrial, theirs, share=1)
    assert max(mitochondrial.values()) > max(search(program, PLAIN, *sides)[0].values())


@pytest.mark.parametrize(("program", "flags"), [("blastp", PLAIN), ("blastn", "-task blastn")])
def test_lower_case_masks_only_on_request(search, program, flags):
    first, second, *_ = sample(program)[0].values()
    queries = {"hidden": first.lower(), "part": second[:90].lower() + second[90:]}
    ours, theirs = search(program, f"{flags} -lcase_masking", queries)
    assert_alike(ours, theirs)
    assert {place[0] for place in ours} == {"part"}
    assert {place[0] for place in search(program, flags, queries)[0]} == {"hidden", "part"}


def test_a_list_of_identifiers_shrinks_the_database(tmp_path, kinseq_in_process):
    queries, subjects = sample("blastp")
    subjects = {f"s{n}": letters for n, letters in enumerate(subjects.values())}
    theirs = make_blast_database(tmp_path / "subjects.fa", "blastp", subjects, "-parse_seqids")
    kinseq_in_process(f"makedb -in {theirs} -parse_seqids")
    (tmp_path / "list").write_text("s1\ns4\ns8\n")
    query = write_fasta(tmp_path / "queries.fa", queries)
    for flag in ("-seqidlist", "-negative_seqidlist"):
        line = f"blastp -db {theirs} -query {query} {flag} {tmp_path}/list {PLAIN}"
        line += f" -outfmt '{COLUMNS}'"
        assert_alike(parsed(kinseq_in_process(line).out), parsed(blast_plus(*shlex.split(line))))
