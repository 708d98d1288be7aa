"""Runs on Dask distributed. Each Dask thread supervises a worker process, like a local one."""

import contextlib
import logging
import math
import queue
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from ...system import explain_how_to_install
from ..common.environment import describe_environment
from ..common.records import Key, Outcome, Silent, Started
from .calls import call_in_worker
from .job import TICK_SECONDS, Event, Job
from .pool import WorkerPool

CONNECT_SECONDS = 5
LOOK_SECONDS = 2  # how often the window adapts to workers that come and go
MAX_STARTS = 4  # a run whose Dask worker died this often while it ran is taken for the cause
MAX_SUBMISSIONS = 25  # and so is one that never even starts
NO_WORKERS = "the scheduler has no workers; waiting for some"

log = logging.getLogger("fombench")
_pool = WorkerPool()  # of the Dask worker that imports this module


@contextlib.contextmanager
def connect(scheduler: Any) -> Iterator[Any]:
    """A client for an address, or the caller's own client, which stays open."""
    try:
        import distributed
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise ValueError(
            f"a scheduler needs Dask; {explain_how_to_install('distributed')}"
        ) from None
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler:
        raise ValueError(f"scheduler must be an address or a Client, not {scheduler!r}")
    with _hide_dasks_tracebacks():
        try:
            get_address_host_port(scheduler)  # a client would hang on a misspelling
            with warnings.catch_warnings(record=True) as caught:  # such as on Dask's own versions
                client = distributed.Client(
                    scheduler, timeout=CONNECT_SECONDS, set_as_default=False
                )
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise ValueError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        for warning in caught:
            log.warning("%s", warning.message)
        with client:
            yield client


@contextlib.contextmanager
def _hide_dasks_tracebacks() -> Iterator[None]:
    """Dask logs one for each lost connection. The campaign names the cause once."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _perform(job: Job, topic: str) -> Outcome:
    import distributed

    worker = distributed.get_worker()

    def tell(silence: float = 0.0) -> None:
        message = [list(job.key), silence]
        distributed.utils.sync(worker.loop, worker.scheduler.log_event, topic=topic, msg=message)

    # This waits for the scheduler, so the start is known even if the run kills the worker at once.
    tell()
    task = worker.state.tasks.get(worker.get_current_task())
    outcome = _pool.execute(job, lambda: task is None or task.state == "cancelled", tell)
    return replace(outcome, software=describe_environment())


def _read_event(event: Any) -> Started | Silent:
    """What ``_perform`` has told."""
    key, silence = event[1]
    return Silent(Key(*key), silence) if silence else Started(Key(*key))


class ClusterBackend:
    """The ``Backend`` of a Dask client."""

    def __init__(self, client: Any) -> None:
        self._client = client

    @property
    def workers(self) -> int:
        return int(sum(self._client.nthreads().values())) or 1

    def call(self, function: Callable[..., Any], job: Job, *arguments: Any) -> Any:
        """The call is made on one of the cluster's machines, where a problem's data is."""
        if not self._client.nthreads():
            log.warning("%s", NO_WORKERS)
        limits: Any = {"timeout": job.timeout, "threads": job.threads}
        task = partial(call_in_worker, function, job, *arguments, **limits)
        try:
            return self._client.submit(task, pure=False).result()
        except Exception as error:
            raise ValueError(str(error)) from None

    def execute(self, jobs: Iterable[Job]) -> Generator[Event, None, None]:
        return _execute(jobs, self._client)

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):  # the cluster may be gone
                self._client.run(_close_idle, on_error="ignore")


def _close_idle() -> None:
    _pool.close_idle()


def _execute(jobs: Iterable[Job], client: Any) -> Generator[Event, None, None]:
    import distributed

    waiting = iter(jobs)
    threads = -1
    looked = -math.inf
    running: dict[Any, Job] = {}
    news: queue.SimpleQueue[Any] = queue.SimpleQueue()
    topic = f"fombench-{uuid.uuid4().hex}"
    starts: Counter[Key] = Counter()
    submissions: Counter[Key] = Counter()  # of the runs that have not ended

    def submit(job: Job) -> None:
        future = client.submit(_perform, job, topic, key=f"fombench-{uuid.uuid4().hex}")
        running[future] = job
        submissions[job.key] += 1
        future.add_done_callback(news.put)

    def conclude(future: Any) -> Outcome | None:
        job = running.pop(future)
        try:
            outcome = future.result()
        except distributed.KilledWorker:
            # Dask blames every task of a lost worker, also those that were only queued there.
            if starts[job.key] < MAX_STARTS and submissions[job.key] < MAX_SUBMISSIONS:
                submit(job)
                return None
            outcome = Outcome(job.key, "crashed", "each Dask worker that took this run died")
        del starts[job.key], submissions[job.key]
        return outcome  # type: ignore[no-any-return]

    try:
        client.subscribe_topic(topic, lambda event: news.put(_read_event(event)))
        while True:
            if time.monotonic() - looked >= LOOK_SECONDS:
                before = threads
                threads = sum(client.nthreads().values())
                looked = time.monotonic()
                if threads == 0 and before != 0:
                    log.warning("%s", NO_WORKERS)
            for job in islice(waiting, max(2 * threads + 2 - len(running), 0)):
                submit(job)
            if not running:
                return
            try:
                item = news.get(timeout=TICK_SECONDS)
            except queue.Empty:
                yield None
                continue
            if not isinstance(item, Started | Silent):
                yield conclude(item)
            elif item.key in submissions:
                if isinstance(item, Started):
                    starts[item.key] += 1
                yield item
    except Exception as error:
        raise OSError(
            f"the cluster failed ({type(error).__name__}: {error}). The scheduler must stay up, "
            "and it and its workers need fombench installed"
        ) from error
    finally:
        if client.status == "running":
            with contextlib.suppress(Exception):  # the cluster may be gone
                client.unsubscribe_topic(topic)
                client.cancel(list(running))
