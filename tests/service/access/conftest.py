from contextlib import contextmanager

import pytest

from tests.support.accounts import add_account
from tests.support.receiver import receiving
from tests.support.service import NO_HOUSEKEEPING, Service, running
from tests.support.taxdump import archive_bytes


@contextmanager
def _admin_of_new_service(folder, **settings):
    quick = {"sweep_seconds": 0.1, "webhook_retry_seconds": 0.02, "max_login_attempts": 1000}
    with running(Service(folder, concurrency=1, **quick, **NO_HOUSEKEEPING, **settings)) as service:
        service.load_taxonomy(archive_bytes())
        yield add_account(service, "admin")


@pytest.fixture(scope="session")
def sqlite(tmp_path_factory):
    with _admin_of_new_service(tmp_path_factory.mktemp("sqlite")) as admin:
        yield admin


@pytest.fixture(scope="session")
def postgresql(tmp_path_factory, postgres):
    folder = tmp_path_factory.mktemp("postgresql")
    with _admin_of_new_service(folder, database_url=postgres.new_database()) as admin:
        yield admin


@pytest.fixture(params=["sqlite", "postgresql"])
def admin(request):
    """The first account of a service that the session shares, on each SQL engine."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def editor(admin):
    return add_account(admin)


@pytest.fixture
def receiver(admin):
    with receiving(admin) as started:
        yield started
