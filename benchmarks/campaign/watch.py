"""Keeps an eye on the runs that are going: which they are, and whether one takes far too long."""

import logging
import time

from ..records import Key, Outcome

FACTOR = 10  # times the slowest finished run of its like
SHORTEST = 10.0  # seconds; a new worker's imports can take several
SHORTEST_WITHOUT_LIKE = 30.0

log = logging.getLogger("fombench")


class Watch:
    """A run's like are those of the same optimizer. They are compared by time per evaluation."""

    def __init__(self, costs: dict[Key, float]) -> None:
        self.going: dict[Key, float] = {}  # since when
        self._costs = costs
        self._slowest: dict[str, float] = {}  # seconds per estimated second, by optimizer
        self._named: set[Key | str] = set()

    def start(self, key: Key) -> None:
        self.going[key] = time.monotonic()

    def finish(self, outcome: Outcome) -> None:
        key = outcome.key
        self.going.pop(key, None)
        if outcome.status == "ok":
            pace = outcome.seconds / self._costs[key]
            self._slowest[key.optimizer] = max(pace, self._slowest.get(key.optimizer, 0))

    def name_the_silent(self) -> None:
        """Name each such run once. Of an optimizer that has finished none, name only the first."""
        for key, since in self.going.items():
            seconds, pace = time.monotonic() - since, self._slowest.get(key.optimizer)
            expected = self._costs[key] * (1 if pace is None else pace)
            shortest = SHORTEST_WITHOUT_LIKE if pace is None else SHORTEST
            name = key.optimizer if pace is None else key
            if seconds > max(shortest, FACTOR * expected) and name not in self._named:
                self._named.update([name, key])
                like = (
                    "none of its like has finished yet"
                    if pace is None
                    else f"its like need up to {expected:.2g} s"
                )
                log.warning(
                    "%s has been silent for %.0f s, and %s. If it hangs, interrupt the campaign "
                    "and resume with --timeout SECONDS",
                    key,
                    seconds,
                    like,
                )
