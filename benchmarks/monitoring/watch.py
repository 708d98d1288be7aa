"""Follows the running runs: whether one takes far too long, and what casts doubt on results."""

import logging
import time

from ..common.records import Key, Outcome, name_some

FACTOR = 10  # times the slowest finished run of the same optimizer
SHORTEST = 10.0  # seconds without an evaluation
SHORTEST_FOR_THE_FIRST = 30.0
SHARED_FILE = (
    "Runs that went side by side wrote the same file: {}. If they also read it, they may have got "
    "each other's values, and their results are wrong. An optimizer has objective.folder to "
    "itself, and a problem's function gets such a folder if it has a parameter called folder."
)
STRAY_FILE = (
    "A run imported a file that could not be found when the campaign was planned: {}. An edit to "
    "it is not noticed, so one label may stand for several versions. Import it at the top of your "
    "file."
)

log = logging.getLogger("fombench")


class Watch:
    """A run is compared with the finished runs of its optimizer, by time per evaluation."""

    def __init__(self, costs: dict[Key, float]) -> None:
        self.going: dict[Key, float] = {}  # since when
        self._costs = costs
        self._slowest: dict[str, float] = {}  # seconds per estimated second, by optimizer
        self._named: set[Key | str] = set()
        self._last_written: dict[str, float] = {}  # by file, when a run that wrote it last ended

    def start(self, key: Key) -> None:
        self.going[key] = time.monotonic()

    def finish(self, outcome: Outcome) -> dict[str, str]:
        """The notes that the run gives cause for, by their subject."""
        key = outcome.key
        now = time.monotonic()
        began = self.going.pop(key, now)
        shared = sorted(f for f in outcome.written if self._last_written.get(f, began) > began)
        self._last_written |= dict.fromkeys(outcome.written, now)
        if outcome.status == "ok":
            pace = outcome.seconds / self._costs[key]
            self._slowest[key.optimizer] = max(pace, self._slowest.get(key.optimizer, 0))
        return {
            subject: text.format(name_some(files))
            for subject, text, files in (
                ("written", SHARED_FILE, shared),
                ("imported", STRAY_FILE, outcome.imported),
            )
            if files
        }

    def name_if_overdue(self, key: Key, seconds: float) -> None:
        """Name a run that has been silent for far too long, once.

        Of an optimizer that has finished no run, only the first is named.
        """
        pace = self._slowest.get(key.optimizer)
        if pace is None:
            expected = self._costs[key]
            shortest = SHORTEST_FOR_THE_FIRST
            others = "no run of this optimizer has finished yet"
        else:
            expected = self._costs[key] * pace
            shortest = SHORTEST
            others = f"its other runs needed up to {expected:.2g} s"
        name = key.optimizer if pace is None else key
        if seconds > max(shortest, FACTOR * expected) and name not in self._named:
            self._named.update([name, key])
            log.warning(
                "%s has been silent for %.0f s, and %s. If it hangs, interrupt the campaign and "
                "resume with --timeout SECONDS",
                key,
                seconds,
                others,
            )
