"""Runs on this machine: one supervising thread per worker process."""

import os
import threading
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice

from ..records import Outcome
from .job import Job
from .pool import WorkerPool


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):  # what a batch system has granted
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def execute(jobs: Iterable[Job], workers: int) -> Generator[Outcome, None, None]:
    """Yield outcomes as they come. Closing the generator kills every worker."""
    pool, stop, waiting = WorkerPool(), threading.Event(), iter(jobs)
    threads = ThreadPoolExecutor(workers)
    running: set[Future[Outcome]] = set()
    try:
        while True:
            for job in islice(waiting, 2 * workers - len(running)):
                running.add(threads.submit(pool.execute, job, stop.is_set))
            if not running:
                return
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for future in done:
                yield future.result()
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)
        pool.close_idle()
