from playwright.sync_api import expect

from tests.support.service import unique_name


def add_file(tab, name, text):
    tab.click("Add sequences")
    tab.page.get_by_role("dialog").wait_for()
    tab.drop("dialog .drop-zone", name, text.encode())
    tab.click("Upload")


def test_append_browse_retire_and_delete(tab, service, proteins):
    name = service.create_database("".join(record.to_fasta() for record in proteins[:20]))
    added = proteins[20]
    page = tab.open(f"/databases/{name}")
    add_file(tab, "more.fa", added.to_fasta())
    expect(tab.rows("Versions")).to_have_count(2)
    assert tab.column("Versions", "Sequences") == ["21", "20"]

    tab.click("Next")
    expect(tab.rows("Sequences")).to_have_count(6)
    tab.field("Identifier or accession").fill(added.id.split("|")[1])
    tab.click("Find")
    expect(tab.rows("Sequences")).to_have_count(1)
    tab.click(added.id)
    expect(page.locator("dialog pre")).to_have_text(added.sequence)
    tab.click("Retire")
    expect(page.get_by_role("dialog")).to_contain_text("will no longer find it")
    tab.click("Retire")
    expect(page.get_by_text("There is no such sequence.")).to_be_visible()

    tab.click("Delete")
    tab.click_through("Delete")
    assert service.http.get(f"/api/v1/databases/{name}").status_code == 404


def test_a_refused_file_is_explained(tab, service):
    page = tab.open("/databases")
    tab.drop(".drop-zone", f"{unique_name()}.fa", b">one\nMKVLE{}EFQ\n")
    tab.click("Create")
    # On the form, or on the database's page if the indexing took a while to start.
    expect(page.locator(".error:visible")).to_contain_text("line 2")


def test_a_standing_search_lists_what_a_later_upload_brings(tab, service, proteins):
    name = service.create_database(proteins[0].to_fasta())
    tab.open_job(service.search(proteins[1].to_fasta(), name, options={"evalue": 1e-9}))
    tab.click("Save as standing")
    page = tab.click_through("Save")
    expect(page.get_by_text("Nothing new has been found yet.")).to_be_visible()
    service.upload(name, proteins[1].to_fasta())
    expect(tab.rows("New hits")).to_contain_text([proteins[1].id])
    tab.check_usable()


def test_history_filters_and_deletes(tab, service, proteins):
    title = unique_name()
    job = service.search(proteins[0].sequence[:40], "demo-proteins", title=title)
    page = tab.open("/jobs")
    tab.field("Kind").select_option("Indexing")
    expect(page.get_by_role("link", name=title)).to_have_count(0)
    tab.field("Kind").select_option("Searches")
    tab.click(f"Delete {title}")
    tab.click("Delete")
    expect(page.get_by_role("dialog")).to_have_count(0)
    expect(page.get_by_role("link", name=title)).to_have_count(0)
    assert service.http.get(f"/api/v1/jobs/{job['id']}").status_code == 404


def test_dictionaries_are_dropped_and_a_merged_entry_shows_all_its_records(tab, service, proteins):
    decoy, letters = proteins[0].sequence, proteins[1].sequence
    merged = "twin kinase OX=9606\x01second <b>kinase</b> OX=10090"
    name = service.create_database(f">twin decoy\n{decoy}\n>{merged}\n{letters}\n")
    page = tab.open(f"/databases/{name}")
    tab.click("Edit")
    tab.field("Dictionaries").select_option("never")
    tab.click("Save")
    expect(page.get_by_text(f"Dictionaries of {name}: not kept")).to_be_visible()
    tab.button("twin").last.click()
    expect(page.locator("dialog pre")).to_have_text(letters)

    page = tab.open_job(service.search(letters, name, options={"evalue": 1e-10}))
    assert tab.column("Hits", "Organism") == ["Homo sapiens"]
    page.locator(".expander[aria-expanded=false]").click()
    page.get_by_text("1 more record with this sequence").click()
    expect(page.locator(".deflines li")).to_have_text(
        "second <b>kinase</b> OX=10090 [Mus musculus]"
    )
