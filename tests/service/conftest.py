from contextlib import ExitStack

import pytest

from tests.support.backends import Redis, postgres
from tests.support.service import NO_HOUSEKEEPING, Command, Service, eventually, running

__all__ = ["postgres"]


@pytest.fixture(scope="session")
def cluster(postgres, tmp_path_factory):
    """The API and two workers on PostgreSQL and Redis, cutting even small work into many tasks."""
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:
        broker = stack.enter_context(running(Redis()))
        api = Service(
            folder,
            "--no-workers",
            database_url=postgres.new_database(),
            broker_url=broker.url,
            segment_letters=20_000,
            task_letters=30_000,
            small_search_work=1e11,
            task_work=8e11,
            lease_seconds=5,
            max_attempts=10,
            **NO_HOUSEKEEPING,
        )
        stack.enter_context(running(api))
        for number, queues in enumerate(("interactive,batch", "indexing,batch")):
            arguments = ["worker", "--queues", queues, "--concurrency", 1]
            worker = Command(folder / f"worker-{number}.log", arguments, api.settings)
            stack.enter_context(running(worker))
        eventually(lambda: api.http.get("/readyz").is_success)
        yield api


@pytest.fixture(params=["service", "cluster"])
def either(request):
    """A service of each kind in turn."""
    return request.getfixturevalue(request.param)
