"""Check the adapters on others' constrained problems: constrained_fairness.py [OPTIMIZER…]

The problems are pymoo's G1 to G11, and functions of COCO's bbob-constrained in 5 dimensions. An
adapter that is told the constraints must solve about as many runs as its library called directly.
The table also has what each optimizer solves with the single number alone.
"""

import contextlib
import dataclasses
import io
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np
from direct_calls import list_bounds
from scipy import optimize
from support import drive_here

from fombench.bounds import Problem
from fombench.optimizers.adapters.nlopt_stopping import make_stoppable_class
from fombench.optimizers.registry import get_adapter, list_told

SEEDS = 2
BUDGETS = (100, 1000)  # per dimension
PRECISION = 1e-4  # a run has solved a problem if it ends within this share of the optimum's size
TOLERANCE = 1e-4  # of an equality, as in the CEC competitions
MARGIN = 0.1  # the share of the runs by which an adapter may trail the direct call
# One for each of COCO's nine objectives. They have 3 or 9 constraints.
COCO_FUNCTIONS = (2, 9, 14, 21, 26, 33, 38, 45, 50)
TITLES = [*(f"G{n}" for n in range(1, 12)), *(f"bbob-constrained f{n}" for n in COCO_FUNCTIONS)]
NOT_TOLD = ("pycma", "differential-evolution", "minion:ARRDE", "direct", "random")


def build_pymoo_problem(name):
    from pymoo.problems import get_problem

    theirs = get_problem(name.lower())

    @cache
    def evaluate(x):
        out = {}
        theirs._evaluate(np.array([x]), out)  # pymoo's public method takes five times as long
        return {key: np.ravel(values) for key, values in out.items()}

    constraints = []
    if theirs.n_ieq_constr:
        constraints.append(lambda x: evaluate(tuple(x))["G"])
    if theirs.n_eq_constr:
        constraints.append({"type": "eq", "fun": lambda x: evaluate(tuple(x))["H"]})
    problem = Problem(
        lambda x: evaluate(tuple(x))["F"][0],
        theirs.xl,
        theirs.xu,
        constraints=constraints,
        tolerance=TOLERANCE,
        failures="undefined",
    )
    return problem, float(np.min(theirs.pareto_front()))


def build_coco_problem(number):
    import cocoex

    theirs = cocoex.Suite("bbob-constrained", "", "").get_problem_by_function_dimension_instance(
        number, 5, 1
    )
    box = theirs.lower_bounds, theirs.upper_bounds
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        theirs._best_parameter("print")  # COCO tells the minimiser only by this file
        minimiser = np.loadtxt("._bbob_problem_best_parameter.txt")
    return Problem(theirs, *box, constraints=theirs.constraint), float(theirs(minimiser))


def build_problem(title):
    """The problem, and its optimum."""
    if title.startswith("G"):
        return build_pymoo_problem(title)
    return build_coco_problem(int(title.rpartition("f")[2]))


def call_scipy(name, objective, rng):
    """As SciPy's manual shows. A point costs one evaluation, however often SciPy asks for it."""
    read = cache(lambda x: objective.evaluate(np.array(x)))
    _, inequalities, equalities = read(tuple(objective.x0))
    constraints = []
    if len(inequalities):
        constraints.append(optimize.NonlinearConstraint(lambda x: read(tuple(x))[1], -np.inf, 0))
    if len(equalities):
        constraints.append(optimize.NonlinearConstraint(lambda x: read(tuple(x))[2], 0, 0))
    settings = {"bounds": list_bounds(objective), "constraints": constraints}

    def find_value(x):
        return read(tuple(x))[0]

    if name == "basinhopping":
        local = settings | {"method": "SLSQP"}
        optimize.basinhopping(find_value, objective.x0, minimizer_kwargs=local, rng=rng)
    else:
        method = {"slsqp": "SLSQP", "trust-region": "trust-constr"}[name]
        optimize.minimize(find_value, objective.x0, method=method, **settings)


def call_cobyla(objective, rng):
    """As NLopt's tutorial shows. Our subclass only lets the budget end the search."""
    import nlopt

    read = cache(lambda x: objective.evaluate(np.array(x)))
    _, inequalities, equalities = read(tuple(objective.x0))
    optimizer = make_stoppable_class()(nlopt.LN_COBYLA, objective.dimension)
    optimizer.set_lower_bounds(objective.lower)
    optimizer.set_upper_bounds(objective.upper)
    optimizer.set_xtol_rel(1e-8)
    optimizer.set_min_objective(lambda x, _: read(tuple(x))[0])

    def find_limits(x):
        _, inequalities, equalities = read(tuple(x))
        return np.concatenate([inequalities, equalities, -equalities])

    optimizer.add_limits(find_limits, len(inequalities) + 2 * len(equalities))
    optimizer.optimize(objective.x0)


DIRECT_CALLS = {
    "slsqp": partial(call_scipy, "slsqp"),
    "trust-region": partial(call_scipy, "trust-region"),
    "basinhopping": partial(call_scipy, "basinhopping"),
    "nlopt:LN_COBYLA": call_cobyla,
}


def start_optimizer(name, way, seed, meter):
    """``way`` is "told", "single number" or "direct call"."""
    rng = np.random.default_rng([seed, 1])
    np.random.seed(seed)
    if way == "direct call":

        def search(objective):
            with contextlib.suppress(Exception):  # a library may break down; it is then restarted
                DIRECT_CALLS[name](objective, rng)

        return search
    adapter = get_adapter(name)
    if way == "single number":
        adapter = dataclasses.replace(adapter, constrained_search=None)
    return adapter.start(meter, rng, adapter.configure({}))


def measure_errors(name, way, effort, titles=TITLES, seeds=SEEDS):
    """Each run's last error, as a share of the optimum's size; +inf without a feasible point."""
    errors = []
    for title in titles:
        problem, optimum = build_problem(title)
        for seed in range(seeds):
            start = partial(start_optimizer, name, way, seed)
            with (
                warnings.catch_warnings(action="ignore"),
                contextlib.redirect_stdout(io.StringIO()),
            ):
                trace = drive_here(start, problem, effort * problem.dimension, seed).trace
            errors.append((trace[-1][1] - optimum) / max(abs(optimum), 1) if trace else np.inf)
    return np.array(errors)


def check_optimizer(name):
    """Print its rows of the table, and return its faults."""
    is_told = get_adapter(name).constrained_search is not None
    ways = ["told", "direct call", "single number"] if is_told else ["single number"]
    solved = {}
    for way in ways:
        cells = []
        for effort in BUDGETS if way == ways[0] else BUDGETS[:1]:
            errors = measure_errors(name, way, effort)
            solved[way, effort] = np.mean(errors <= PRECISION)
            cells.append(
                f"{np.sum(errors <= PRECISION)} solved, {np.isinf(errors).sum()} infeasible"
            )
        print(f"{name}, {way}: {'; '.join(cells)}", flush=True)
    if is_told and solved["told", BUDGETS[0]] < solved["direct call", BUDGETS[0]] - MARGIN:
        return [f"{name} solves fewer runs than its library called directly"]
    return []


def main(*names):
    told = list_told()
    print(f"Of {len(TITLES) * SEEDS} runs, at {BUDGETS[0]}d and at {BUDGETS[1]}d:", flush=True)
    with ProcessPoolExecutor(2) as pool:
        faults = [f for own in pool.map(check_optimizer, names or [*told, *NOT_TOLD]) for f in own]
    print(*faults, f"{len(faults)} faults", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
