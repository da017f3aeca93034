import gzip
import random
import re

from playwright.sync_api import expect

from kinseq_service import demo
from tests.support.sequence_files import trace
from tests.support.service import unique_name

RRNA_GENE = next(example.fasta for example in demo.EXAMPLES if "16S rRNA gene" in example.label)


def fasta_of(records):
    return "".join(record.to_fasta() for record in records)


def test_from_upload_through_search_to_download(tab, service, proteins):
    name, query = unique_name(), proteins[7]
    page = tab.open("/databases")
    tab.drop(".drop-zone", f"{name}.fasta.gz", gzip.compress(fasta_of(proteins[:20]).encode()))
    expect(tab.field("Name")).to_have_value(name)
    tab.click_through("Create")
    expect(page.get_by_text("20 sequences added")).to_be_visible()

    page.get_by_role("link", name="Search it").click()
    tab.field("Query").fill(query.sequence)
    expect(page.get_by_text(f"1 sequence against {name}, with blastp")).to_be_visible()
    tab.click_through("Search")
    expect(tab.rows("Hits").first).to_contain_text("100.0%")

    page.get_by_text("Download", exact=True).click()
    table = tab.download(page.get_by_role("link", name="Table outfmt 6"))
    assert table.split("\t")[1:3] == [query.id, "100.000"]
    assert table == service.results({"id": page.url.rpartition("/")[2]})


def test_the_molecule_decides_what_is_offered(tab, proteins):
    page = tab.open("/")
    chosen = page.locator("[name=program]:checked")
    tab.field("Query").fill(RRNA_GENE)
    expect(page.locator("#recognised-query")).to_have_text("Nucleotide 1 sequence, 1,539 nt")
    expect(chosen).to_have_value("blastn")

    page.locator("[name=databases][value=demo-proteins]").check()
    expect(chosen).to_have_value("blastx")
    expect(page.locator("[name=databases]:checked")).to_have_count(1)
    page.get_by_text("Advanced options").click()
    expect(tab.field("Query genetic code")).to_be_visible()
    expect(tab.field("Match reward")).to_have_count(0)

    tab.drop(".sequence-box", "two.txt", fasta_of(proteins[:2]).encode("utf-16"))
    expect(page.locator("#recognised-query")).to_contain_text("Protein 2 sequences")
    expect(chosen).to_have_value("blastp")


def test_the_service_reads_a_pasted_table_and_a_dropped_trace(tab):
    page, gene = tab.open("/"), "".join(RRNA_GENE.split("\n")[1:])[:200].upper()
    recognised = page.locator("#recognised-query")
    tab.field("Query").fill(f"Oligos\nname,sequence\nleft,{gene[:20]}\nright,{gene[50:75]}")
    expect(recognised).to_have_text("Nucleotide 2 sequences, 45 nt")
    expect(page.get_by_text("skipped 'Oligos'")).to_be_visible()

    tab.drop(".sequence-box", "clone.ab1", trace(gene, [4] * 20 + [40] * 180))
    expect(recognised).to_have_text("Nucleotide 1 sequence, 200 nt")
    tab.field("Trim Sanger traces by quality").check()
    expect(recognised).to_have_text("Nucleotide 1 sequence, 180 nt")
    for database in page.locator("[name=databases]:checked").all():
        database.uncheck()
    page.locator("[name=databases][value=demo-rrna]").check()
    tab.click_through("Search")
    expect(tab.rows("Hits").first).to_contain_text("100.0%")


def test_an_example_runs_by_keyboard_and_can_be_edited(tab):
    page = tab.open("/")
    page.get_by_role("button", name="A 16S primer").press("Enter")
    tab.rows("Hits").first.get_by_role("button").press("Enter")
    expect(page.locator(".aligned").first).to_contain_text("||||")

    page.get_by_role("link", name="Edit and resubmit").press("Enter")
    expect(tab.field("Query")).to_have_value(re.compile("^>515F"))
    page.locator(".fold summary").press("Enter")
    tab.field("Maximum hits").fill("3")
    tab.field("Query").press("Control+Enter")
    expect(tab.rows("Hits")).to_have_count(3)
    page.go_back()
    expect(page.locator("[name='options.max_target_seqs']")).to_have_value("3")


def test_errors_stand_beside_their_field_and_the_input_is_kept(tab):
    tab.refusals = {422}
    page = tab.open("/")
    tab.drop(".sequence-box", "trace.ab1", b"ABIF\0\1\2")
    expect(page.locator("#error-query")).to_contain_text("trace.ab1: this ABI trace is cut short")

    tab.field("Query").fill(RRNA_GENE)
    page.get_by_text("Advanced options").click()
    tab.field("E-value threshold").fill("small")
    page.get_by_text("Advanced options").click()
    tab.click("Search")
    expect(tab.field("E-value threshold")).to_be_focused()
    expect(tab.field("E-value threshold")).to_have_accessible_description(re.compile("a number"))
    expect(tab.field("Query")).to_have_value(RRNA_GENE)
    tab.check_usable()

    tab.click("Restore the defaults")
    tab.field("Query").fill(">one\nMKVLE{}EFQ")
    tab.click("Search")
    expect(page.locator("#error-query")).to_contain_text("line 2")


def test_a_long_search_shows_progress_and_can_be_cancelled(tab, service, proteins):
    page = tab.open("/?database=demo-proteins")
    everything = {"name": "all.fa", "mimeType": "text/plain", "buffer": fasta_of(proteins).encode()}
    page.locator("input[type=file]").set_input_files(everything)
    expect(page.locator("#recognised-query")).to_contain_text(f"{len(proteins):,} sequences")
    page.get_by_text("Advanced options").click()
    tab.field("Sensitivity").select_option("exhaustive")
    tab.click_through("Search")

    expect(page.get_by_text(re.compile(r"Searching: \d+%"))).to_be_visible()
    tab.click("Cancel")
    expect(page.get_by_text("The search was cancelled")).to_be_visible()
    job = service.job({"id": page.url.rpartition("/")[2]})
    assert (job["status"], job["details"]["queries"]) == ("cancelled", len(proteins))


def test_a_failed_search_says_why(tab, service, proteins):
    segments = service.data_dir / "segments"
    before = set(segments.glob("*.sequences"))
    name = service.create_database(fasta_of(proteins[:3]))
    (segment,) = set(segments.glob("*.sequences")) - before
    segment.write_bytes(segment.read_bytes()[:100])

    page = tab.open(f"/?database={name}")
    tab.field("Query").fill(proteins[0].sequence)
    tab.click_through("Search")
    expect(page.get_by_text("The search failed")).to_be_visible()
    job = service.job({"id": page.url.rpartition("/")[2]})
    expect(page.locator("main .error")).to_have_text(job["error"])
    expect(page.get_by_role("link", name="Edit and resubmit")).to_be_visible()
    service.http.delete(f"/api/v1/databases/{name}")


def test_no_hits_brings_advice_and_a_rerun_that_finds_more(tab, service):
    gene = "".join(random.Random(1).choices("ACGT", k=300))
    # No 28 bases in a row are left, which megablast needs.
    changed = "".join(
        "CATG"["ACGT".index(base)] if place % 15 == 0 else base for place, base in enumerate(gene)
    )
    page = tab.open_job(service.search(changed, service.create_database(f">gene\n{gene}\n")))
    expect(page.get_by_role("heading", name="No hits")).to_be_visible()
    expect(page.get_by_text("megablast finds only close relatives")).to_be_visible()
    tab.click_through("Search again with higher sensitivity")
    expect(tab.rows("Hits")).to_contain_text(["gene"])


def test_an_unknown_result_is_explained(tab):
    tab.refusals = {404}
    expect(tab.open("/jobs/gone").get_by_role("heading", name="Not found")).to_be_visible()
