"""Workers that stand for machines, and what each has opened."""

from pathlib import Path

from tests.support.service import Command


def machine_worker(service, name):
    arguments = ["worker", "--queues", "batch", "--concurrency", 1, "--machine", name]
    return Command(service.log_path.with_name(f"machine-{name}.log"), arguments, service.settings)


def batch_machines(service):
    workers = service.get("/status")["workers"]
    return sorted(worker["machine"] for worker in workers if worker["queue"] == "batch")


def opened_segments(worker):
    """The sequence files that it has mapped. A worker keeps them so from one task to the next."""
    maps = (each for child in worker.process.children(True) for each in child.memory_maps())
    return {Path(each.path) for each in maps if each.path.endswith(".sequences")}
