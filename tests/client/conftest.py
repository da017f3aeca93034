import pytest

from kinseq.client import Client


@pytest.fixture(autouse=True)
def no_outside_settings(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    for name in ("KINSEQ_URL", "KINSEQ_API_KEY"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def client(service):
    with Client(service.url) as connected:
        yield connected
