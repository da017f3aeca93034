"""Wakes the requests that wait on a job as soon as a worker has news of it."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from itertools import chain

from redis.asyncio import Redis
from starlette.concurrency import run_in_threadpool

from kinseq_service.store.broker import BROKER_ERRORS, NEWS_CHANNEL
from kinseq_service.store.jobs import get_job
from kinseq_service.store.models.jobs import Job
from kinseq_service.store.store import Store

# News can be lost with the broker, so a waiter also looks for itself now and then.
_LOOK_SECONDS = 1.0


class JobNews:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiters: dict[str, set[asyncio.Event]] = defaultdict(set)
        self._released = False

    def release(self) -> None:
        """Ends every wait now, because the server is stopping."""
        self._released = True
        for waiter in chain.from_iterable(self._waiters.values()):
            waiter.set()

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[None]:
        listener = asyncio.create_task(self._listen())
        try:
            yield
        finally:
            listener.cancel()

    async def _listen(self) -> None:
        url = self._store.broker.url
        while True:
            with suppress(*BROKER_ERRORS):
                async with Redis.from_url(url, health_check_interval=10) as redis:
                    await self._pass_on(redis)
            await asyncio.sleep(0.1)

    async def _pass_on(self, redis: Redis) -> None:
        async with redis.pubsub(ignore_subscribe_messages=True) as channel:
            await channel.subscribe(NEWS_CHANNEL)
            while True:
                if message := await channel.get_message(timeout=2):
                    for waiter in self._waiters.get(message["data"].decode(), ()):
                        waiter.set()

    async def watch(self, job_id: str, seconds: float) -> AsyncGenerator[Job]:
        """The job now and after each piece of news, until it ends or the time is up."""
        deadline = time.monotonic() + seconds
        news = asyncio.Event()
        self._waiters[job_id].add(news)
        try:
            while True:
                news.clear()
                job = await run_in_threadpool(self._load, job_id)
                yield job
                left = deadline - time.monotonic()
                if job.ended or left <= 0 or self._released:
                    return
                with suppress(TimeoutError):
                    await asyncio.wait_for(news.wait(), min(left, _LOOK_SECONDS))
        finally:
            self._waiters[job_id].discard(news)
            if not self._waiters[job_id]:
                del self._waiters[job_id]

    async def wait(self, job: Job, seconds: float) -> Job:
        if job.ended or not seconds:
            return job
        seconds = min(seconds, self._store.settings.max_wait_seconds)
        async with aclosing(self.watch(job.id, seconds)) as states:
            async for state in states:
                job = state
        return job

    def _load(self, job_id: str) -> Job:
        with self._store.reading() as session:
            return get_job(session, job_id)
