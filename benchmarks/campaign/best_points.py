"""The best points that a folder has so far, with those of unfinished runs."""

import statistics
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common import evaluation_files
from ..common.boxes import read_namings
from ..common.records import MOST_BEST_POINTS, TRACE, Key, format_exactly, format_point, name_cell
from ..journal.history import History
from ..usercode.fingerprint import make_fingerprint
from ..usercode.identity import BestValue


class Best(NamedTuple):
    """The best point of one run."""

    key: Key
    x: list[float]
    value: float
    spread: float = 0.0  # how far the run's other values usually lie above it, if that is known

    def make_value(self) -> BestValue:
        """The form in which a problem's identity has it."""
        return BestValue(make_fingerprint(self.key.problem, self.x), self.value, self.spread)


def list_finished(history: History, labels: Collection[str]) -> Iterator[Best]:
    """Of the runs on these problems that have ended well."""
    for key, (run, _) in history.runs.items():
        if key.problem in labels and run.status == "ok" and run.trace:
            values = np.frombuffer(run.trace, TRACE)["best_value"].tolist()
            x = np.frombuffer(run.best_x, "<f8").tolist()
            yield Best(key, x, values[-1], statistics.median_low(values) - values[-1])


def list_unfinished(out: Path, history: History, labels: Iterable[str] | None) -> Iterator[Best]:
    """Of the other runs that have stored evaluations, on these problems or on all."""
    for key, attempts in evaluation_files.list_runs(out, labels).items():
        if not history.has_succeeded(key) and (call := evaluation_files.find_best_call(attempts)):
            yield Best(key, call.x, float(call.value))


def choose_best(candidates: Iterable[Best]) -> Best | None:
    """The one with the lowest value, and of equal ones the first by key; ``None`` if empty."""
    return min(candidates, key=lambda best: (best.value, best.key), default=None)


def find_best_so_far(out: Path, history: History) -> list[Best]:
    """One for each ℓ of each problem that is the user's, or that has stored evaluations."""
    noisy = {key.cell for key, (run, _) in history.runs.items() if run.extras.fresh_evaluations}
    unfinished = [  # on a noisy problem they have a lucky value, which no mean can beat
        best for best in list_unfinished(out, history, None) if best.key.cell not in noisy
    ]
    labels = {box["problem"] for box in history.boxes} | {best.key.problem for best in unfinished}
    by_cell: dict[tuple[str, int], list[Best]] = {}
    for best in (*list_finished(history, labels), *unfinished):
        by_cell.setdefault(best.key.cell, []).append(best)
    return list(filter(None, (choose_best(by_cell[cell]) for cell in sorted(by_cell))))


def describe_best_so_far(points: list[Best], history: History) -> list[str]:
    """A sentence for each of the first few."""
    namings = read_namings(history.make_manifest())
    sentences = []
    for key, x, value, _ in points[:MOST_BEST_POINTS]:
        naming = namings.get(key.cell)
        place = name_cell(key.problem, key.ell)
        shown = -value if naming and naming.maximised else value
        sentences.append(
            f"The best value so far in the problem {place} is {format_exactly(shown)}, by "
            f"{key.optimizer}, at {format_point(x, naming)}."
        )
    if len(points) > MOST_BEST_POINTS:
        sentences.append("For the other problems, run: fombench status FOLDER --json")
    return sentences
