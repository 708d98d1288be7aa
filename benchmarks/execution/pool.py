"""Worker processes kept between runs, for any number of supervising threads."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

from ..common.records import Outcome
from .job import Job
from .worker import Worker


class WorkerPool:
    """Lends each job a worker that suits it, and starts a new worker if none does."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._lock = threading.Lock()

    def execute(
        self, job: Job, abandoned: Callable[[], bool], on_silence: Callable[[float], None]
    ) -> Outcome:
        """Run a job in a worker that suits it. The arguments are those of ``Worker.execute``."""
        code = job.optimizer.code.fingerprint if job.optimizer.code else None
        outcome = job.done
        if outcome is None:
            with self._borrow(code, job.threads) as worker:
                outcome = worker.execute(job, abandoned, on_silence)
        if job.is_noisy and outcome.trace:  # also after a time-out or a crash
            with self._borrow(code, job.threads) as worker:
                outcome = worker.measure(job, outcome, abandoned)
        return outcome

    def call(
        self, function: Callable[..., Any], arguments: Any, timeout: float | None, threads: int
    ) -> Any:
        """What a function of ours returns in a worker that has run no user's optimizer."""
        with self._borrow(None, threads) as worker:
            return worker.call(function, arguments, timeout)

    @contextlib.contextmanager
    def _borrow(self, code: str | None, threads: int) -> Iterator[Worker]:
        worker = self._take(code, threads)
        try:
            yield worker
        except BaseException:
            worker.close()
            raise
        if worker.alive:
            with self._lock:
                self._idle.append(worker)
        else:
            worker.close()

    def _take(self, code: str | None, threads: int) -> Worker:
        """A process that ran a user's optimizer runs no other code: it may have changed anything.

        The same code with other options is no other code.
        """
        with self._lock:
            self._idle.sort(key=lambda worker: worker.ran_code == code)
            worker = self._idle.pop() if self._idle else None
        if worker and not worker.can_run(code, threads):
            worker.close()
            worker = None
        worker = worker or Worker(threads)
        worker.ran_code = code
        return worker

    def close_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()
