"""Look at code that is not ours in a worker, so that it cannot change the caller's process."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

from .held import stays_here
from .worker import Worker

Answer = TypeVar("Answer")

_shared: ContextVar[list[Worker] | None] = ContextVar("workers", default=None)


@contextlib.contextmanager
def share_one_worker() -> Iterator[list[Worker]]:
    """Within the block, ``call_in_worker`` always uses one worker, which starts when needed."""
    if (workers := _shared.get()) is not None:
        yield workers
        return
    token = _shared.set(workers := [])
    try:
        yield workers
    finally:
        _shared.reset(token)
        for worker in workers:
            worker.close()


def call_in_worker(
    function: Callable[..., Answer], *arguments: Any, timeout: float | None = None, threads: int = 1
) -> Answer:
    """What one of our functions returns in a worker. Its ``ValueError`` is raised here."""
    if stays_here.get():
        return function(*arguments)
    with share_one_worker() as workers:
        if not (workers and workers[-1].alive and workers[-1].threads == threads):
            workers.append(Worker(threads))
        answer: Answer = workers[-1].call(function, arguments, timeout)
        return answer
