"""Evaluates a user's problem in a worker, to find its identity, its noise and its speed."""

import contextlib
import math
import os
import statistics
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...bounds.arrays import Array
from ...bounds.problem import Problem, get_parts, read_point
from ...bounds.problem.box import Box
from ...bounds.problem.constraints import ConstraintError, Reading, get_raw_value
from ...bounds.problem.parameters import SAME_SPACE, DependentSpace
from ...bounds.problem.parts import UNDEFINED
from ..usercode import generators
from ..usercode.code import blame_on
from ..usercode.fingerprint import make_fingerprint
from ..usercode.identity import CHANGE, BestValue, Identity, differs
from ..usercode.states import States, read_states
from .job import Job
from .one_run import adopt_naming, build_problem, derive_seed
from .read_files import ReadFiles

FEWEST_POINTS = 4
MOST_POINTS = 200
MOST_NUMBERS = 4000  # in an identity's values, so many constraints mean fewer points
REPEATED = 0.25  # the share of the points that are evaluated again, to find noise
NOISE = 1e-12  # of a value; a sum whose order varies is no noise
CONSTRAINT_NOISE = 1e-10  # likewise; a constraint is a difference, which has fewer sound digits
ROUNDED_DIGITS = 1e-4  # by this much, a minimiser that was typed in may break a constraint

Begin = Callable[[], None] | None  # tells the supervisor that the time-out starts
Point = list[float]


class Request(NamedTuple):
    """What a check-up is to do."""

    seconds: float  # that its evaluations may take, if the fewest are quicker than that
    since: float  # the time at which the campaign began. A file that is newer is an output
    best_x: Point | None = None  # the best point so far, under the job's condition
    best: BestValue | None = None  # the value that is stored for it


class Findings(NamedTuple):
    """What a check-up has found. It concerns true values, if the problem has a ``true_value``."""

    identity: Identity
    is_noisy: bool  # whether one point has given two values
    fails_at_best: bool
    reseeded: tuple[str, ...]  # the global generators that the function seeds
    seconds: float  # for one evaluation
    constraint_sizes: list[float]  # how much each constraint varies over the box
    fault: str  # why no run could succeed, if that has shown
    notes: dict[str, str]  # what casts doubt on the problem, by subject


class _Calls:
    """Evaluates with numbered seeds, and notes the time and what becomes of the generators."""

    def __init__(self, plain: Problem) -> None:
        self.seconds: list[float] = []
        self.fault = ""
        self._problem = plain
        self._hides_failures = get_parts(plain).failures == UNDEFINED
        self._first_reading: Reading | None = None
        self._used: set[str] = set()
        self._states_by_seed: dict[int, States] = {}

    def evaluate(self, points: Iterable[Point], seed: int, read: Any = None) -> list[float]:
        """The values at the points, or NaN for a failure. The generators are seeded once.

        ``read`` is the function to call, in place of the plain problem's true value.
        """
        read = read or partial(read_point, self._problem)
        generators.seed_globals(derive_seed("check-up", seed), "run")
        generators.reseed_held()
        before = read_states()
        values = [self._call(read, x) for x in points]
        after = read_states()
        self._states_by_seed[seed] = after
        self._used.update(name for name in before if after.get(name) != before[name])
        return values

    def _call(self, read: Callable[[Point], float], x: Point) -> float:
        began = time.perf_counter()
        try:
            value = read(x)
            if isinstance(value, Reading):
                if self._first_reading is None:
                    self._first_reading = value
                value.check_same_constraints(self._first_reading)
            elif self._hides_failures and value == math.inf:
                value = math.nan
        except ConstraintError as error:
            self.fault = str(error)
            value = math.nan
        except DependentSpace as error:
            self.fault = f"{error}. {SAME_SPACE}"
            value = math.nan
        except (Exception, SystemExit):  # the runs will report it
            value = math.nan
        self.seconds.append(time.perf_counter() - began)
        return value

    def tabulate(self, values: list[float]) -> Array:
        """A row for each value, with the values of the constraints, as an identity has them."""
        first = self._first_reading
        width = 1 if first is None else 1 + len(first.amounts)
        table = np.full((len(values), width), math.nan)
        for row, value in zip(table, values, strict=True):
            row[0] = get_raw_value(value)
            if isinstance(value, Reading):
                equalities = [value.values[at] - end for at, _, end in value.layout.equalities]
                row[1:] = value.inequalities + equalities
        if self._hides_failures:
            table[table == math.inf] = math.nan
        return table

    def find_reseeded(self) -> tuple[str, ...]:
        """The generators that calls with different seeds have left in the same state."""
        seen = [item for states in self._states_by_seed.values() for item in states.items()]
        return tuple(sorted({name for name, state in seen if seen.count((name, state)) > 1}))

    def draws_numbers(self) -> bool:
        """Whether the function uses a random generator that it has not seeded itself."""
        return bool(self._used.difference(self.find_reseeded()))


@contextlib.contextmanager
def _open_problem(job: Job, begin: Begin) -> Iterator[Problem]:
    """The job's problem without its condition."""
    assert job.problem.code
    with blame_on(job.problem.name), build_problem(job.problem, job.key.ell, job.key.seed) as plain:
        adopt_naming(plain, job)
        generators.seed_held(plain, job.problem.code.sources)
        if begin:
            begin()
        yield plain


def probe_problem(job: Job, request: Request, begin: Begin = None) -> Findings:
    """Build the job's problem, evaluate it at fixed points and at its best, and watch its files."""
    code = job.problem.code
    assert code
    homes = [Path(source.path).parent for source in code.sources.values()]
    files = ReadFiles(request.since, [*homes[:1], Path.cwd()])
    with files.listen(), _open_problem(job, begin) as plain:
        files.end_building()
        calls = _Calls(plain)
        points, values = _evaluate_fixed_points(plain, calls, request.seconds)
        is_noisy, noise = _measure_noise(calls, points, values)
        at_best = _evaluate_best(plain, job, calls, request)
        seconds = _measure_seconds(plain, calls, points[0])
        if files.has_inputs():  # at a new point, a cache of values shows itself as an output
            rng = np.random.default_rng(list(os.urandom(8)))
            calls.evaluate([_draw_point(get_parts(plain).box, rng)], seed=8)
        settings = _hash_settings(plain)
        constraints = get_parts(plain).constraints
        notes = _note_doubts(job, plain, values, is_noisy)

    table = calls.tabulate(values)
    best = None
    if request.best and len(at_best) == 2:
        first, second = map(get_raw_value, at_best)
        is_noisy[0] |= differs(first, second, request.best.spread)
    if request.best and not is_noisy.any() and not calls.draws_numbers():
        best = request.best._replace(value=_score(at_best[-1], table))
    identity = Identity(
        code=code.fingerprint,
        settings=settings | files.hash_lists(),
        has_relative_tolerance=constraints is not None and constraints.is_relative,
        files=files.compute_hashes(),
        values=table,
        noise=np.pad(noise, (0, table.shape[1] - len(noise))),
        best=best,
    )
    has_failed = bool(at_best) and bool(np.isnan(calls.tabulate(at_best)[:, 0]).all())
    may_fail_by_chance = calls.draws_numbers() and identity.count_values() > 0
    return Findings(
        identity,
        is_noisy=bool(is_noisy[0]),
        fails_at_best=has_failed and not may_fail_by_chance,
        reseeded=calls.find_reseeded(),
        seconds=seconds,
        constraint_sizes=_measure_constraints(values),
        fault=calls.fault,
        notes=notes,
    )


def _draw_point(box: Box, rng: np.random.Generator) -> Point:
    return box.from_searched(rng.uniform(box.searched.lower, box.searched.upper).tolist())


def _evaluate_fixed_points(
    plain: Problem, calls: _Calls, seconds: float
) -> tuple[list[Point], list[float]]:
    """Points that depend on the box alone, and their values. The second is any known minimiser."""
    deadline = time.perf_counter() + seconds / (1 + REPEATED)
    box = get_parts(plain).box
    rng = np.random.default_rng(0)
    points = [_draw_point(box, rng), _draw_point(box, rng)]
    if plain.minimiser is not None:
        points[1] = plain.minimiser.tolist()
    values = calls.evaluate(points[:1], seed=0) + calls.evaluate(points[1:], seed=1)
    most = min(MOST_POINTS, MOST_NUMBERS // calls.tabulate(values).shape[1])

    def draw_while_there_is_time() -> Iterator[Point]:
        while len(points) < FEWEST_POINTS or (
            len(points) < most and time.perf_counter() < deadline
        ):
            points.append(_draw_point(box, rng))
            yield points[-1]

    values += calls.evaluate(draw_while_there_is_time(), seed=2)
    return points, values


def _measure_noise(calls: _Calls, points: list[Point], values: list[float]) -> tuple[Any, Array]:
    """For the value and each constraint: whether it is noisy, and its ``noise`` for an identity.

    The lowest points are evaluated again, since a penalty may hide the noise at the others.
    """
    lowest = np.argsort(calls.tabulate(values)[:, 0])[: int(REPEATED * len(points))]
    repeated = calls.evaluate([points[index] for index in lowest], seed=3)
    noise = _find_largest_differences(calls, [values[index] for index in lowest], repeated)
    is_noisy = noise > 0
    if not is_noisy.any():
        return is_noisy, noise
    # Noise from a generator that we seed is the same at every check-up, so it hides no change.
    again = calls.evaluate(points[:1], seed=0)
    again += calls.evaluate(points[1:2], seed=1)
    again += calls.evaluate(points[2:], seed=2)
    with_same_seeds = _find_largest_differences(calls, values, again)
    if calls.draws_numbers() or len(with_same_seeds) != len(noise):
        return is_noisy, with_same_seeds
    return is_noisy, np.maximum(noise, with_same_seeds)


def _find_largest_differences(calls: _Calls, first: list[float], second: list[float]) -> Array:
    """For the value and each constraint, between two evaluations of the same points."""
    before = calls.tabulate(first)
    after = calls.tabulate(second)
    shares = [NOISE] + [CONSTRAINT_NOISE] * (before.shape[1] - 1)
    with np.errstate(invalid="ignore", over="ignore"):
        differences = np.abs(after - before)
        counts = np.isfinite(differences) & (differences > shares * np.abs(before))
    return np.asarray(np.max(differences, axis=0, where=counts, initial=0))


def _evaluate_best(plain: Problem, job: Job, calls: _Calls, request: Request) -> list[float]:
    """The value at any best point. If it is not the stored one, a second may show noise."""
    if request.best_x is None or request.best is None:
        return []
    read = partial(read_point, plain.under(job.problem.condition, job.key.seed))
    values = calls.evaluate([request.best_x], 4, read)
    now = get_raw_value(values[0])
    if not math.isfinite(now) or differs(request.best.value, now, request.best.spread):
        values += calls.evaluate([request.best_x], 5, read)
    return values


def _score(value: float, table: Array) -> float:
    """The function's value, or +inf if a constraint is broken by more than rounding.

    ``table`` has the values at the fixed points, which show the size of the constraints.
    """
    if isinstance(value, Reading):
        constraints = np.abs(table[:, 1:])
        size = np.max(constraints, where=np.isfinite(constraints), initial=0)
        if value.violation > CHANGE * size:
            return math.inf
    return float(get_raw_value(value))


def _measure_seconds(plain: Problem, calls: _Calls, x: Point) -> float:
    """The time of one evaluation. The slowest call may have imported or compiled something."""
    if get_parts(plain).true_value is None:
        return statistics.fmean(sorted(calls.seconds)[:-1])
    for seed in (6, 7):  # a true value may be far cheaper than the function
        calls.evaluate([x], seed, partial(read_point, plain, true=False))
    return min(calls.seconds[-2:])


def _measure_constraints(values: list[float]) -> list[float]:
    """For each constraint, the median distance of its finite values from their median."""
    readings = [value.values for value in values if isinstance(value, Reading)]
    sizes = []
    for column in zip(*readings, strict=True):
        finite = list(filter(math.isfinite, column)) or [0.0]
        middle = statistics.median_low(finite)
        sizes.append(statistics.median_high(abs(each - middle) for each in finite))
    return sizes


def _hash_settings(plain: Problem) -> dict[str, str]:
    """A hash of each setting, by the name that a message gives it."""
    parts = get_parts(plain)
    listed = parts.constraints.listed if parts.constraints else ()
    numbers: dict[str, Any] = {
        "box": [parts.box.lower, parts.box.upper],
        "whole coordinates": parts.box.integrality,
        "log scales": parts.box.log,
        "start": [] if parts.start is None else parts.start,
        "optimum": [] if plain.optimum is None else plain.optimum,
        "minimiser": [] if plain.minimiser is None else plain.minimiser,
        "constraints' limits": [limit for each in listed for limit in (*each.lower, *each.upper)],
        "keep_feasible": [kept for each in listed for kept in each.keep_feasible],
        "tolerance": [] if parts.stated_tolerance is None else parts.stated_tolerance,
    }
    # Another processor may compute a setting with other last digits.
    settings: dict[str, Any] = {
        name: [f"{number:.12g}" for number in np.ravel(each).tolist()]
        for name, each in numbers.items()
    }
    settings["names"] = parts.naming and list(map(list, parts.naming.parameters))
    settings["direction"] = bool(parts.naming and parts.naming.maximised)
    settings["handling of failures"] = parts.failures
    return {name: make_fingerprint(each) for name, each in settings.items()}


def _note_doubts(job: Job, plain: Problem, values: list[float], is_noisy: Any) -> dict[str, str]:
    """Notes by subject, on noisy constraints and on a minimiser that is not what it should be."""
    label = job.problem.plain_label
    first, second = values[:2]
    notes = {}
    if is_noisy[1:].any():
        notes[f"constraints {label}"] = (
            f"The constraints of the problem {label!r} are noisy. A point counts as feasible if it "
            "was so in one evaluation, so check the best point again."
        )
    if plain.minimiser is None or is_noisy.any():
        return notes
    if isinstance(second, Reading) and second.violation > ROUNDED_DIGITS:
        notes[f"constraints {label}"] = (
            f"The minimiser of the problem {label!r} is not feasible: it breaks "
            f"{second.describe_broken()}. Check the minimiser and the constraints' signs."
        )
    value = get_raw_value(second)
    slack = min(CHANGE, NOISE * abs(get_raw_value(first)))  # for an optimum of 0
    optimum = plain.optimum
    if optimum is not None and not math.isclose(value, optimum, rel_tol=NOISE, abs_tol=slack):
        notes[f"optimum {label}"] = (
            f"The problem {label!r} states the optimum {optimum:.15g}, but its minimiser has the "
            f"value {value:.15g}. Gaps are measured to the stated optimum, so check both."
        )
    return notes


def evaluate_once(job: Job, x: Point, begin: Begin = None) -> float:
    """The true value of the job's problem at a point, with a seed that no run has, or NaN."""
    with _open_problem(job, begin) as plain:
        problem = plain.under(job.problem.condition, job.key.seed)
        return float(_Calls(plain).evaluate([x], 5, problem.true_value)[0])


def fails_at(job: Job, x: Point, begin: Begin = None) -> bool:
    """Whether the job's function raises or is undefined at a point. Infeasible is no failure."""
    with _open_problem(job, begin) as plain:
        problem = plain.under(job.problem.condition, job.key.seed)
        return not math.isfinite(_Calls(plain).evaluate([x], 5, problem)[0])
