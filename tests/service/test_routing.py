"""A large database is shared among machines, for which workers with names of their own stand."""

import json
import math
import signal
from collections import Counter
from contextlib import ExitStack, closing

import pytest

from kinseq_service.settings import Settings
from kinseq_service.store.broker import WORKERS_KEY, Broker
from kinseq_service.store.routing import choose_holders
from tests.support.backends import Redis
from tests.support.machines import batch_machines, machine_worker, opened_segments
from tests.support.service import NO_HOUSEKEEPING, Service, eventually, running
from tests.support.service_data import KIN, OTHERS, fasta, library_output

SUBJECTS, QUERIES = OTHERS[:150] + KIN + OTHERS[150:300], KIN[:4]


def segments(count, letters=100):
    return {f"segment-{letters}-{number}": letters for number in range(count)}


@pytest.mark.parametrize(
    ("count", "machines"), [(100, 7), (12, 3), (4, 3), (11, 10), (3, 3), (3, 8), (1, 2)]
)
def test_shares_are_even_and_do_not_depend_on_order(count, machines):
    names = [f"machine-{number}" for number in range(machines)]
    holders = choose_holders(segments(count), names)
    loads = Counter(name for some in holders.values() for name in some)
    assert max(loads.values()) == math.ceil(count / machines)
    assert {len(some) for some in holders.values()} <= {*range(1, math.ceil(machines / count) + 1)}
    assert len(loads) == machines and min(loads.values()) >= count // machines
    assert holders == choose_holders(dict(reversed(segments(count).items())), names[::-1])


def test_few_segments_move_and_small_ones_move_no_large_ones():
    names = [f"machine-{number}" for number in range(10)]
    before = choose_holders(segments(300), names)
    after = choose_holders(segments(300), names[1:])
    assert 30 <= sum(before[segment] != after[segment] for segment in before) < 60
    assert before.items() < choose_holders(segments(300) | segments(90, 1), names).items()


def test_three_machines_keep_to_their_shares_and_outlive_one(tmp_path):
    settings = {"segment_letters": 12_000, "task_letters": 25_000, "sweep_seconds": 0.2}
    with ExitStack() as stack:
        settings |= {"broker_url": stack.enter_context(running(Redis())).url, **NO_HOUSEKEEPING}
        service = stack.enter_context(running(Service(tmp_path, "--no-workers", **settings)))
        workers = [stack.enter_context(running(machine_worker(service, name))) for name in "abc"]
        service.command("db", "create", "db", "-", input=fasta(SUBJECTS))
        files = set((service.data_dir / "segments").glob("*.sequences"))
        eventually(lambda: batch_machines(service) == ["a", "b", "c"])

        def search(**options):
            return service.search(fasta(QUERIES), "db", options=options, reuse=False, wait=0)

        expected = library_output(QUERIES, SUBJECTS)
        assert service.results(service.job(search())) == expected
        # The E-values of a filtered search depend on what the filter selects in every share.
        chosen = {"seqidlist": [record.id for record in SUBJECTS[::2]]}
        filtered = service.job(search(**chosen))
        assert service.results(filtered) == library_output(QUERIES, SUBJECTS, **chosen)
        only = {"only": {"hit": 1}, "options": {"refinement": "optimal"}}
        refined = service.post(f"/searches/{filtered['id']}/rerun", only, wait=60)
        assert refined["details"]["hits"] == 1 and refined["details"]["hit_change"]
        opened = [opened_segments(worker) for worker in workers]
        assert sorted(path for share in opened for path in share) == sorted(files)
        assert max(map(len, opened)) <= len(files) / 2 and len(files) > 8

        # Frozen first, so that the job is sure to have tasks for the machine when that dies.
        family = [workers[0].process, *workers[0].process.children(recursive=True)]
        for process in family:
            process.send_signal(signal.SIGSTOP)
        job = search()
        assert not service.job(job, wait=0.5)["finished_at"]
        for process in family:
            process.kill()
        # Its last announcement is made older, to spare the test ten seconds of waiting.
        with closing(Broker(Settings(broker_url=settings["broker_url"]))) as broker:
            last = next(each for each in broker.workers() if each["machine"] == "a")
            broker.redis.hset(WORKERS_KEY, last["name"], json.dumps(last | {"seen": 0}))
        assert service.results(service.job(job)) == expected
        assert batch_machines(service) == ["b", "c"]
