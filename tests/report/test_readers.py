"""Outside readers get back from each format what the search found, whatever the users' text."""

import csv
import io
import json
from functools import cache
from itertools import islice, repeat
from urllib.parse import unquote

import pysam
import pytest
from Bio import Blast, SearchIO
from Bio.Blast import NCBIXML

from kinseq.errors import OptionError
from kinseq.index.database import Database
from kinseq.report import FORMATS, Report
from kinseq.search.options import PROGRAMS, SearchOptions
from kinseq.search.pipeline import Search
from kinseq.sequences.records import Record
from tests.support.blast_plus import sample

AWKWARD_ID = '=é<b>&"a",b;c%41|@'
AWKWARD_TITLE = "]]> <!-- a\tb\x02 'c', \\ %s {0} \u2028 世界"


@cache
def searched(program, awkward=False):
    def records(sequences):
        for n, (header, letters) in enumerate(sequences.items()):
            id_, _, title = header.partition(" ")
            yield Record(
                *((f"{AWKWARD_ID}{n}", AWKWARD_TITLE) if awkward else (id_, title)), letters
            )

    queries, subjects = sample(program)
    database = Database.from_records(records(subjects), PROGRAMS[program].subject_molecule, "d<b")
    search = Search(database, SearchOptions(program=program, evalue=1e-3))
    return search, list(search.run(records(queries)))


def rendered(outfmt, program, awkward=False, **more):
    search, results = searched(program, awkward)
    return "".join(Report(search.options, search.databases, outfmt, **more).render(results))


def found(program, awkward=False):
    rows = [
        (r, hit, hsp) for r in searched(program, awkward)[1] for hit in r.hits for hsp in hit.hsps
    ]
    assert len(rows) > 5
    return rows


def places(program):
    return [
        (r.id, hit.id, h.query_start - 1, h.query_end, h.subject_start - 1, h.subject_end)
        for r, hit, h in found(program)
    ]


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize(
    ("outfmt", "reader", "more"),
    [("5", "blast-xml", {}), ("6", "blast-tab", {}), ("7", "blast-tab", {"comments": True})],
)
def test_searchio(program, outfmt, reader, more):
    results = SearchIO.parse(io.StringIO(rendered(outfmt, program)), reader, **more)
    hsps = [hsp for result in results for hit in result for hsp in hit]
    assert [(h.query_id, h.hit_id, *h.query_range, *h.hit_range) for h in hsps] == places(program)
    expected = [hsp.evalue for _, _, hsp in found(program)]
    assert [hsp.evalue for hsp in hsps] == pytest.approx(expected, 0.01, 1e-180)


@pytest.mark.parametrize("program", PROGRAMS)
def test_ncbixml(program):
    records = NCBIXML.parse(io.StringIO(rendered("5", program, awkward=True)))
    read = [(a.hit_id, h.score, h.frame) for r in records for a in r.alignments for h in a.hsps]
    rows = found(program, awkward=True)
    assert read == [(hit.id, h.score, (h.query_frame, h.subject_frame)) for _, hit, h in rows]


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("outfmt", ["5", "16"])
def test_bio_blast(program, outfmt):
    records = Blast.parse(io.BytesIO(rendered(outfmt, program, awkward=True).encode()))
    read = [(hit.target.id, a.score, a[0]) for record in records for hit in record for a in hit]
    assert read == [(hit.id, h.score, h.subject_aligned) for _, hit, h in found(program, True)]


@pytest.mark.parametrize("loose_subjects", [False, True])
def test_json_keeps_text_as_given(loose_subjects):
    text = rendered("15", "blastp", awkward=True, loose_subjects=loose_subjects)
    results = json.loads(text)["BlastOutput2"][0]["report"]["results"]
    search = results["bl2seq"][0] if loose_subjects else results["search"]
    description = search["hits"][0]["description"][0]
    assert (description["id"][:-1], description["title"]) == (AWKWARD_ID, AWKWARD_TITLE)


def test_tables_keep_their_cells_and_csv_holds_no_formula():
    ids = [hit.id for _, hit, _ in found("blastp", awkward=True)]
    lines = rendered("6 sseqid stitle slen", "blastp", awkward=True).splitlines()
    assert [(line.split("\t")[0], line.count("\t")) for line in lines] == [(i, 2) for i in ids]
    rows = csv.reader(io.StringIO(rendered("csv sseqid stitle slen", "blastp", awkward=True)))
    assert [(row[0], len(row)) for row in rows] == [(f"'{id_}", 3) for id_ in ids]


@pytest.mark.parametrize("subject_is_reference", [False, True])
def test_pysam_lays_each_read_on_its_reference(tmp_path, subject_is_reference):
    path = tmp_path / "hits.sam"
    path.write_text(rendered("17 SQ" + " SR" * subject_is_reference, "blastn", awkward=True))
    references = list(sample("blastn")[subject_is_reference].values())
    with pysam.AlignmentFile(path) as reads:
        for read, (result, hit, hsp) in zip(reads, found("blastn", awkward=True), strict=True):
            of_read, of_reference = (result, hit) if subject_is_reference else (hit, result)
            assert unquote(read.reference_name) != read.reference_name
            assert read.query_name.endswith(of_read.id[-1])
            assert read.infer_read_length() == of_read.length
            assert read.is_reverse == (hsp.subject_frame < 0)
            reference = references[int(of_reference.id.removeprefix(AWKWARD_ID))]
            pairs = read.get_aligned_pairs(matches_only=True)
            assert sum(read.query_sequence[a] == reference[b] for a, b in pairs) == hsp.identities
            assert read.get_tag("NM") == hsp.length - hsp.identities


@pytest.mark.parametrize("program", PROGRAMS)
def test_gff3(program):
    version, *lines = rendered("gff3", program, awkward=True).splitlines()
    assert version == "##gff-version 3"
    for line, (result, hit, hsp) in zip(lines, found(program, awkward=True), strict=True):
        place, target = (hit.id, *hsp[6:9]), (result.id, *hsp[3:6])
        if program == "blastx":
            place, target = target, place
        name, _, _, start, end, _, strand, _, rest = line.split("\t")
        assert (unquote(name), int(start), int(end)) == place[:3]
        assert strand == ("." if not place[3] else "+" if place[3] > 0 else "-")
        attributes = dict(pair.split("=") for pair in rest.split(";"))
        name, start, end, *_ = attributes["Target"].split(" ")
        assert (unquote(name), int(start), int(end)) == target[:3]
        runs = attributes.get("Gap", f"M{hsp.length}").split()
        assert sum(int(run[1:]) for run in runs if run[0] == "M") == hsp.length - hsp.gaps


@pytest.mark.parametrize("name", sorted(set(FORMATS) - {"sam"}))
def test_output_comes_before_the_results_end(name):
    search, results = searched("blastn")
    endless = repeat(results[0])
    pieces = islice(Report(search.options, search.databases, name).render(endless), 4)
    assert results[0].hits[0].id in "".join(pieces)


def test_no_results_still_make_whole_documents():
    search, _ = searched("blastn")
    text = {name: "".join(Report(search.options, [], name).render([])) for name in FORMATS}
    assert json.loads(text["blast-json"]) == {"BlastOutput2": []}
    assert text["xml"].rstrip().endswith("</BlastOutput>")
    assert text["xml2"].startswith("<?xml") and text["xml2"].endswith("</BlastXML2>\n")
    assert text["tsv"] == text["csv"] == ""


@pytest.mark.parametrize(
    ("outfmt", "words"),
    [
        ("12", "'12' is not supported"),
        ("", "not supported"),
        ("6 qseqid evalu", "no column 'evalu'"),
        ("6 sname", "no column"),
        ("5 qseqid", "takes no columns"),
        ("10 delim=", "no delimiter"),
        ("17", "only for blastn"),
    ],
)
def test_a_bad_format_is_refused_at_once(outfmt, words):
    with pytest.raises(OptionError, match=words):
        Report(SearchOptions(program="blastp"), [], outfmt)
