"""Check that no adapter cripples its library: python tests/helpers/fairness.py [PATTERN]

On each awkward problem, an adapter must do about as well as the direct call of its library, and
must not spend most of its budget on points that it has evaluated before.
"""

import contextlib
import io
import re
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from awkward import PROBLEMS
from direct_calls import get_direct_call
from support import meter, play

from fombench.bounds.problem import build_routes
from fombench.optimizers.adapter import Task
from fombench.optimizers.registry import BUILT_IN, CATALOGUES, get_adapter

BUDGET, SEEDS = 600, 7
SLOW = {"tpe": 100, "optuna": 100, "py-bobyqa": 200, "lq-cma": 200, "nevergrad": 300}  # budgets
# nevergrad's 550 names share one adapter, so one of each kind stands for them.
NEVERGRAD = (
    "BOBYQA", "CMA", "Cobyla", "DiscreteOnePlusOne", "MetaModel", "NGOpt", "NelderMead",
    "OnePlusOne", "PSO", "Powell", "SQP", "TBPSA", "TwoPointsDE",
)  # fmt: skip
OPTUNA = ("CmaEsSampler", "NSGAIISampler", "QMCSampler", "RandomSampler")
# Shortfalls that have a known cause in the library. They are printed, and fail nothing.
KNOWN = {("minion:IMODE", "wide around 0"): "its local search has tolerances that cannot be set"}
MARGIN = 10  # an adapter's gaps may be this many times those of the direct call


def list_names():
    methods = {name: CATALOGUES[name].names() for name in ("nlopt", "minion")}
    methods |= {"nevergrad": NEVERGRAD, "optuna": OPTUNA}
    return [*BUILT_IN, *(f"{library}:{n}" for library in methods for n in methods[library])]


def call_directly(name, problem, budget, seed):
    direct, rng = get_direct_call(name), np.random.default_rng([seed, 1])
    np.random.seed(seed)

    def search(objective):
        with contextlib.suppress(Exception):  # a library may break down; it is then restarted
            direct(objective, rng)
        objective(objective.x0)

    return meter(search, problem, budget, seed, batches=False)


def find_faults(name, title, seeds=SEEDS):
    """What is wrong with one adapter on one problem, as a list of sentences."""
    problem, good, effort = PROBLEMS[title]
    budget, faults = SLOW.get(name.partition(":")[0], effort * BUDGET), []

    adapter = get_adapter(name)
    if adapter.obstacle(Task(tuple(problem.integrality.tolist()), budget), adapter.configure({})):
        return []

    def find_gaps(runs):
        return np.sort(
            [run.trace[-1][1] - problem.optimum if run.trace else np.inf for run in runs]
        )

    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        runs = [play(name, problem, budget, seed) for seed in range(seeds)]
        ours = find_gaps(runs)
        # Chance must raise no alarm, so our better runs are set against the library's worse ones.
        if ours[seeds // 4] > good:
            theirs = find_gaps(call_directly(name, problem, budget, s) for s in range(seeds))
            if ours[seeds // 4] > MARGIN * theirs[-1 - seeds // 4]:
                gaps = f"{np.median(ours):.1e}, and the direct call {np.median(theirs):.1e}"
                faults.append(f"{name} on {title}: it has the median gap {gaps}")
    in_users_units = build_routes(problem).in_users_units
    fewest = min(len({tuple(in_users_units(x)) for x in run.points}) for run in runs)
    if fewest < budget / 2:
        faults.append(f"{name} on {title}: a run has only {fewest} points in {budget} evaluations")
    return faults


def find_all_faults(name):
    began = time.monotonic()
    titles = [title for title in PROBLEMS if (name, title) not in KNOWN]
    faults = [fault for title in titles for fault in find_faults(name, title)]
    print(f"{name}: {len(faults)} faults, {time.monotonic() - began:.0f} s", file=sys.stderr)
    return faults


def main(pattern=""):
    names, count = [name for name in list_names() if re.search(pattern, name)], 0
    with ProcessPoolExecutor(2) as pool:
        for faults in pool.map(find_all_faults, names):
            count += len(faults)
            for fault in faults:
                print(fault, flush=True)
    for (name, title), cause in KNOWN.items():
        print(f"known: {name} on {title} falls short, because {cause}")
    print(f"{len(names)} optimizers on {len(PROBLEMS)} awkward problems: {count} faults")
    return int(bool(count))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
