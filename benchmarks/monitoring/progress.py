"""Progress on standard error: a bar in a terminal or a notebook, an occasional line in a log."""

import shutil
import sys
import time

from tqdm import tqdm

from ..common.records import Key, Outcome, count_of
from ..execution.job import Job
from .status import estimate_seconds_left

LOG_SECONDS = 10.0  # between lines at first; later a tenth of the time so far
START_SECONDS = 2.0  # for the workers' imports
SLOWER = 4  # how many times its guessed time an optimizer may take on a slow machine
UNITS = ((86_400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))


def is_watched() -> bool:
    """Whether standard error goes to a terminal or a notebook."""
    return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()


def make_progress(wanted: bool | None) -> "Progress | None":
    """A display of the progress if it is wanted. ``None`` wants it if someone is watching."""
    return Progress() if (is_watched() if wanted is None else wanted) else None


def describe_duration(jobs: list[Job], workers: int) -> str:
    """A sentence on how long the jobs will take, to follow another; empty if nothing is known.

    A user's function has been timed, but a built-in optimizer's own time is only a guess, and the
    time that a user's optimizer needs for itself is not known.
    """
    known = [job.problem_seconds if job.optimizer.code else job.cost for job in jobs]
    if not any(known):
        return ""
    workers = min(workers, len(jobs))

    def add_up(costs: list[float]) -> float:
        runs = [cost + _time_measurement(job) for cost, job in zip(costs, jobs, strict=True)]
        rows = {(job.key.cell, job.key.budget): _time_measurement(job) for job in jobs}
        remeasuring = list(rows.values())
        phases = (max(sum(phase) / workers, *phase) for phase in (runs, remeasuring))
        return START_SECONDS + sum(phases)

    least = add_up(known)
    most = add_up([SLOWER * (job.cost - job.problem_seconds) + job.problem_seconds for job in jobs])
    size, unit = next((size, unit) for size, unit in UNITS if least >= 2 * size)
    low, high = (f"{float(f'{seconds / size:.2g}'):,.0f}" for seconds in (least, most))
    if any(job.optimizer.code for job in jobs):
        amount = f"at least {low}"
    elif most > 1.2 * least and low != high:
        amount = f"{low} to {high}"
    else:
        amount = f"about {low}"
    sentence = f" That takes {amount} {unit} with {count_of(workers, 'worker')}"
    counts = sorted({job.fresh_evaluations for job in jobs if job.is_noisy})
    if counts:
        amount = str(counts[0]) if len(counts) == 1 else f"{counts[0]} to {counts[-1]}"
        sentence += f", including {amount} fresh evaluations after each run on a noisy problem"
    return f"{sentence}."


def _time_measurement(job: Job) -> float:
    """The estimated seconds of the fresh evaluations at a run's best point."""
    if not job.is_noisy:
        return 0.0
    return job.problem_seconds / job.key.budget * job.fresh_evaluations


class Progress:
    """Runs are weighted by their expected cost."""

    def begin(self, jobs: list[Job], reused: int, workers: int) -> None:
        self._costs: dict[Key, float] = {job.key: job.cost for job in jobs}
        self._total = sum(self._costs.values())
        self._count = len(jobs)
        self._done = 0.0
        self._failed = 0
        self._began = self._logged = time.monotonic()
        counts = f"{count_of(len(jobs), 'run')} to do, {reused:,} already there."
        print(counts + describe_duration(jobs, workers), file=sys.stderr, flush=True)
        size = shutil.get_terminal_size()  # left to itself, tqdm draws nothing where that is 0
        self._bar = tqdm(
            total=1,
            desc=self._describe_state(),
            bar_format="|{bar}| {percentage:3.0f}% {desc}",
            disable=not (jobs and is_watched()),
            ncols=min(size.columns, 100),
            nrows=size.lines,
            miniters=0,
        )

    def advance(self, outcome: Outcome) -> None:
        self._done += self._costs.pop(outcome.key)
        if outcome.status != "ok":
            self._failed += 1
        share = min(self._done / self._total, 1) if self._costs else 1
        now = time.monotonic()
        if not self._bar.disable:
            self._bar.set_description_str(self._describe_state(), refresh=False)
            self._bar.n = share
            self._bar.update(0)
        elif not self._costs or now - self._logged >= max(LOG_SECONDS, (now - self._began) / 10):
            self._logged = now
            print(f"{share:4.0%} {self._describe_state()}", file=sys.stderr, flush=True)

    def end(self) -> None:
        self._bar.close()

    def _describe_state(self) -> str:
        elapsed = time.monotonic() - self._began
        left = estimate_seconds_left(elapsed, self._done, max(self._total - self._done, 0))
        finished = self._count - len(self._costs)
        return (
            f"of the estimated work, {finished:,} of {count_of(self._count, 'run')}"
            + (f", {self._failed:,} failed" if self._failed else "")
            + f", {tqdm.format_interval(elapsed)} spent, "
            + ("time left unknown" if left is None else f"{tqdm.format_interval(left)} left")
        )
