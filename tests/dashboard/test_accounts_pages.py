"""Logins, keys, users and sharing, on a service under a proxy's sub-path."""

from playwright.sync_api import expect

PASSWORD = "a long enough phrase"


def add_user(tab, opener, name):
    tab.click(opener)
    tab.field("Name").fill(name)
    tab.field("Password").fill(PASSWORD)
    tab.click("Create")
    expect(tab.rows("Users").filter(has_text=name)).to_be_visible()


def log_in(tab, name):
    tab.field("Name").fill(name)
    tab.field("Password").fill(PASSWORD)
    return tab.click_through("Log in")


def test_a_lab_gets_accounts_shares_a_result_and_uses_a_key(start_service, open_tab, proteins):
    service = start_service(root_path="/lab/kinseq")
    database = service.create_database(proteins[0].to_fasta())
    admin, reader = open_tab(service), open_tab(service)
    admin.open("/admin")
    expect(admin.rows("Queues")).to_have_count(3)
    expect(admin.rows("Workers").first).to_be_visible()
    add_user(admin, "Make the first account", "first-admin")
    add_user(admin, "New user", "a-reader")
    admin.check_usable()

    admin.open(f"/?database={database}")
    admin.field("Query").fill(proteins[0].sequence)
    result = admin.click_through("Search").url

    reader.refusals = {401, 404}
    page = reader.open(result.removeprefix(service.url))
    reader.field("Name").fill("a-reader")
    reader.field("Password").fill("not the password")
    reader.click("Log in")
    expect(page.get_by_role("alert")).to_contain_text("wrong")
    reader.check_usable()
    log_in(reader, "a-reader")
    assert page.url == result
    expect(page.get_by_role("heading", name="Not found")).to_be_visible()
    expect(page.get_by_role("link", name="Admin")).to_have_count(0)

    admin.click("Share")
    admin.field("Let others with an account open it").check()
    expect(admin.page.get_by_role("dialog")).to_contain_text("Anyone with an account")
    expect(admin.page.locator("dialog pre")).to_have_text(result)
    page.reload()
    expect(reader.rows("Hits")).to_have_count(1)

    check_key(reader, service)
    reader.click_through("Log out")
    # A link cannot send a login outside the service.
    reader.open("/login?next=/elsewhere")
    assert log_in(reader, "a-reader").url == f"{service.url}/"

    page.goto(f"{service.url}/docs")
    expect(page.get_by_text("/api/v1/searches", exact=True).first).to_be_visible()


def check_key(tab, service):
    page = tab.open("/account")
    tab.click("New key")
    tab.field("Name").fill("pipeline")
    tab.click("Create")
    headers = {"Authorization": f"Bearer {page.locator('dialog pre').text_content()}"}
    tab.click("Close")

    def status():
        return service.http.get("/api/v1/session", headers=headers).status_code

    assert status() == 200
    tab.check_usable()
    tab.click("Revoke pipeline")
    tab.click("Revoke")
    expect(page.get_by_text("You have no keys.")).to_be_visible()
    assert status() == 401
