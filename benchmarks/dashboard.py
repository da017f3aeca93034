"""A result of 1,000 queries with 500 hits each opens in under a second and stays responsive.

Run with `python -m benchmarks.dashboard`. It needs `chromium` on the PATH.
"""

import random
import shutil
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page

from benchmarks.measure import Scorecard
from kinseq.sequences.reader import SequenceReader
from kinseq_service import demo
from tests.support.browser import chromium
from tests.support.service import Service, running

QUERIES = 1000
HITS = 500
REPEATS = 5
OPENING_MILLISECONDS = 1000
RESPONSE_MILLISECONDS = 200

SUMMARY = 'table[aria-label="Queries"] tbody tr'
GRAPHIC = ".drawing .hit"

# Resolves with the page's clock, once a frame that holds the selector has been drawn.
_WHEN_DRAWN = """
window.whenDrawn = (selector) => new Promise((resolve) => {
  const look = () => {
    const shown = document.querySelector(`main:not([aria-busy]) ${selector}`);
    if (shown) setTimeout(() => resolve(performance.now()));
    else requestAnimationFrame(look);
  };
  requestAnimationFrame(look);
});
"""
_ACT = """
async (control, [text, selector]) => {
  const started = performance.now();
  if (text === null) control.click();
  else {
    control.value = text;
    control.dispatchEvent(new Event("input", { bubbles: true }));
  }
  return (await whenDrawn(selector)) - started;
}
"""


def amplicons() -> str:
    """Stretches of the demo's 16S genes, which are alike enough for all of them to be hits."""
    chance = random.Random(1)
    genes = [record for record in SequenceReader(demo.RRNA.path) if len(record.sequence) > 1300]
    starts = [(chance.choice(genes), chance.randrange(300, 800)) for _ in range(QUERIES)]
    return "".join(
        f">read_{number}\n{gene.sequence[start : start + 450]}\n"
        for number, (gene, start) in enumerate(starts, 1)
    )


def open_afresh(browser: Browser, url: str, selector: str) -> tuple[Page, float]:
    """With nothing cached. The time is from the start of the navigation."""
    page = browser.new_page(viewport={"width": 1366, "height": 860})
    page.add_init_script(f"{_WHEN_DRAWN} window.opened = whenDrawn({selector!r});")
    page.goto(url, wait_until="commit")
    return page, page.evaluate("opened")


def act(page: Page, control: str, outcome: str, text: str | None = None) -> float:
    """From a click, or the entry of `text`, to the frame that shows its outcome."""
    return float(page.locator(control).first.evaluate(_ACT, [text, outcome]))


def visit(browser: Browser, url: str, query: int) -> Iterator[tuple[str, float, int]]:
    """One user's visit, as (what, milliseconds, target)."""
    page, opening = open_afresh(browser, url, SUMMARY)
    yield "open the summary of all queries", opening, OPENING_MILLISECONDS
    for what, *action in (
        ("sort the queries", "th button:text('Identity')", "[aria-sort]"),
        ("filter the queries", "[type=search]", SUMMARY, "read_1"),
    ):
        yield what, act(page, *action), RESPONSE_MILLISECONDS
    yield "go from the summary to a query", act(page, "td a", GRAPHIC), OPENING_MILLISECONDS
    page.close()

    page, opening = open_afresh(browser, f"{url}?query={query}", GRAPHIC)
    yield "open one query by its address", opening, OPENING_MILLISECONDS
    for what, *action in (
        ("show a hit's alignment", ".expander", ".aligned div"),
        ("sort the hits", "th button:text('Identity')", "[aria-sort]"),
        ("filter the hits", "[name=identity]", GRAPHIC, "70"),
        ("turn the page of hits", ".pager button:text('Next')", GRAPHIC),
        ("draw all the hits", "button:text('Draw all')", GRAPHIC),
    ):
        yield what, act(page, *action), RESPONSE_MILLISECONDS
    page.close()


def measure(card: Scorecard, browser: Browser, url: str) -> None:
    visits = [list(visit(browser, url, QUERIES - 150 * repeat)) for repeat in range(REPEATS)]
    what, milliseconds, target = visits[0][0]
    card.at_most(f"{what}, the first time", milliseconds, target, "ms")
    for repeats in zip(*visits, strict=True):
        what, _, target = repeats[0]
        median = statistics.median(milliseconds for _, milliseconds, _ in repeats)
        card.at_most(f"{what}, median", median, target, "ms")


def main() -> int:
    program = shutil.which("chromium") or sys.exit("This needs chromium on the PATH.")
    card = Scorecard()
    with (
        tempfile.TemporaryDirectory() as folder,
        running(Service(Path(folder), "--demo")) as service,
    ):
        job = service.search(amplicons(), demo.RRNA.name, options={"task": "blastn"})
        while job["status"] in ("queued", "running"):
            job = service.job(job)
        print(f"A result of {QUERIES:,} queries in Chromium")
        card.at_least("hits for each query", (job["details"]["hits"] or 0) / QUERIES, HITS)
        with chromium(program) as browser:
            measure(card, browser, f"{service.url}/jobs/{job['id']}")
    return card.exit_status


if __name__ == "__main__":
    sys.exit(main())
