import io
from xml.etree import ElementTree

from Bio import AlignIO, Phylo
from Bio.Seq import reverse_complement
from playwright.sync_api import expect


def compare(tab, a, b, mode, **fields):
    page = tab.open("/compare")
    tab.field("Sequence A").fill(a)
    tab.field("Sequence B").fill(b)
    page.get_by_role("radio", name=mode).first.check()
    page.get_by_text("Scoring and method").click()
    for name, value in fields.items():
        control = page.locator(f"[name='options.{name}']")
        is_menu = control.evaluate("control => control.tagName") == "SELECT"
        control.select_option(value) if is_menu else control.fill(value)
    return tab.click_through("Compare")


def headline(page, term):
    return page.locator(".headline div").filter(has_text=term).locator("dd")


def test_a_short_pair_shows_the_filled_table_and_can_be_edited(tab):
    scores = {"match": "1", "mismatch": "-1", "gap_open": "0", "gap_extend": "2"}
    page = compare(tab, "AAGC", "AGT", "Global", **scores)
    expect(headline(page, "Score")).to_have_text("-1")
    # The letters of A, those of B, then the table by rows.
    cells = page.get_by_role("group", name="The filled table").locator("text").all_text_contents()
    assert " ".join(cells[7:]) == "0 −2 −4 −6 −2 1 −1 −3 −4 −1 0 −2 −6 −3 0 −1 −8 −5 −2 −1"
    tab.check_usable()

    page.get_by_role("link", name="Edit and resubmit").click()
    expect(tab.field("Sequence B")).to_have_value("AGT")
    page.get_by_role("radio", name="Local").check()
    tab.click_through("Compare")
    expect(headline(page, "Score")).to_have_text("2")


def test_the_minus_strand_counts_down(tab):
    bases = "ACGGTCATTGCAGGCTAAGC"
    page = compare(tab, bases, f"TT{reverse_complement(bases)}T", "Local", strand="both")
    expect(page.locator(".aligned")).to_contain_text(f"22 {bases} 3")


def test_plain_words_get_their_edits(tab):
    page = compare(tab, "ocurrance", "occurrence", "Edit distance", alphabet="text")
    expect(headline(page, "Edit distance")).to_have_text("2")
    assert tab.column("Edits", "Letters") == ["c", "a → e"]


def test_chosen_hits_become_a_multiple_alignment_in_the_order_of_its_tree(tab, kinase):
    page = tab.open_job(kinase)
    for row in range(1, 5):
        tab.rows("Hits").nth(row).get_by_role("checkbox").check()
    tab.click("Align and build a tree")
    tab.click_through("Align")
    expect(headline(page, "Sequences")).to_have_text("5")

    def downloaded(name):
        page.get_by_text("Download", exact=True).click()
        return io.StringIO(tab.download(tab.button(name)))

    rows = {row.id: str(row.seq) for row in AlignIO.read(downloaded("Aligned FASTA"), "fasta")}
    leaves = [
        leaf.name for leaf in Phylo.read(downloaded("Tree in Newick"), "newick").get_terminals()
    ]
    page.get_by_role("slider").fill("400")
    shown = page.locator(".letters").all_text_contents()[:-1]
    assert len(shown[0]) > 50
    assert shown == [rows[leaf][400 : 400 + len(shown[0])] for leaf in leaves]
    tree = "".join(ElementTree.fromstring(tab.download(tab.button("Tree as SVG"))).itertext())
    assert all(leaf in tree for leaf in leaves)
    tab.check_usable()


def test_a_tree_takes_awkward_and_repeated_names(tab, service):
    names = ["it's(a):b,c;", "<b>twin", "<b>twin"]
    fasta = "".join(f">{name}\nMKVLEEF{'W' * size}\n" for size, name in enumerate(names))
    page = tab.open_job(service.post("/alignments", {"sequences": fasta}))
    expect(page.locator(".drawing .name")).to_have_count(3)
    assert sorted(page.locator(".drawing .name").all_text_contents()) == sorted(names)
