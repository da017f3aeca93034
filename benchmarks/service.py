"""The service's targets: `python -m benchmarks.service --data DIR --work DIR`.

DIR holds swissprot.fa and proteins20.fa. Every search is computed, never reused.
"""

import argparse
import random
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import httpx

from benchmarks.measure import THREADS, Scorecard, run
from kinseq.report import Report
from kinseq.search.options import SearchOptions
from kinseq.search.pipeline import Search
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record
from kinseq_service.settings import Settings
from kinseq_service.store.databases import get_database, pin_version
from kinseq_service.store.snapshots import open_version
from kinseq_service.store.store import Store
from tests.support.backends import Redis, running_postgres
from tests.support.machines import batch_machines, machine_worker, opened_segments
from tests.support.service import Command, Service, eventually, running

NAME = "swissprot"
CLIENTS = 50


@dataclass
class Workload:
    folder: Path
    database: Path
    singles: list[Record]
    sample: list[Record]
    """10,000 proteins of the database, in random order."""
    scale: float

    def some(self, count: int) -> list[Record]:
        return self.sample[: max(round(count * self.scale), 20)]


def load_workload(data: Path, folder: Path, scale: float) -> Workload:
    chance, database = random.Random(1), data / "swissprot.fa"
    records = list(SequenceReader(database))
    if scale < 1:
        records, database = chance.sample(records, int(len(records) * scale)), folder / "part.fa"
        database.write_text(fasta(records))
    sample = chance.sample(records, min(10_000, len(records)))
    return Workload(folder, database, list(SequenceReader(data / "proteins20.fa")), sample, scale)


def fasta(records: list[Record]) -> str:
    return "".join(record.to_fasta() for record in records)


def seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def finish(service: Service, job: dict[str, Any]) -> dict[str, Any]:
    while not job["finished_at"]:
        job = service.job(job)
    if job["status"] != "succeeded":
        raise RuntimeError(f"a job did not succeed: {job}")
    return job


def search(service: Service, queries: list[Record]) -> dict[str, Any]:
    return finish(service, service.search(fasta(queries), NAME, reuse=False))


def table_over_http(service: Service, query: Record) -> str:
    return str(service.results(search(service, [query])))


def upload(service: Service, path: Path) -> None:
    with path.open("rb") as file:
        finish(service, service.upload(NAME, file))


@contextmanager
def serving(folder: Path, *flags: str, **settings: Any) -> Iterator[Service]:
    try:
        with running(Service(folder, *flags, threads=THREADS, log_level="info", **settings)) as up:
            up.create_database(name=NAME)
            yield up
    finally:
        shutil.rmtree(folder)


def single_searches(card: Scorecard, service: Service, work: Workload) -> None:
    """Both sides end with BLAST's format 6 in hand, and take turns so that drift hits both."""
    with closing(Store(Settings(data_dir=service.data_dir))) as store, store.reading() as session:
        database = open_version(store, pin_version(session, get_database(session, NAME)))
    options = SearchOptions(program="blastp")

    def table_in_process(query: Record) -> str:
        searcher = Search(database, options, threads=THREADS, taxonomy=None)
        return "".join(Report(options, searcher.databases, "6").render(searcher.run([query])))

    for query in work.singles * 2:
        if table_over_http(service, query) != table_in_process(query):
            raise RuntimeError(f"the service and the library differ on {query.id}")
    library, served = [], []
    for query in work.singles * 3:
        library.append(seconds(partial(table_in_process, query)))
        served.append(seconds(partial(table_over_http, service, query)))
    added = statistics.median(http - alone for http, alone in zip(served, library, strict=True))
    peer = blastp_seconds(work)
    card.note("one protein in the library, median", 1000 * statistics.median(library), "ms")
    card.note("one protein over HTTP, median", 1000 * statistics.median(served), "ms")
    card.note("one protein in a blastp process, median", 1000 * peer, "ms")
    card.at_most("added by the service, median", 1000 * added, 30, "ms")
    card.at_least("speed over HTTP against blastp", peer / statistics.median(served), 20, "×")


def blastp_seconds(work: Workload) -> float:
    index, query = work.folder / "blast" / NAME, work.folder / "query.fa"
    run(["makeblastdb", "-in", work.database, "-dbtype", "prot", "-out", index])
    command = ["blastp", "-db", index, "-query", query, "-outfmt", 6, "-num_threads", THREADS]
    times = []
    for record in work.singles:
        query.write_text(record.to_fasta())
        times.append(run(command).seconds)
    return statistics.median(times)


def beside_a_batch(card: Scorecard, service: Service, work: Workload) -> None:
    batch = service.search(fasta(work.sample), NAME, reuse=False, wait=0)
    eventually(lambda: service.job(batch, wait=0)["progress"] > 0)
    times = [seconds(partial(table_over_http, service, query)) for query in work.singles]
    if service.post(f"/jobs/{batch['id']}/cancel")["status"] != "cancelled":
        raise RuntimeError("the batch ended before the small searches did")
    stopping = seconds(lambda: eventually(lambda: not is_busy(service), pause=0))
    card.at_most(f"slowest small search beside {len(work.sample):,} queries", max(times), 1, "s")
    card.at_most("from cancelling that batch to idle workers", stopping, 2, "s")


def is_busy(service: Service) -> bool:
    def used() -> float:
        return sum(each.cpu_times().user for each in service.process.children(recursive=True))

    before = used()
    time.sleep(0.1)
    return used() - before > 0.03


def crowd(card: Scorecard, service: Service, work: Workload, engine: str) -> None:
    """Each client submits all its searches, and then collects them."""
    queries = work.some(1000)

    def client(number: int) -> list[httpx.Response]:
        with httpx.Client(base_url=f"{service.url}/api/v1", timeout=600, trust_env=False) as http:
            bodies = [
                {"query": query.to_fasta(), "databases": [NAME], "reuse": False}
                for query in queries[number::CLIENTS]
            ]
            answers = [http.post("/searches", json=body) for body in bodies]
            for job in [answer.json() for answer in answers if answer.is_success]:
                answers.append(http.get(f"/jobs/{job['id']}?wait=300"))
                answers.append(http.get(f"/searches/{job['id']}/results?format=tsv"))
            return answers

    started = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        answers = [answer for some in pool.map(client, range(CLIENTS)) for answer in some]
    rate = len(queries) / (time.perf_counter() - started)
    results = sum(answer.is_success and "/results" in answer.url.path for answer in answers)
    label = f"{CLIENTS} clients, {len(queries):,} searches, {engine}"
    card.note(f"{label}: rate", rate, "/s")
    card.at_most(f"{label}: 5xx", sum(answer.is_server_error for answer in answers), 0)
    card.at_most(f"{label}: jobs lost", len(queries) - results, 0)


def append(card: Scorecard, service: Service, work: Workload, rebuild: float) -> None:
    path = work.folder / "new.fa"
    path.write_text(fasta([each._replace(id=f"new-{each.id}") for each in work.some(1000)]))
    appending = seconds(partial(upload, service, path))
    card.note("upload and index the database", rebuild, "s")
    card.at_most(f"append {len(work.some(1000)):,} proteins", 100 * appending / rebuild, 5, "%")


def sizing(card: Scorecard, service: Service, rebuild: float) -> None:
    letters = service.get(f"/databases/{NAME}")["letters"]
    stored = sum(file.stat().st_size for file in (service.data_dir / "segments").iterdir())
    card.note("sizing: disk per residue", stored / letters, "bytes")
    card.note("sizing: upload and indexing, per billion residues", 1e9 * rebuild / letters, "s")


def on_one_machine(card: Scorecard, work: Workload) -> None:
    with serving(work.folder / "sqlite") as service:
        rebuild = seconds(partial(upload, service, work.database))
        sizing(card, service, rebuild)
        single_searches(card, service, work)
        beside_a_batch(card, service, work)
        crowd(card, service, work, "SQLite")
        append(card, service, work, rebuild)


def on_many_machines(card: Scorecard, work: Workload) -> None:
    with ExitStack() as stack:
        backends = {
            "database_url": stack.enter_context(running_postgres(durable=True)).new_database(),
            "broker_url": stack.enter_context(running(Redis())).url,
        }
        service = stack.enter_context(serving(work.folder / "cluster", "--no-workers", **backends))

        def add_worker(*flags: str) -> None:
            worker = Command(work.folder / "workers.log", ["worker", *flags], service.settings)
            stack.enter_context(running(worker))

        def batch_workers() -> int:
            return sum(each["queue"] == "batch" for each in service.get("/status")["workers"])

        add_worker("--queues", "indexing,interactive")
        upload(service, work.database)
        rates = []
        for count in (1, 2):
            add_worker("--queues", "batch", "--concurrency", "1", "--threads", "1")
            eventually(lambda count=count: batch_workers() == count)
            search(service, work.sample[-100:])
            batch = work.some(1000)
            rates.append(len(batch) / seconds(partial(search, service, batch)))
        card.note("queries a second with one single-process worker", rates[0], "/s")
        letters = service.get(f"/databases/{NAME}")["letters"]
        card.note(
            "sizing: core time for a query, per billion residues", 1e9 / letters / rates[0], "s"
        )
        card.at_least("throughput of two against one", rates[1] / rates[0], 1.7, "×")
        crowd(card, service, work, "PostgreSQL")


def on_three_machines(card: Scorecard, work: Workload) -> None:
    """Workers with names of their own stand for the machines. One is killed in mid-search."""
    size = work.database.stat().st_size
    with ExitStack() as stack:
        settings = {
            "broker_url": stack.enter_context(running(Redis())).url,
            "segment_letters": size // 16,
            "task_letters": size // 4,
        }
        service = stack.enter_context(serving(work.folder / "routed", "--no-workers", **settings))
        service.command("db", "add", NAME, work.database)
        workers = [stack.enter_context(running(machine_worker(service, name))) for name in "abc"]
        eventually(lambda: len(batch_machines(service)) == 3)
        queries = work.some(200)
        expected = service.results(search(service, queries))
        segments = len(list((service.data_dir / "segments").glob("*.sequences")))
        most = max(len(opened_segments(worker)) for worker in workers)
        card.at_most(f"most of {segments} segments opened by one of three", most, segments // 2)
        job = service.search(fasta(queries), NAME, reuse=False, wait=0)
        eventually(lambda: service.job(job, wait=0)["progress"] > 0, pause=0.01)
        for process in [workers[0].process, *workers[0].process.children(recursive=True)]:
            process.kill()
        card.note("from killing one to the result", seconds(partial(finish, service, job)), "s")
        lines = zip_longest(expected.splitlines(), service.results(job).splitlines())
        card.at_most("rows changed by killing one", sum(old != new for old, new in lines), 0)


PARTS = {
    "one": ("One machine: SQLite and the private broker", on_one_machine),
    "workers": ("Separate workers: PostgreSQL and Redis", on_many_machines),
    "routing": ("Three machines that share the database", on_three_machines),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the workloads' folder")
    parser.add_argument("--work", type=Path, required=True, help="a folder with 4 GB free")
    parser.add_argument("--scale", type=float, default=1, help="below 1 for a quick trial")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    flags = parser.parse_args()
    flags.work.mkdir(parents=True, exist_ok=True)
    card = Scorecard()
    with tempfile.TemporaryDirectory(prefix="service-", dir=flags.work) as folder:
        work = load_workload(flags.data, Path(folder).resolve(), flags.scale)
        for heading, measure in map(PARTS.__getitem__, flags.parts):
            print(heading)
            measure(card, work)
    return card.exit_status


if __name__ == "__main__":
    sys.exit(main())
