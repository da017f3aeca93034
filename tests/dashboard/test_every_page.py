import csv
import io
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from kinseq_service import dashboard
from tests.support.dashboard import LAPTOP, PHONE

MARKUP = "<img/src=x/onerror=alert(1)><b>&amp;"
SOURCE = Path(dashboard.__file__).parent


@pytest.mark.parametrize(("scheme", "viewport"), [("light", LAPTOP), ("dark", PHONE)])
def test_pages_are_accessible_and_fit_the_screen(open_tab, service, proteins, scheme, viewport):
    tab = open_tab(service, color_scheme=scheme, viewport=viewport)
    for path in ("/", "/compare", "/databases", "/databases/demo-rrna", "/jobs", "/admin"):
        tab.open(path)
        tab.check_usable()

    job = service.search(proteins[3].to_fasta(), "demo-proteins", options={"max_target_seqs": 3})
    page = tab.open_job(job)
    tab.click("Show alignments")
    page.locator(".aligned .mismatch").first.wait_for()
    page.get_by_text("Download", exact=True).click()
    tab.check_usable()
    page.keyboard.press("Escape")
    tab.click("Details")
    page.get_by_role("dialog").wait_for()
    tab.check_usable()


def test_the_chosen_theme_outlasts_the_page(tab):
    page = tab.open("/jobs")
    tab.click("Switch between light and dark")
    tab.open("/databases")
    expect(page.locator("html")).to_have_css("color-scheme", "dark")


def test_markup_and_formulas_stay_text(tab, service, proteins):
    sequence = proteins[0].sequence
    name = service.create_database(title=f"title{MARKUP}")
    fasta = f">=id{MARKUP} @about{MARKUP} OS=species{MARKUP}\n{sequence}\n"
    service.upload(name, fasta, filename="file<img src=x onerror=alert(1)><b>.fa")
    job = service.search(f">query{MARKUP}\n{sequence}", name)

    def check(*texts):
        for text in texts:
            expect(tab.page.locator("main")).to_contain_text(text)
        assert tab.page.locator("main img, main b, .tooltip img, .tooltip b").count() == 0

    for path, *texts in (
        ("/", f"title{MARKUP}", f"query{MARKUP}"),
        ("/databases", f"title{MARKUP}"),
        (f"/databases/{name}", f"id{MARKUP}", f"about{MARKUP}", "file<img"),
        ("/jobs", f"query{MARKUP}", "file<img"),
    ):
        tab.open(path)
        check(*texts)

    page = tab.open_job(job)
    page.locator(".hit").hover()
    expect(page.locator(".tooltip")).to_contain_text(f"about{MARKUP}")
    check()
    figure = ElementTree.fromstring(tab.download(tab.button("SVG")))
    assert "=id<img" in "".join(figure.itertext())
    tab.click("Show alignments")
    check(f"query{MARKUP}", f"id{MARKUP}", f"about{MARKUP}", f"species{MARKUP}")
    (row,) = csv.DictReader(io.StringIO(tab.download(tab.button("Table as CSV"))))
    assert (row["id"], row["title"][:7]) == (f"'=id{MARKUP}", "'@about")


def test_pages_forbid_inline_code_and_files_are_kept_only_by_edition(service):
    page = service.http.get("/")
    policy = page.headers["content-security-policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy
    script = re.search(r'type="module" src="(/static/(\w+)/[^"]+)"', page.text)
    assert "immutable" in service.http.get(script[1]).headers["cache-control"]
    older = service.http.get(script[1].replace(script[2], "older"))
    assert (older.status_code, older.headers["cache-control"]) == (200, "no-store")
    assert service.http.get(f"/static/{script[2]}/%2E%2E/pages.py").status_code == 404


def test_every_style_is_used():
    users = "".join(
        path.read_text() for kind in ("js", "html") for path in SOURCE.rglob(f"*.{kind}")
    )
    sheets = "".join(path.read_text() for path in SOURCE.rglob("*.css"))
    selectors = "".join(re.findall(r"[^;{}/]*\{", sheets))
    classes = set(re.findall(r"\.([a-z]+(?:-[a-z]+)*)", selectors))
    assert len(classes) > 50
    assert not {name for name in classes if not re.search(rf"[\"'` ]{name}[\"'` -]", users)}
