"""Logins, keys, users and sharing, on a service under a proxy's sub-path."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from playwright.sync_api import expect

from tests.support.taxdump import write_archive

PASSWORD = "a long enough phrase"


def add_user(tab, opener, name):
    tab.click(opener)
    tab.field("Name").fill(name)
    tab.field("Password").fill(PASSWORD)
    tab.click("Create")
    expect(tab.rows("Users").filter(has_text=name)).to_be_visible()


def log_in(tab, name, password=PASSWORD):
    tab.field("Name").fill(name)
    tab.field("Password").fill(password)
    return tab.click_through("Log in")


def test_a_lab_gets_accounts_shares_a_result_and_uses_a_key(
    start_service, open_tab, proteins, tmp_path
):
    service = start_service(root_path="/lab/kinseq")
    database = service.create_database(proteins[0].to_fasta())
    admin, reader = open_tab(service), open_tab(service)
    admin.open("/admin")
    expect(admin.rows("Queues")).to_have_count(3)
    expect(admin.rows("Workers").first).to_be_visible()
    admin.click("Load a dump")
    admin.page.locator("dialog input[type=file]").set_input_files(write_archive(tmp_path))
    admin.click("Upload")
    expect(admin.rows("Taxonomy")).to_contain_text("taxdump.tar.gz")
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

    admin.open("/admin")
    admin.click("Edit a-reader")
    admin.field("Role").select_option("editor")
    admin.click("Save")
    expect(admin.rows("Users").filter(has_text="a-reader")).to_contain_text("Editor")

    check_key(reader, service)
    reader.click("Change password")
    reader.field("Current password").fill(PASSWORD)
    reader.field("New password").fill(PASSWORD.upper())
    reader.click("Change")
    expect(page.get_by_text("Your password is changed.")).to_be_visible()
    reader.click_through("Log out")
    # A link cannot send a login outside the service.
    reader.open("/login?next=/elsewhere")
    assert log_in(reader, "a-reader", PASSWORD.upper()).url == f"{service.url}/"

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


class Accepting(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(204)
        self.end_headers()


@pytest.fixture
def receiver():
    with HTTPServer(("127.0.0.1", 0), Accepting) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_webhook_is_allowed_made_tried_and_removed(tab, receiver):
    page = tab.open("/admin")
    tab.click("Allow a host")
    tab.field("Host").fill(receiver)
    tab.click("Allow")
    expect(tab.rows("Hosts").filter(has_text=receiver)).to_be_visible()

    tab.open("/account")
    tab.click("New webhook")
    tab.field("Address").fill(f"http://{receiver}/")
    tab.click("Create")
    expect(page.locator("dialog pre")).to_contain_text("whsec_")
    tab.click("Close")
    tab.click("Deliveries")
    tab.click("Send a test")
    expect(tab.rows("Deliveries")).to_contain_text(["delivered"])
    tab.click("Close")
    tab.click(f"Delete http://{receiver}/")
    tab.click("Delete")
    expect(tab.rows("Webhooks").filter(has_text=receiver)).to_have_count(0)
