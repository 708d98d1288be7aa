"""Progress on standard error: a bar in a terminal, an occasional line in a log."""

import shutil
import sys
import time

from tqdm import tqdm

from ...execution.job import Job
from ...records import Key, Outcome
from .status import seconds_left

LOG_SECONDS = 10.0  # between lines at first; later a tenth of the time so far


class Progress:
    """Runs are weighted by their expected cost."""

    def begin(self, jobs: list[Job], reused: int) -> None:
        self._costs: dict[Key, float] = {job.key: job.cost for job in jobs}
        self._total, self._count = sum(self._costs.values()), len(jobs)
        self._done, self._failed = 0.0, 0
        self._began = self._logged = time.monotonic()
        print(f"{len(jobs):,} runs to do, {reused:,} already there", file=sys.stderr, flush=True)
        size = shutil.get_terminal_size()  # left to itself, tqdm draws nothing where that is 0
        self._bar = tqdm(
            total=1,
            desc=self._status(),
            bar_format="|{bar}| {percentage:3.0f}% {desc}",
            disable=not (jobs and sys.stderr.isatty()),
            ncols=min(size.columns, 100),
            nrows=size.lines,
            miniters=0,
        )

    def advance(self, outcome: Outcome) -> None:
        self._done += self._costs.pop(outcome.key)
        self._failed += outcome.status != "ok"
        share, now = min(self._done / self._total, 1) if self._costs else 1, time.monotonic()
        if not self._bar.disable:
            self._bar.set_description_str(self._status(), refresh=False)
            self._bar.n = share
            self._bar.update(0)
        elif not self._costs or now - self._logged >= max(LOG_SECONDS, (now - self._began) / 10):
            self._logged = now
            print(f"{share:4.0%} {self._status()}", file=sys.stderr, flush=True)

    def end(self) -> None:
        self._bar.close()

    def _status(self) -> str:
        elapsed = time.monotonic() - self._began
        left = seconds_left(elapsed, self._done, max(self._total - self._done, 0))
        return (
            f"of the estimated work, {self._count - len(self._costs):,} of {self._count:,} runs"
            + (f", {self._failed:,} failed" if self._failed else "")
            + f", {tqdm.format_interval(elapsed)} spent, "
            + ("time left unknown" if left is None else f"{tqdm.format_interval(left)} left")
        )
