"""The objective's contract, and every built-in adapter under it."""

import numpy as np
import pytest

from fombench.bounds import get_problem
from fombench.bounds.problem import unchecked
from fombench.optimizers import registry
from fombench.optimizers.objective import Objective, drive

FROM_CATALOGUES = [
    "nevergrad:TwoPointsDE",
    "optuna:RandomSampler",
    "optuna:nsgaii",
    "nlopt:LN_SBPLX",
]

pytestmark = pytest.mark.filterwarnings("ignore")  # a campaign sends these to its log


class Books:
    def __init__(self):
        self.counts, self.trace, self.points, self.fault = [0, 0, 0], [], [], None

    def improved(self, evaluation, value, x):
        self.trace.append((evaluation, value))

    def ended(self, fault):
        self.fault = fault


def meter(optimizer, problem, budget, seed=0):
    books = Books()

    def function(x):
        books.points.append(x)
        return unchecked(problem)(x)

    objective = Objective(function, problem.lower, problem.upper, problem.integer, budget, books)
    drive(optimizer, objective, np.random.default_rng(seed))
    return books


def play(name, problem, budget, seed=0):
    adapter, rng = registry.get_adapter(name), np.random.default_rng([seed, 1])
    np.random.seed(seed)
    return meter(lambda o: adapter.search(o, rng, adapter.configure({})), problem, budget, seed)


@pytest.mark.parametrize("name", [*registry.BUILT_IN, *FROM_CATALOGUES])
@pytest.mark.parametrize(
    ("problem", "ell", "budget"),
    [
        ("paper", 2, 1),
        ("paper", 0, 90),
        ("paper-log", 2, 61),
        ("paper-integer", 0, 70),
        ("paper-integer", 2, 70),
        ("staged", 2, 70),
    ],
)
def test_contract(name, problem, ell, budget):
    problem = get_problem(problem, ell)
    books = play(name, problem, budget)
    points = np.array(books.points)
    assert len(points) == books.counts[0] == budget and not books.fault
    assert (points >= problem.lower).all() and (points <= problem.upper).all()
    assert books.counts[1] == 0, "the adapter left the box and was clipped"
    assert not problem.integer or (points % 1 == 0).all()
    assert play(name, problem, budget).points == books.points
    assert (play(name, problem, budget, seed=1).points == books.points) == (name == "direct")


@pytest.mark.parametrize(
    "name",
    [
        "basinhopping",
        "differential-evolution",
        "cma",
        "trust-region",
        "dual-annealing",
        "nelder-mead",
        "pycma",
        "nlopt",
        "py-bobyqa",
        "direct",
    ],
)
def test_no_tolerance_stops_the_search(name):
    problem = get_problem("paper", 0 if name == "direct" else 1)
    assert play(name, problem, 900).trace[-1][1] - problem.optimum < 1e-12


def test_cma_adapts_a_full_covariance(monkeypatch):
    import cma

    made, original = [], cma.CMAEvolutionStrategy.tell
    monkeypatch.setattr(
        cma.CMAEvolutionStrategy, "tell", lambda s, *a: made.append(s) or original(s, *a)
    )
    play("cma", get_problem("paper", 2), 100)
    assert made[-1].sm.C[0, 1] != 0 and not made[-1].opts["CMA_elitist"]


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


def test_a_missing_extra_says_how_to_install(monkeypatch, cli):
    import importlib.util

    real = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda n: None if n in ("nlopt", "cmaes") else real(n)
    )
    result = cli("run --optimizer nlopt")
    assert result.status == 2 and "pip install '.[nlopt]'" in result.err
    assert "pip install '.[nlopt]'" in cli("list").out
    assert "pip install cmaes" in cli("run --optimizer optuna:CmaEsSampler").err
