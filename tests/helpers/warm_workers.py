"""Let the campaigns of one test file share their worker processes.

To start a worker and import the libraries there takes longer than most tests' runs. fombench
promises that a run does not depend on what its worker did before, so a used worker must do as well
as a new one. As in a campaign, a worker that has run a user's optimizer runs no other code.

Files do not share workers, because a test may change a worker, and the order of the files varies.
"""

import os
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from fombench.benchmarks.execution import calls, local
from fombench.benchmarks.execution.pool import WorkerPool
from fombench.benchmarks.execution.worker import Worker

_usual_environment = []


class MoveOnArrival:
    """Unpickling this changes the working folder. A worker would undo a task's change of it."""

    def __reduce__(self):
        return os.chdir, (str(Path.cwd()),)


def describe_environment():
    variables = {name: text for name, text in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    return [variables, list(sys.path)]


def note_usual_environment():
    """Call this before each test. Libraries such as scikit-learn set variables for good."""
    _usual_environment[:] = describe_environment()


class Spares:
    """Idle workers. A test that sets a variable or `sys.path` neither gets nor leaves any."""

    def __init__(self):
        self._workers = []

    def take(self, threads):
        """A worker in the test's working folder, or ``None``."""
        if not self._workers or not self._suits(threads):
            return None
        worker = self._workers.pop()
        worker.call(repr, (MoveOnArrival(),), None)
        return worker

    def keep_or_close(self, worker):
        if worker.alive and worker.ran_code is None and self._suits(worker.threads):
            self._workers.append(worker)
        else:
            Worker.close(worker)

    def close(self):
        for worker in self._workers:
            Worker.close(worker)

    def _suits(self, threads):
        return threads == 1 and describe_environment() == _usual_environment


@contextmanager
def keep_workers():
    """Within the block, the workers that plan a campaign or do its runs go on to the next one."""
    planners, runners = Spares(), Spares()

    class Planner(Worker):
        def close(self):
            planners.keep_or_close(self)

    class SharingPool(WorkerPool):
        def _take(self, code, threads):
            with self._lock:
                has_none = all(worker.ran_code for worker in self._idle)
                if code is None and has_none and (spare := runners.take(threads)):
                    self._idle.append(spare)
            return super()._take(code, threads)

        def close_idle(self):
            while self._idle:
                runners.keep_or_close(self._idle.pop())

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(calls, "Worker", lambda threads: planners.take(threads) or Planner(threads))
        patch.setattr(local, "WorkerPool", SharingPool)
        try:
            yield
        finally:
            planners.close()
            runners.close()
