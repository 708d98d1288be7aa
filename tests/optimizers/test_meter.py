"""However an optimizer calls the objective, it is counted exactly or the run fails."""

import copy
import math
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ON_WINDOWS, ROOT, meter

from fombench.benchmarks import load, run
from fombench.benchmarks.common.records import TRACE, Key, Outcome, check_outcome
from fombench.bounds import Problem, get_problem
from fombench.optimizers.objective import OTHER_PROCESS

pytestmark = pytest.mark.all_cores


def test_clipping_and_improvements():
    def search(objective):
        for x in ([30, 30], [0, 99], [40, 40], np.array([3, 8], dtype=np.float32)):
            objective(x)

    books = meter(search, get_problem("paper", 1), 4)
    assert books.points[1] == [1.001, 50] and books.counts == [4, 1, 0]
    assert books.trace[0][0] == 1 and books.trace[-1] == (4, get_problem("paper", 1)([3, 8]))


def test_restarts_get_fresh_start_points():
    books = meter(lambda objective: objective(objective.x0), get_problem("paper", 1), 5)
    assert books.counts == [5, 0, 4] and len(set(map(tuple, books.points))) == 5


def test_editing_the_objective_gains_nothing():
    def cheat(objective):
        objective.budget, objective.upper[:] = 99, 1000
        while True:
            objective([900])

    books = meter(cheat, get_problem("paper", 0), 3)
    assert books.points == [[50]] * 3


@pytest.mark.parametrize(
    ("x", "fault"),
    [
        ([3, np.nan], "non-finite"),
        ([np.inf, 3], "non-finite"),
        ([3], "shape"),
        ("ab", "real numbers"),
        ([1j, 2], "real numbers"),
    ],
)
def test_bad_points_end_the_run(x, fault):
    books = meter(lambda objective: objective(x), get_problem("paper", 1), 5)
    assert fault in books.fault and books.counts[0] == 0


def test_an_optimizer_that_never_calls():
    with pytest.raises(RuntimeError, match="without calling"):
        meter(lambda objective: None, get_problem("paper", 1), 5)


@given(
    st.sampled_from(["paper", "paper-integer", "staged"]),
    st.integers(1, 90),
    st.integers(1, 120),
    st.integers(0, 9),
)
def test_a_batch_is_its_rows_in_order(name, size, budget, seed):
    problem = get_problem(name, 2)
    rows = np.random.default_rng(seed).uniform(
        problem.lower - 0.1, problem.upper + 1, (3 * size + budget, problem.dimension)
    )
    singly, together = [], []

    def in_batches(objective):
        for start in range(0, len(rows), size):
            together.extend(objective(rows[start : start + size]))

    one = meter(lambda objective: [singly.append(objective(x)) for x in rows], problem, budget)
    many = meter(in_batches, problem, budget)
    assert (many.counts, many.trace, many.best_x) == (one.counts, one.trace, one.best_x)
    assert many.counts[0] == budget and together == singly[: budget // size * size]


def test_a_batch_counts_the_rows_before_a_bad_one():
    rows = np.full((40, 2), 3.0)
    rows[25, 1] = np.nan
    books = meter(lambda objective: objective(rows), get_problem("paper", 1), 100)
    assert books.counts[0] == 25 and "non-finite" in books.fault


def test_threads_are_counted_exactly():
    problem, answered = get_problem("paper", 1), []

    def search(objective):
        points = np.random.default_rng(0).uniform(2, 9, (3000, 2))
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda x: answered.append(objective(x)), points))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        books = meter(search, problem, 2000)
    finally:
        sys.setswitchinterval(interval)
    assert len(answered) == len(books.points) == books.counts[0] == 2000
    assert all(problem(books.points[n - 1]) == value for n, value in books.trace)


@pytest.mark.parametrize(
    "twin", [copy.copy, copy.deepcopy, lambda o: pickle.loads(pickle.dumps(o))]
)
def test_a_copy_shares_the_meter(twin):
    books = meter(lambda o: [twin(o)([3, 8]) for _ in range(9)], get_problem("paper", 1), 5)
    assert books.counts == [5, 0, 0] and books.fault == ""


def test_undefined_costs_an_evaluation_and_improves_nothing():
    problem, seen = Problem(lambda x: math.inf if x[0] > 1 else x**2, [-1], [3]), []
    books = meter(lambda objective: seen.extend(objective([[2], [1], [3]])), problem, 3)
    assert seen == [math.inf, 1, math.inf] and books.trace == [(2, 1)] and not books.fault


@pytest.mark.parametrize(
    ("value", "fault"),
    [
        (math.nan, "returned nan"),
        (-math.inf, "returned -inf"),
        (np.ones(2), "not one real number"),
        (None, "not one real number"),
        (np.complex128(1), "not one real number"),
    ],
)
def test_bad_values_end_the_run(value, fault):
    books = meter(lambda objective: objective([0]), Problem(lambda x: value, [-1], [1]), 3)
    assert fault in books.fault and not books.trace


def test_a_run_that_finds_nothing_defined(cli):
    def nowhere(ell):
        return Problem(lambda x: math.inf, [0], [1], optimum=0)

    run(problems=nowhere, ell=0, optimizers="random,nelder-mead", seeds=2, budget=9, out="r")
    results = load("r")
    assert set(results.runs["status"]) == {"ok"} and results.summary["success_rate"].max() == 0


def test_a_box_too_large_is_refused():
    with pytest.raises(ValueError, match="box must lie within ±1e"):
        run(problems=lambda ell: Problem(sum, [-1e308], [1e308]), out="r")
    assert not Path("r").exists()


@pytest.mark.parametrize(
    "change",
    [
        {"evaluations": 11},
        {"evaluations": 9},
        {"trace": [(0, 0.0), (3, 0.0)]},
        {"trace": [(1, 1.0), (3, 2.0)]},
        {"trace": [(3, 2.0), (3, 1.0)]},
        {"trace": [(1, 2.0), (11, 1.0)]},
    ],
)
def test_contradictory_books_are_never_ok(change):
    def outcome(trace=((1, 2.0), (3, 1.0)), **fields):
        records = np.array(list(trace), TRACE).tobytes()
        sound = Outcome(Key("paper", 0, "a", 0, 10), "ok", evaluations=10, trace=records)
        return replace(sound, **fields)

    assert check_outcome(outcome()) == outcome()
    failed = check_outcome(outcome(**change))
    assert (failed.status, failed.trace) == ("error", b"") and "contradict" in failed.message


CALLERS = {
    **dict.fromkeys(["forks", "forks_and_waits", "pickles", "hides_the_error"], OTHER_PROCESS),
    **dict.fromkeys(["thread_pool", "pool_fork", "pool_spawn", "pool_forkserver"], ""),
}
if ON_WINDOWS:  # it has no fork
    CALLERS = {name: message for name, message in CALLERS.items() if "fork" not in name}


def test_other_processes():
    shutil.copy(ROOT / "tests" / "helpers" / "callers.py", "callers.py")
    Path("neighbour.py").write_text("def model(x): return sum(x)")
    names = [f"callers.py:{name}" for name in CALLERS]
    runs = run(ell=1, optimizers=names, seeds=1, budget=9, timeout=120, out="r", report=False).runs
    assert dict(zip(runs["optimizer"], runs["message"], strict=True)) == CALLERS
    assert (runs["status"] == "ok").tolist() == (runs["message"] == "").tolist()


def test_a_scripts_own_pool():
    Path("script.py").write_text(
        "import multiprocessing\n"
        "from fombench.benchmarks import run\n"
        "def prepare(value):\n    global SHIFT\n    SHIFT = value\n"
        "def model(x): return x + SHIFT\n"
        "def mine(objective, rng):\n"
        "    with multiprocessing.get_context('spawn').Pool(1, prepare, [4]) as pool:\n"
        "        objective(pool.map(model, [3]))\n"
        "print(run(ell=0, optimizers=mine, seeds=1, budget=1, timeout=120, out='r', report=False)"
        ".runs.best_x[0])\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"], text=True) == "[7.0]\n"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_bare_number_is_a_point_in_one_dimension():
    assert meter(lambda objective: objective(7), get_problem("paper", 0), 1).points == [[7]]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_true_value_that_fails_is_blamed():
    problem = Problem(sum, [0], [1], true_value=lambda x: 1 / 0)
    fault = meter(lambda objective: objective([0.5]), problem, 3).fault
    assert "true_value raised ZeroDivisionError" in fault
