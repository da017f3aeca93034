"""A browser tab on a service's dashboard, which notes all that a page must never do."""

import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.service import PATIENCE

LAPTOP = {"width": 1366, "height": 860}
PHONE = {"width": 375, "height": 760}
_REFUSED = re.compile(r"Failed to load resource: the server responded with a status of (\d+)")

expect.set_options(timeout=PATIENCE * 1000)


class Tab:
    """`refusals` holds the statuses that the test expects, which the browser logs as errors."""

    def __init__(self, browser, service, **settings):
        self.service = service
        self.context = browser.new_context(**{"viewport": LAPTOP, **settings})
        self.context.set_default_timeout(PATIENCE * 1000)
        self.page = self.context.new_page()
        self.refusals = set()
        self.faults = []
        self.page.on("console", self._see_message)
        self.page.on("pageerror", lambda error: self.faults.append(error.stack))
        self.page.on("request", self._see_request)

    def _see_message(self, message):
        refused = _REFUSED.match(message.text)
        if message.type == "error" and not (refused and int(refused[1]) in self.refusals):
            self.faults.append(f"{message.text} at {message.location['url']}")

    def _see_request(self, request):
        if not request.url.startswith((f"{self.service.url}/", "blob:")):
            self.faults.append(f"A request left the service: {request.url}")

    def open(self, path):
        self.page.goto(self.service.url + path)
        return self.ready()

    def open_job(self, job):
        return self.open(f"/jobs/{job['id']}")

    def ready(self):
        self.page.locator("main:not([aria-busy])").wait_for()
        return self.page

    def button(self, name):
        """The one in the open dialog, if there is one."""
        scope = self.page.locator("dialog[open], body:not(:has(dialog[open]))")
        return scope.get_by_role("button", name=name, exact=True)

    def click(self, name):
        self.button(name).click()

    def click_through(self, name):
        """Clicks a button that leads to another page."""
        with self.page.expect_navigation():
            self.click(name)
        return self.ready()

    def field(self, label):
        return self.page.get_by_label(label, exact=True).filter(visible=True)

    def download(self, control):
        with self.page.expect_download() as started:
            control.click()
        return started.value.path().read_text(encoding="utf-8-sig")

    def drop(self, selector, name, content):
        transfer = self.page.evaluate_handle(
            """([name, bytes]) => {
              const transfer = new DataTransfer();
              transfer.items.add(new File([new Uint8Array(bytes)], name));
              return transfer;
            }""",
            [name, list(content)],
        )
        self.page.locator(selector).first.dispatch_event("drop", {"dataTransfer": transfer})

    def rows(self, table):
        return self.page.locator(f'table[aria-label="{table}"] > tbody > tr:not(.detail)')

    def column(self, table, heading):
        headings = self.page.locator(f'table[aria-label="{table}"] > thead th')
        place = headings.all_text_contents().index(heading) + 1
        return self.rows(table).locator(f"td:nth-child({place})").all_text_contents()

    def call(self, module, function, *arguments):
        """Calls a function of one of the dashboard's modules, in the open page."""
        return self.page.evaluate(
            """async ([module, name, values]) => {
              const script = document.querySelector("script[type=module]").src;
              return (await import(new URL(`../${module}.js`, script)))[name](...values);
            }""",
            [module, function, arguments],
        )

    def check_usable(self):
        """No serious or critical finding by axe-core, and no sideways scrolling."""
        found = Axe().run(self.page).response["violations"]
        serious = [
            (violation["id"], [node["html"][:200] for node in violation["nodes"][:3]])
            for violation in found
            if violation["impact"] in ("serious", "critical")
        ]
        assert not serious, f"{self.page.url}: {serious}"
        overflow = self.page.evaluate("document.documentElement.scrollWidth - innerWidth")
        assert overflow <= 0, f"{self.page.url} is {overflow} pixels too wide"
