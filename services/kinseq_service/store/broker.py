"""What passes through Redis: prompts to workers, news of jobs, and which workers are alive.

None of it is the truth, which is in SQL, so all of it may be lost or repeated. A prompt names no
task. It says "claim the next task of this queue", and the sweeper makes up for missing ones.
"""

import hashlib
import logging
import os
import re
import tempfile
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import orjson
import redis
from celery import Celery
from kombu import Producer
from kombu.exceptions import OperationalError
from redis.backoff import NoBackoff
from redis.retry import Retry

from kinseq.errors import OptionError
from kinseq_service.settings import Settings
from kinseq_service.store.models.jobs import Address

log = logging.getLogger(__name__)

CLAIM_TASK = "kinseq.claim"
NEWS_CHANNEL = "kinseq:jobs"
WORKERS_KEY = "kinseq:workers"
PRESENCE_SECONDS = 2.0
BROKER_ERRORS = (redis.RedisError, OperationalError, OSError)
_REST_SECONDS = 0.5
_TIMEOUTS: dict[str, Any] = {"socket_timeout": 5, "socket_connect_timeout": 2}


def private_socket(data_dir: Path) -> Path:
    """The embedded broker's socket, whose path must be short and fit in a URL."""
    inside = data_dir / ".kinseq-broker" / "broker.sock"
    if re.fullmatch(r"[\w/.-]{1,100}", str(inside), re.ASCII):
        return inside
    digest = hashlib.sha256(os.fsencode(data_dir)).hexdigest()[:16]
    temporary = tempfile.gettempdir()
    parent = temporary if re.fullmatch(r"[\w/.-]{1,60}", temporary, re.ASCII) else "/tmp"
    return Path(parent, f"kinseq-{digest}", "broker.sock")


def queue_key(address: Address) -> str:
    return f"kinseq.{address.queue}" + (f"@{address.machine}" if address.machine else "")


class Broker:
    def __init__(self, settings: Settings) -> None:
        self.url = settings.broker_url or f"unix://{private_socket(settings.data_dir)}"
        if not self.url.startswith(("redis://", "rediss://", "unix://")):
            raise OptionError(
                "KINSEQ_BROKER_URL is not a Redis address. Write it as redis://:PASSWORD@HOST:6379/0."
            )
        self._producer: Producer | None = None
        self._sending = threading.Lock()
        self._resting_until = 0.0

    @cached_property
    def redis(self) -> redis.Redis:
        return redis.Redis.from_url(self.url, retry=Retry(NoBackoff(), 1), **_TIMEOUTS)

    @cached_property
    def celery(self) -> Celery:
        app = Celery("kinseq", set_as_current=False)
        app.conf.update(
            broker_url=re.sub(r"^unix://", "redis+socket://", self.url),
            broker_transport_options={**_TIMEOUTS, "max_retries": 0},
            task_ignore_result=True,
        )
        return app

    def close(self) -> None:
        self.redis.close()
        self._drop_producer()

    def notify(self, prompts: Iterable[Address] = (), changed_jobs: Iterable[str] = ()) -> None:
        """Sends a prompt to each address listed and wakes those who wait on the jobs."""
        with self._sending:
            if time.monotonic() < self._resting_until:
                return
            try:
                for job_id in changed_jobs:
                    self.redis.publish(NEWS_CHANNEL, job_id)
                for address in prompts:
                    self._prompt(address)
            except BROKER_ERRORS as error:
                log.debug("the broker missed a message", extra={"cause": str(error)})
                self._drop_producer()
                # Requests must not each sit through a timeout while the broker is away.
                self._resting_until = time.monotonic() + _REST_SECONDS

    def _prompt(self, address: Address) -> None:
        # Celery's own pool of producers is global to the process, and would cross a fork.
        self._producer = self._producer or Producer(self.celery.connection_for_write())
        self.celery.send_task(
            CLAIM_TASK,
            (address.queue,),
            queue=queue_key(address),
            producer=self._producer,
            retry=False,
            ignore_result=True,
        )

    def _drop_producer(self) -> None:
        if self._producer and self._producer.connection:
            with suppress(*BROKER_ERRORS):
                self._producer.connection.release()
        self._producer = None

    def prompts_waiting(self, address: Address) -> int:
        return self.redis.llen(queue_key(address))

    def announce_worker(self, name: str, address: Address, processes: int) -> None:
        entry = {"name": name, **address._asdict(), "processes": processes, "seen": time.time()}
        self.redis.hset(WORKERS_KEY, name, orjson.dumps(entry))

    def forget_worker(self, name: str) -> None:
        self.redis.hdel(WORKERS_KEY, name)

    def workers(self) -> list[dict[str, Any]]:
        """The workers heard from lately."""
        alive = []
        for entry in map(orjson.loads, self.redis.hvals(WORKERS_KEY)):
            if entry["seen"] > time.time() - 5 * PRESENCE_SECONDS:
                alive.append(entry)
            else:
                self.forget_worker(entry["name"])
        return sorted(alive, key=lambda entry: entry["name"])

    def machines(self, queue: str) -> list[str]:
        """Those with a live worker for the queue; none while the broker is away."""
        if time.monotonic() < self._resting_until:
            return []
        try:
            workers = self.workers()
        except BROKER_ERRORS:
            self._resting_until = time.monotonic() + _REST_SECONDS
            return []
        return sorted({w["machine"] for w in workers if w["queue"] == queue and "machine" in w})
