"""Where a campaign's work is done: on this machine, or on a Dask cluster."""

import contextlib
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, Protocol

from . import cluster
from .job import Event, Job
from .local import LocalBackend


class Backend(Protocol):
    """Where runs are done: on this machine, or on a cluster."""

    @property
    def workers(self) -> int:
        """How many runs go side by side."""

    def call(self, function: Callable[..., Any], job: Job, *arguments: Any) -> Any:
        """What one of our functions returns in a worker, within the job's time-out.

        Raises ``ValueError`` if the function does, or if the worker dies or takes too long.
        """

    def execute(self, jobs: Iterable[Job]) -> Generator[Event, None, None]:
        """Run the jobs, and yield events as they come. Closing the generator ends the runs."""

    def close(self) -> None:
        """End the workers."""


@contextlib.contextmanager
def open_backend(workers: int, scheduler: Any = None) -> Iterator[Backend]:
    """This machine with that many workers, or the cluster of a Dask client or address."""
    if scheduler is None:
        with contextlib.closing(LocalBackend(workers)) as local:
            yield local
    else:
        with (
            cluster.connect(scheduler) as client,
            contextlib.closing(cluster.ClusterBackend(client)) as remote,
        ):
            yield remote
