"""Worker processes kept between runs, for any number of supervising threads."""

import threading
from collections.abc import Callable

from ..records import Outcome
from .job import Job
from .worker import Worker


class WorkerPool:
    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._lock = threading.Lock()

    def execute(self, job: Job, abandoned: Callable[[], bool]) -> Outcome:
        code = job.optimizer.code.fingerprint if job.optimizer.code else None
        worker = self._take(code, job.threads)
        try:
            outcome = worker.execute(job, abandoned)
        except BaseException:
            worker.close()
            raise
        if worker.alive:
            with self._lock:
                self._idle.append(worker)
        else:
            worker.close()
        return outcome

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
