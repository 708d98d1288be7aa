"""Runs on this machine: one supervising thread per worker process."""

import queue
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import Any

from ..common.records import Outcome, Silent, Started
from .job import TICK_SECONDS, Event, Job
from .pool import WorkerPool


class LocalBackend:
    """The ``Backend`` of this machine. Its workers start when they are first needed."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._pool = WorkerPool()

    def call(self, function: Callable[..., Any], job: Job, *arguments: Any) -> Any:
        return self._pool.call(function, (job, *arguments), job.timeout, job.threads)

    def execute(self, jobs: Iterable[Job]) -> Generator[Event, None, None]:
        stop = threading.Event()
        waiting = iter(jobs)
        threads = ThreadPoolExecutor(self.workers)
        submitted = 0
        news: queue.SimpleQueue[Started | Silent | Future[Outcome]] = queue.SimpleQueue()

        def supervise(job: Job) -> Outcome:
            news.put(Started(job.key))
            return self._pool.execute(
                job, stop.is_set, lambda seconds: news.put(Silent(job.key, seconds))
            )

        try:
            while True:
                for job in islice(waiting, 2 * self.workers - submitted):
                    threads.submit(supervise, job).add_done_callback(news.put)
                    submitted += 1
                if not submitted:
                    return
                try:
                    item = news.get(timeout=TICK_SECONDS)
                except queue.Empty:
                    yield None
                    continue
                if isinstance(item, Future):
                    submitted -= 1
                    yield item.result()
                else:
                    yield item
        finally:
            stop.set()
            threads.shutdown(cancel_futures=True)

    def close(self) -> None:
        self._pool.close_idle()
