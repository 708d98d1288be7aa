"""Runs on this machine: one supervising thread per worker process."""

import queue
import threading
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice

from ..records import Outcome, Started
from .job import TICK_SECONDS, Event, Job
from .pool import WorkerPool


def execute(jobs: Iterable[Job], workers: int) -> Generator[Event, None, None]:
    """Yield events as they come. Closing the generator kills every worker."""
    pool, stop, waiting = WorkerPool(), threading.Event(), iter(jobs)
    threads, submitted = ThreadPoolExecutor(workers), 0
    news: queue.SimpleQueue[Started | Future[Outcome]] = queue.SimpleQueue()

    def supervise(job: Job) -> Outcome:
        news.put(Started(job.key))
        return pool.execute(job, stop.is_set)

    try:
        while True:
            for job in islice(waiting, 2 * workers - submitted):
                threads.submit(supervise, job).add_done_callback(news.put)
                submitted += 1
            if not submitted:
                return
            try:
                item = news.get(timeout=TICK_SECONDS)
            except queue.Empty:
                yield None
                continue
            if isinstance(item, Started):
                yield item
            else:
                submitted -= 1
                yield item.result()
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)
        pool.close_idle()
