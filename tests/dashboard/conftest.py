import pytest

from kinseq.sequences.reader import SequenceReader
from kinseq_service import demo
from tests.support.browser import chromium
from tests.support.dashboard import Tab
from tests.support.needs import need_program


@pytest.fixture(scope="module")
def browser():
    """Not for the session: Playwright holds the thread's event loop, which other tests need."""
    with chromium(need_program("chromium")) as launched:
        yield launched


@pytest.fixture
def open_tab(browser):
    """Every test also fails on an error in the console, or a request to another host."""
    tabs = []

    def open_on(service, **settings):
        tabs.append(Tab(browser, service, **settings))
        return tabs[-1]

    yield open_on
    faults = [fault for tab in tabs for fault in tab.faults]
    for tab in tabs:
        tab.context.close()
    assert not faults


@pytest.fixture
def tab(open_tab, service):
    return open_tab(service)


@pytest.fixture(scope="session")
def proteins():
    return list(SequenceReader(demo.PROTEINS.path))


@pytest.fixture(scope="session")
def kinase(service):
    """A finished search whose hits are many, and of which some have several alignments."""
    example = next(each for each in demo.EXAMPLES if "kinase" in each.label)
    return service.search(example.fasta, example.database)
