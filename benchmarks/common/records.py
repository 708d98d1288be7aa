"""The plain data that runs produce. Execution makes it, and storage keeps it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...bounds.facts import DIMENSION, get_facts
from ...bounds.problem.parameters import Naming
from ...system.spelling import escape_controls

STATUSES = ("ok", "error", "timeout", "crashed")
OPTIMUM, BEST_KNOWN, BEST_FOUND = GAP_TO = ("optimum", "best known", "best found")
CELL = ["problem", "ell"]  # the columns that name a cell
TRACE = [("evaluation", "<i8"), ("best_value", "<f8")]
# A run's message may have these two texts.
NOT_STORED = "its evaluations could not be stored"
MISCOUNTED = "its books contradict themselves, so its results are discarded"
FOREIGN = "other tool"  # the optimizer_hash of runs that COCO or ioh has logged
MOST_BEST_POINTS = 4  # that a screen or the opening of a report names


class Key(NamedTuple):
    """Names a run. Tables are sorted by it."""

    problem: str
    ell: int
    optimizer: str
    seed: int
    budget: int

    @property
    def cell(self) -> tuple[str, int]:
        """The problem and its ℓ."""
        return self.problem, self.ell

    def __str__(self) -> str:
        size = get_facts(self.problem).name_size(self.ell)
        details = filter(None, [size, f"seed {self.seed}", f"budget {self.budget}"])
        return f"{self.optimizer!r} on {self.problem} ({', '.join(details)})"


KEY = list(Key._fields)


class Started(NamedTuple):
    """A worker has taken this run."""

    key: Key


class Silent(NamedTuple):
    """This run has evaluated nothing for that long."""

    key: Key
    seconds: float


class Extras(NamedTuple):
    """What a run adds if its problem has constraints, a start, failures or noise.

    These are columns too.
    """

    violation: float | None = None  # the least one; 0 if the run has found a feasible point
    violation_x: str = ""  # if it has found none: the point of the least violation, as JSON
    broken: str = ""  # and the constraints that this point breaks, in words
    start_value: float | None = None  # +inf if the start point is infeasible or undefined
    # These three are JSON lists, in which an infinite number is the text "inf" or "-inf".
    constraints: str = ""  # each constraint's value at the best point, or else at violation_x
    start_constraints: str = ""  # the same at the start point
    constraint_limits: str = ""  # for each constraint: its name, lower, upper and tolerance
    failed_evaluations: int = 0  # that counted as undefined, so that the run went on
    first_failure: str = ""  # the cause of the first of them
    fresh_evaluations: int = 0  # at the best point of a noisy problem; their mean is the score
    standard_error: float | None = None  # of that mean
    # The best of several means is too low, so the best run's point is measured a second time.
    remeasured_value: float | None = None
    remeasured_standard_error: float | None = None


NO_EXTRAS = Extras()


@dataclass(frozen=True, slots=True)
class Outcome:
    """How a run ended."""

    key: Key
    status: str  # ok, error, timeout or crashed
    message: str = ""
    seconds: float = 0.0
    evaluations: int = 0
    clipped: int = 0
    restarts: int = 0
    best_x: bytes = b""  # little-endian doubles
    trace: bytes = b""  # TRACE records
    log: str = ""
    revision: int = 1  # of the adapter that ran
    written: tuple[str, ...] = ()  # files that a user's code wrote, outside the run's own folder
    imported: tuple[str, ...] = ()  # the user's files that it imported, but that we had not copied
    software: dict[str, str] | None = None  # of a worker on another machine
    extras: Extras = NO_EXTRAS


@dataclass(frozen=True, slots=True)
class Context:
    """What an outcome is measured against, and what its labels stood for."""

    dimension: int
    condition: str
    instance: int
    optimum: float | None
    targets: list[float] | str  # or FITTED; empty if the problem states none
    factors: list[float]  # the plain problem's point that the best point stands for
    distance: float | None  # from the best point to the minimiser
    problem_hash: str
    optimizer_hash: str


class Series(NamedTuple):
    """The runs of a campaign that differ in their seed alone."""

    problem: str
    ell: int
    optimizer: str
    budget: int
    cost: float  # estimated seconds for one run

    def make_key(self, seed: int) -> Key:
        return Key(self.problem, self.ell, self.optimizer, seed, self.budget)


class Schedule(NamedTuple):
    """All runs of a campaign: every series with every seed."""

    series: list[Series]
    seeds: list[int]

    def list_runs(self) -> Iterator[tuple[Key, float]]:
        """Each run's key and estimated seconds."""
        for series in self.series:
            for seed in self.seeds:
                yield series.make_key(seed), series.cost


def read_doubts(manifest: Mapping[str, Any]) -> dict[str, str]:
    """A manifest's notes, which cast doubt on its results, by subject."""
    return {str(each.get("about")): str(each.get("text")) for each in manifest.get("notes", [])}


def format_exactly(number: float) -> str:
    """The shortest text that reads back as this very number.

    >>> format_exactly(1700000000.37), format_exactly(3.0)
    ('1700000000.37', '3')
    """
    return repr(float(number)).removesuffix(".0")


def count_of(number: float, noun: str) -> str:
    """A number with its noun.

    >>> count_of(1, "run"), count_of(1200, "run")
    ('1 run', '1,200 runs')
    """
    return f"1 {noun}" if number == 1 else f"{number:,.0f} {noun}s"


def make_printable(text: str) -> str:
    r"""The text on one line, without control characters.

    >>> make_printable("no\n  licence")
    'no licence'
    """
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def format_point(x: Iterable[float], naming: Naming | None = None) -> str:
    """A point with all its digits: by the names of its parameters, or else as a list."""
    if naming is None:
        return f"x = [{', '.join(map(format_exactly, x))}]"
    pairs = (f"{name}={value!r}" for name, value in naming.name_point(x).items())
    return escape_controls(", ".join(pairs))


def name_cell(problem: str, ell: int) -> str:
    """A problem in one size, for a sentence.

    >>> name_cell("paper", 3), name_cell("bbob-f1", 5), name_cell("mine", 0)
    ("'paper' at ℓ = 3", "'bbob-f1' in 5 dimensions", "'mine'")
    """
    facts = get_facts(problem)
    if not ell:
        return repr(problem)
    return f"{problem!r} {'in' if facts.size_name == DIMENSION else 'at'} {facts.name_size(ell)}"


def name_run(row: Any) -> str:
    """The run of a table's row, for a message."""
    return str(Key(*(row[name] for name in KEY)))


def name_numbers(numbers: Iterable[int]) -> str:
    """Such as "0-3, 10"."""
    spans: list[list[int]] = []
    for number in sorted(set(numbers)):
        if spans and spans[-1][-1] == number - 1:
            spans[-1].append(number)
        else:
            spans.append([number])
    return ", ".join(f"{s[0]}-{s[-1]}" if len(s) > 2 else ", ".join(map(str, s)) for s in spans)


def name_some(names: Iterable[object], most: int = 4, between: str = "; ") -> str:
    """The first few, and how many more there are."""
    every = list(map(str, names))
    if len(every) > most:
        every[most:] = [f"and {len(every) - most:,} more"]
    return between.join(every)


def join_names(names: Iterable[object], most: int = 6) -> str:
    """For a sentence: "a, b and c", or the first few "and 5 more"."""
    every = list(map(str, names))
    if len(every) > most + 1:
        every[most:] = [f"{len(every) - most:,} more"]
    return " and ".join(filter(None, [", ".join(every[:-1]), every[-1]]))


def mark_false_steps(
    evaluations: NDArray[np.int64], values: NDArray[np.float64], first: Any, spent: Any
) -> NDArray[np.bool]:
    """Mark the trace rows that are no improvement within their run.

    The rows may be those of many runs in turn: ``first`` marks each run's first row, and ``spent``
    holds the evaluations of each row's run.
    """
    disordered = np.zeros(len(values), bool)
    disordered[1:] = (values[1:] > values[:-1]) | (evaluations[1:] <= evaluations[:-1])
    outside = (evaluations < 1) | (evaluations > spent)
    return np.asarray((disordered & np.logical_not(first)) | outside | ~np.isfinite(values))


def check_outcome(outcome: Outcome) -> Outcome:
    """The outcome itself if its counts and its trace agree, or else a failed one without values."""
    trace = np.frombuffer(outcome.trace, TRACE)
    budget = outcome.key.budget
    may_end_early = outcome.status != "ok" or get_facts(outcome.key.problem).threshold is not None
    if (
        0 <= outcome.evaluations <= budget
        and (may_end_early or outcome.evaluations == budget)
        and min(outcome.clipped, outcome.restarts) >= 0
        and np.isfinite(np.frombuffer(outcome.best_x, "<f8")).all()
        and not mark_false_steps(
            trace["evaluation"], trace["best_value"], False, outcome.evaluations
        ).any()
    ):
        return outcome
    return replace(
        outcome,
        status="error" if outcome.status == "ok" else outcome.status,
        message="; ".join(filter(None, [outcome.message, MISCOUNTED])),
        evaluations=min(max(outcome.evaluations, 0), budget),
        clipped=max(outcome.clipped, 0),
        restarts=max(outcome.restarts, 0),
        best_x=b"",
        trace=b"",
    )
