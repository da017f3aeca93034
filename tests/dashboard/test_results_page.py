import csv
import io
import random
import re
import subprocess
import sys
from collections import Counter
from xml.etree import ElementTree

import pytest
from Bio import SeqIO
from Bio.Seq import Seq, reverse_complement
from playwright.sync_api import expect

from tests.support.needs import need_program
from tests.support.service import environment
from tests.support.service_data import GENES, fasta, split_homologue


def hits_of(service, job):
    return service.get(f"/searches/{job['id']}/queries/0")["hits"]


def identity(hit):
    return 100 * hit["hsps"][0]["identities"] / hit["hsps"][0]["length"]


def read_csv(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_measures_agree_with_blasts_columns(tab, service, kinase):
    tab.open_job(kinase)
    rows = read_csv(tab.download(tab.button("Table as CSV")))
    lines = service.results(kinase, "6 sseqid pident qcovs").splitlines()
    best = {id_: rest for id_, *rest in (line.split("\t") for line in reversed(lines))}
    assert len(lines) > len(rows) == len(best)
    for row in rows:
        assert float(row["identity_percent"]) == pytest.approx(float(best[row["id"]][0]), abs=0.002)
        assert float(row["cover_percent"]) == pytest.approx(float(best[row["id"]][1]), abs=1)
    shown = [float(cell.rstrip("%")) for cell in tab.column("Hits", "Identity")]
    assert shown == pytest.approx([float(row["identity_percent"]) for row in rows[:50]], abs=0.051)


def test_sorting_and_filtering(tab, service, kinase):
    hits = hits_of(service, kinase)
    page = tab.open_job(kinase)
    tab.click("Length")
    longest = sorted((hit["length"] for hit in hits), reverse=True)[:50]
    assert tab.column("Hits", "Length") == [f"{length:,}" for length in longest]

    page.get_by_label("Identity ≥").fill("36")
    page.get_by_label("E-value ≤").fill("1e-30")
    kept = [hit for hit in hits if identity(hit) >= 36 and hit["hsps"][0]["evalue"] <= 1e-30]
    expect(tab.rows("Hits")).to_have_count(len(kept))
    expect(page.locator(".drawing .hit")).to_have_count(len(kept))

    tab.click("Clear filters")
    tab.field("Filter by text").fill("SAPIENS")
    expect(tab.rows("Hits")).to_have_count(sum("sapiens" in hit["title"] for hit in hits))
    tab.click("Clear filters")
    page.get_by_role("button", name="Mus musculus").click()
    mice = sum("OS=Mus musculus" in hit["title"] for hit in hits)
    assert Counter(tab.column("Hits", "Organism")) == {"Mus musculus": mice}


def test_the_graphic_leads_to_a_hit_on_any_page_of_the_table(tab, service, kinase):
    hit = hits_of(service, kinase)[69]
    page = tab.open_job(kinase)
    tab.click("Draw all")
    page.locator('.hit[data-rank="70"]').click()
    detail = page.locator(".hit-detail")
    expect(detail.get_by_text(hit["id"])).to_be_in_viewport()
    expect(detail).to_contain_text("Dots are shared words")
    accession = hit["id"].split("|")[1]
    expect(detail.get_by_role("link")).to_have_attribute("href", re.compile(f"/{accession}$"))


def test_a_saved_figure_stands_alone_in_light_colours(open_tab, service, kinase):
    saved = []
    for scheme in ("light", "dark"):
        tab = open_tab(service, color_scheme=scheme)
        tab.open_job(kinase).locator(".hit").first.wait_for()
        saved.append(tab.download(tab.button("SVG")))
    bars = ElementTree.fromstring(saved[0]).iter("{http://www.w3.org/2000/svg}rect")
    assert len({bar.get("fill") for bar in bars}) >= 6
    assert saved[0] == saved[1]


@pytest.fixture(scope="module")
def locus(service):
    """A gene on the minus strand of a contig, and a query with a substitution and a deletion."""
    chance = random.Random(2)
    codons = [a + b + c for a in "ACG" for b in "ACGT" for c in "ACGT"]
    gene = "".join(chance.choices(codons, k=150))
    before, after = ("".join(chance.choices("ACGT", k=size)) for size in (100, 80))
    contig = before + reverse_complement(gene) + after
    query = gene[:60] + "TGG" + gene[63:240] + gene[246:]
    return service.create_database(f">contig\n{contig}\n"), contig, query


@pytest.mark.parametrize(
    ("translated", "orientation"), [(False, "Strand plus/minus"), (True, "Hit frame −3")]
)
def test_every_line_of_an_alignment_is_where_it_says(tab, service, locus, translated, orientation):
    database, contig, gene = locus
    read = (lambda bases: str(Seq(bases).translate())) if translated else str
    query = read(gene)
    page = tab.open_job(service.search(query, database, options={"max_hsps": 1}))
    tab.click("Show alignments")
    expect(page.locator(".hit-detail")).to_contain_text(orientation)
    expect(page.locator(".aligned .mismatch").first).to_be_visible()

    blocks = page.locator(".aligned > div").all_text_contents()
    assert len(blocks) > 1
    for ruler, upper, _, lower in (block.splitlines() for block in blocks):
        (_, first, letters, last), (_, high, hit_letters, low) = upper.split(), lower.split()
        assert letters.replace("-", "").upper() == query[int(first) - 1 : int(last)]
        bases = reverse_complement(contig[int(low) - 1 : int(high)])
        assert hit_letters.replace("-", "") == read(bases)
        for mark in re.finditer(r"\d+", ruler):
            passed = upper[upper.index(letters) : mark.end()].replace("-", "")
            assert int(mark[0]) == int(first) + len(passed) - 1


def test_chosen_hits_download_with_flanks_on_their_strand(tab, service, locus):
    database, contig, query = locus
    tab.open_job(service.search(query, database))
    tab.field("Choose contig").check()
    tab.click("FASTA")
    tab.field("Flanks").fill("25")
    record = SeqIO.read(io.StringIO(tab.download(tab.button("Download"))), "fasta")
    assert record.seq == reverse_complement(contig[75:-55])


def test_a_batch_lists_every_query_and_each_has_an_address(tab, service, proteins):
    database = service.create_database("".join(record.to_fasta() for record in proteins[:2]))
    queries = proteins[0].to_fasta() + ">stray\n" + "WC" * 30 + "\n" + proteins[1].to_fasta()
    page = tab.open_job(service.search(queries, database, wait=0, options={"evalue": 1e-9}))
    expect(page.get_by_text("2 with hits, 1 without")).to_be_visible()
    summary = read_csv(tab.download(tab.button("CSV")))
    assert [row["best_hit"] for row in summary] == [proteins[0].id, "", proteins[1].id]
    tab.check_usable()

    tab.field("Show").select_option("Without hits")
    tab.rows("Queries").get_by_role("link").click()
    expect(page.get_by_role("heading", name="No hits")).to_be_visible()
    tab.click("Next")
    expect(page.get_by_text("query 3 of 3")).to_be_visible()
    page.reload()
    expect(tab.rows("Hits")).to_contain_text([proteins[1].id.split("|")[1]])


def test_details_give_the_version_options_and_stages(tab, service, kinase):
    stages = service.get(f"/searches/{kinase['id']}/queries/0")["stages"]
    page = tab.open_job(kinase)
    tab.click("Details")
    expect(page.get_by_role("dialog")).to_contain_text("BLOSUM62")
    assert tab.column("Databases", "Version") == ["1"]
    assert tab.column("Stages", "Kept") == [f"{stage['kept']:,}" for stage in stages]


def test_the_copied_calls_give_the_same_result(open_tab, service, locus, tmp_path):
    need_program("curl")
    database, _, query = locus
    options = {"evalue": 1e-3, "lcase_masking": True}
    job = service.search(f'>it\'s "$HOME" `a` \\n é\n{query}', database, options=options)
    tab = open_tab(service, permissions=["clipboard-read", "clipboard-write"])
    page = tab.open_job(job)
    tab.click("Code")
    page.get_by_role("dialog").wait_for()

    def output(language, *command):
        tab.click(f"Copy {language}")
        expect(page.get_by_role("button", name=f"Copy {language}")).to_have_count(0)
        script = page.evaluate("navigator.clipboard.readText()")
        settings = {"env": environment({}) | {"no_proxy": "*"}, "cwd": tmp_path, "text": True}
        return subprocess.check_output([*command, script], **settings)

    assert output("curl", "sh", "-c") == service.results(job)
    assert "contig" in output("Python", sys.executable, "-c")


def test_one_hit_gets_its_optimal_alignment_in_place(tab, service):
    query, split = split_homologue()
    name = service.create_database(fasta([query, split]))
    page = tab.open_job(service.search(fasta([query]), name))
    tab.click("Show alignments")
    same, longer = page.locator(".hit-detail").all()
    expect(longer).to_contain_text("Alignment 2 of")
    expect(longer).not_to_contain_text("Gaps 40/440")
    for detail, words in [(same, "had already found"), (longer, "differs from the extension")]:
        detail.get_by_role("button", name="Find the optimal alignment").click()
        expect(detail.get_by_role("status")).to_contain_text(words)
    expect(longer).to_contain_text("Gaps 40/440")
    expect(longer).to_contain_text(split.id)
    tab.check_usable()
    tab.click("Length")
    expect(page.locator(".hit-detail").first).to_contain_text("Gaps 40/440")
    expect(tab.button("Find the optimal alignment")).to_have_count(0)

    page.get_by_role("link", name="Edit and resubmit").click()
    expect(tab.field("Query")).to_have_value(re.compile("^>query"))
    page.get_by_text("Advanced options").click()
    tab.field("Refinement").select_option("optimal")
    tab.click_through("Search")
    tab.click("Show alignments")
    expect(page.locator(".hit-detail").last).to_contain_text("Gaps 40/440")
    expect(tab.button("Find the optimal alignment")).to_have_count(0)


def test_a_batch_shows_its_notes_and_which_queries_have_them(tab, service):
    primer = GENES[0]._replace(id="primer", sequence=GENES[0].sequence[100:122])
    page = tab.open_job(service.search(fasta([GENES[1], primer]), "demo-rrna"))
    expect(page.locator(".notice")).to_have_text(re.compile("^1 query: The query is short"))
    expect(tab.rows("Queries").filter(has=page.locator(".badge", has_text="Note"))).to_contain_text(
        ["primer"]
    )
    page.get_by_role("link", name="primer").click()
    expect(page.locator(".notice")).to_have_text(re.compile("^The query is short"))
