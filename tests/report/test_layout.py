"""Given the alignments that BLAST+ found, each format comes out as BLAST+ writes it."""

import json
import re

import pytest

from kinseq.report import Report
from kinseq.report.columns import COLUMNS
from kinseq.search.options import PROGRAMS, SearchOptions
from kinseq.search.results import DatabaseSummary
from tests.support.blast_plus import (
    as_flags,
    blast_plus,
    make_blast_database,
    results_from_json,
    sample,
    write_fasta,
)

# Who made the report, how hits are named, the seeding, and what rests on the query's composition.
OWN_TO_EACH = re.compile(
    r"^# \w+ \d|version>|reference>|Hit_(id|def|accession)|<(id|accession|title)>|Posted date"
    r"|Neighboring|Window for|Range>|<from>|<to>|query-masking|kappa>|lambda>|entropy>|^ +0\.3"
    r"|<message>"
)


@pytest.fixture(scope="module", params=PROGRAMS)
def outputs(request, tmp_path_factory):
    """A function from -outfmt to Kinseq's text and BLAST+'s."""
    program, folder = request.param, tmp_path_factory.mktemp("layout")
    queries, subjects = sample(program)
    database = make_blast_database(folder / "subjects.fa", program, subjects, "-title", "Sample")
    options = {} if program in ("blastn", "tblastx") else {"comp_based_stats": 0}
    flags = ["-db", database, "-query", write_fasta(folder / "q.fa", queries), *as_flags(options)]
    results = results_from_json(
        blast_plus(program, *flags, "-outfmt", 15), PROGRAMS[program].tasks[0]
    )
    letters = sum(map(len, subjects.values()))
    summary = DatabaseSummary(str(database), "Sample", len(subjects), letters)

    def both(outfmt):
        report = Report(SearchOptions(program=program, **options), [summary], outfmt)
        return "".join(report.render(results)), blast_plus(program, *flags, "-outfmt", outfmt)

    both.program = program
    return both


def comparable(text):
    return [line for line in text.rstrip().split("\n") if not OWN_TO_EACH.search(line)]


def test_pairwise_text(outputs):
    # BLAST+'s JSON does not say how many alignments are linked.
    unlinked = (re.sub(r"(?m)(?<=Expect)\(\d+\)|(?<=  )\d$", "", text) for text in outputs("0"))
    ours, theirs = (comparable(text[text.index("Database: ") :]) for text in unlinked)
    assert ours == theirs


def test_every_column(outputs):
    # BLAST+ 2.12 divides a translated query's residues by its bases for qcovhsp.
    translated = PROGRAMS[outputs.program].query_translated
    names = [name for name in COLUMNS if not (translated and name == "qcovhsp")]
    ours, theirs = outputs(f"7 {' '.join(names)}")
    assert comparable(ours) == comparable(theirs)


@pytest.mark.parametrize("outfmt", ["6", "10 delim=; qlen std qlen"])
def test_tables(outputs, outfmt):
    ours, theirs = outputs(outfmt)
    assert ours == theirs


@pytest.mark.parametrize("outfmt", ["5", "16"])
def test_xml(outputs, outfmt):
    # A masked stop, having no lower case, cannot be told from another.
    texts = (
        re.sub(r"(?<=X)\*+(?=X)", lambda stops: "X" * len(stops[0]), t) for t in outputs(outfmt)
    )
    ours, theirs = ([line for line in comparable(text) if line.strip()] for text in texts)
    assert ours == theirs


def test_json(outputs):
    def searches(text):
        for entry in json.loads(text)["BlastOutput2"]:
            search = entry["report"]["results"]["search"]
            hits = [(hit["num"], hit["len"], hit["hsps"]) for hit in search["hits"]]
            yield entry["report"]["params"], search["query_title"], search.get("message"), hits

    ours, theirs = outputs("15")
    assert list(searches(ours)) == list(searches(theirs))


@pytest.mark.parametrize("outputs", ["blastn"], indirect=True)
@pytest.mark.parametrize("outfmt", ["17", "17 SQ", "17 SQ SR"])
def test_sam(outputs, outfmt):
    def placements(text):
        rows = (line.split("\t") for line in text.splitlines() if not line.startswith("@"))
        # BLAST+ marks no record as secondary.
        return sorted([int(row[1]) & ~256, *row[3:13], *row[14:]] for row in rows)

    ours, theirs = outputs(outfmt)
    assert placements(ours) == placements(theirs) != []
