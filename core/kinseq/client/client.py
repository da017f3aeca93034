"""The service's searches, jobs and databases as methods."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, Self

from kinseq.client.errors import JobError, JobTimeout
from kinseq.client.models import (
    DatabaseInfo,
    Dictionaries,
    Job,
    Status,
    TaxonInfo,
    database_of,
    job_of,
    known,
    taxon_of,
)
from kinseq.client.results import SearchResult
from kinseq.client.transport import LONGEST_WAIT, Transport, part
from kinseq.errors import OptionError
from kinseq.sequences.formats import read_text
from kinseq.sequences.records import Record

Sequences = str | os.PathLike[str] | Record | Iterable[Record]
"""A string is the text itself, and a `Path` names a file."""


class Client:
    """One service. It can be shared between threads.

    `url` and `api_key` default to KINSEQ_URL and KINSEQ_API_KEY. A request that meets a busy or
    restarting service is repeated for up to `retry_seconds`.
    """

    def __init__(
        self, url: str | None = None, api_key: str | None = None, *, retry_seconds: float = 120
    ) -> None:
        url = url or os.environ.get("KINSEQ_URL")
        if not url:
            raise OptionError("Give the service's address, or set KINSEQ_URL to it.")
        self._transport = Transport(url, api_key or os.environ.get("KINSEQ_API_KEY"), retry_seconds)

    def close(self) -> None:
        self._transport.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def search(
        self,
        query: Sequences,
        databases: str | Iterable[str],
        *,
        timeout: float | None = None,
        **options: Any,
    ) -> SearchResult:
        """Submits a search, with the options of `submit`, and waits for it."""
        return self.result(self.submit(query, databases, **options), timeout)

    def submit(
        self,
        query: Sequences,
        databases: str | Iterable[str],
        *,
        program: str | None = None,
        title: str | None = None,
        reuse: bool = True,
        trim_quality: bool = False,
        **options: Any,
    ) -> Job:
        """Queues a search. `options` are named as BLAST+'s flags; `name@3` is a version."""
        request = {
            "query": _text_of(query, trim_quality),
            "databases": _names(databases),
            "program": program,
            "options": {name: _plain(value) for name, value in options.items()},
            "title": title,
            "reuse": reuse,
        }
        return job_of(self._transport.submit("/searches", {}, json=request))

    def result(self, job: Job | str, timeout: float | None = None) -> SearchResult:
        """Waits for a search, which may be from an earlier day."""
        ended = self.wait(job, timeout)
        if ended.kind != "search":
            raise OptionError(f"Job {ended.id} is of the kind {ended.kind!r}, not a search.")
        return SearchResult(self._transport, ended)

    def align(
        self,
        *sequences: Sequences,
        kind: Literal["pairwise", "multiple"] | None = None,
        timeout: float | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """Aligns two sequences or many. Gives the JSON of `kinseq align` or of `kinseq msa`."""
        request = {
            "sequences": list(map(_text_of, sequences)),
            "kind": kind,
            "options": {name: _plain(value) for name, value in options.items()},
        }
        job = self.wait(job_of(self._transport.submit("/alignments", {}, json=request)), timeout)
        return dict(self._transport.get(f"/alignments/{part(job.id)}"))

    def wait(
        self,
        job: Job | str,
        timeout: float | None = None,
        on_progress: Callable[[Job], object] | None = None,
    ) -> Job:
        """The job once it has succeeded. Raises JobError if it does not, or not in time."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while isinstance(job, str) or not job.ended:
            left = max(deadline - time.monotonic(), 0)
            hold = min(left, 1 if on_progress else LONGEST_WAIT)
            job = job_of(self._transport.get(_job_path(job), wait=round(hold, 3)))
            if on_progress:
                on_progress(job)
            if not job.ended and time.monotonic() >= deadline:
                message = f"Job {job.id} is still {job.status} after {timeout} s. Wait or cancel."
                raise JobTimeout(message, job)
        if job.status != "succeeded":
            outcome = "failed" if job.status == "failed" else "was cancelled"
            raise JobError(f"Job {job.id} {outcome}. {job.error or ''}".strip(), job)
        return job

    def job(self, job: Job | str) -> Job:
        """The job as it is now."""
        return job_of(self._transport.get(_job_path(job)))

    def jobs(self, *, status: Status | None = None, database: str | None = None) -> Iterator[Job]:
        """The history, newest first."""
        seen = set()
        for job in map(job_of, self._transport.pages("/jobs", status=status, database=database)):
            # A job submitted meanwhile pushes one that was already given onto the next page.
            if job.id not in seen:
                seen.add(job.id)
                yield job

    def cancel(self, job: Job | str) -> Job:
        return job_of(self._transport.json("POST", f"{_job_path(job)}/cancel"))

    def databases(self) -> list[DatabaseInfo]:
        return list(map(database_of, self._transport.pages("/databases")))

    def database(self, name: str) -> DatabaseInfo:
        return database_of(self._transport.get(_database_path(name)))

    def create_database(
        self,
        name: str,
        *,
        title: str = "",
        molecule: str | None = None,
        shared: bool = True,
        dictionaries: Dictionaries = "auto",
    ) -> DatabaseInfo:
        """An empty database. Without `molecule`, the first upload decides it."""
        request = {"name": name, "title": title, "molecule": molecule, "shared": shared}
        if dictionaries != "auto":  # An older service refuses the field.
            request["dictionaries"] = dictionaries
        return database_of(
            self._transport.json("POST", "/databases", json=request, repeatable=False)
        )

    def set_dictionaries(self, name: str, choice: Dictionaries, *, wait: bool = True) -> Job:
        """Builds or drops a database's dictionaries. `auto` keeps them if they fit in memory."""
        edited = self._transport.json("PATCH", _database_path(name), json={"dictionaries": choice})
        return self.wait(job_of(edited["job"])) if wait else job_of(edited["job"])

    def delete_database(self, name: str) -> None:
        self._transport.send("DELETE", _database_path(name), repeatable=False)

    def upload(
        self,
        database: str,
        sequences: Sequences,
        *,
        mode: Literal["append", "replace", "replace-all"] = "append",
        wait: bool = True,
        trim_quality: bool = False,
    ) -> Job:
        """Adds sequences as a new version. `replace` retires those with the same identifiers."""
        path = f"{_database_path(database)}/sequences"
        if isinstance(sequences, os.PathLike):
            parameters = {"mode": mode, "trim_quality": trim_quality}
            job = self._send_file(path, parameters, Path(sequences))
        else:
            job = self._transport.submit(path, {"mode": mode}, content=_text_of(sequences).encode())
        return self.wait(job_of(job)) if wait else job_of(job)

    def retire(self, database: str, ids: str | Iterable[str], *, wait: bool = True) -> Job:
        """Makes a new version without these sequences."""
        path = f"{_database_path(database)}/retirements"
        job = job_of(self._transport.submit(path, {}, json={"ids": _names(ids)}))
        return self.wait(job) if wait else job

    def fetch(
        self,
        database: str,
        id: str,
        start: int | None = None,
        end: int | None = None,
        strand: Literal["plus", "minus"] = "plus",
        *,
        flank: int = 0,
        version: int | None = None,
        record: str | None = None,
    ) -> Record:
        """A sequence, or a range of it counted from 1 on the plus strand, ends included.

        A hit's `record` gives that very sequence, even if others have its identifier.
        """
        path = f"{_database_path(database)}/sequences/{part(id)}"
        found = self._transport.get(
            path, start=start, end=end, strand=strand, flank=flank, version=version, record=record
        )
        return Record(**known(found, Record._fields))

    def load_taxonomy(self, archive: str | os.PathLike[str], *, wait: bool = True) -> Job:
        """For an admin: makes NCBI's taxdump the taxonomy that new searches use."""
        if Path(archive).is_dir():
            raise OptionError(f"{archive} is a folder. Give the archive, such as taxdump.tar.gz.")
        job = job_of(self._send_file("/taxonomy", {}, Path(archive)))
        return self.wait(job) if wait else job

    def find_taxa(self, name: str, limit: int = 20) -> list[TaxonInfo]:
        """Taxa with this name or synonym, in any case, and then those with one that starts so."""
        return list(map(taxon_of, self._transport.get("/taxa", name=name, limit=limit)))

    def lineage(self, taxid: int) -> list[TaxonInfo]:
        """From the root down to the taxon itself."""
        return list(map(taxon_of, self._transport.get(f"/taxa/{int(taxid)}")["lineage"]))

    def _send_file(self, path: str, parameters: dict[str, Any], file: Path) -> Any:
        if file.is_fifo():
            raise OptionError(f"{file} is a pipe, which cannot be sent again. Give a file.")
        return self._transport.submit(path, parameters | {"filename": file.name}, upload=file)


def _job_path(job: Job | str) -> str:
    return f"/jobs/{part(job if isinstance(job, str) else job.id)}"


def _database_path(name: str) -> str:
    return f"/databases/{part(name)}"


def _names(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(map(str, names))


def _plain(value: Any) -> Any:
    """Sets, and the arrays and numbers of NumPy and pandas, as JSON can carry them."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return sorted(map(_plain, value)) if isinstance(value, set | frozenset) else value


def _text_of(sequences: Sequences, trim_quality: bool = False) -> str:
    if isinstance(sequences, str):
        return sequences
    if isinstance(sequences, os.PathLike):
        return read_text(Path(sequences), trim_quality)
    records = [sequences] if isinstance(sequences, Record) else sequences
    return "".join(record.to_fasta() for record in records)
