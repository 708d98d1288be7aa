"""Each library's optimizer, called as the library's own manual shows, with its default settings.

Each function is an optimizer in our sense, so it is started again when it returns early.
"""

from functools import partial

import numpy as np
from scipy import optimize


def list_bounds(objective):
    return list(zip(objective.lower, objective.upper, strict=True))


def draw_seed(rng):
    return int(rng.integers(1, 2**31))


def minimize(method, objective, rng):
    optimize.minimize(objective, objective.x0, method=method, bounds=list_bounds(objective))


def basinhopping(objective, rng):
    local = {"method": "L-BFGS-B", "bounds": list_bounds(objective)}
    optimize.basinhopping(objective, objective.x0, minimizer_kwargs=local, rng=rng)


def differential_evolution(objective, rng):
    whole = objective.integrality
    optimize.differential_evolution(objective, list_bounds(objective), integrality=whole, rng=rng)


def nevergrad(name, objective, rng):
    import nevergrad as ng

    from fombench.optimizers.adapters.nevergrad_faults import apply_patches, clean_up_afterwards

    space = ng.p.Array(init=objective.x0, lower=objective.lower, upper=objective.upper)
    if objective.integer:
        space.set_integer_casting()
    elif objective.integrality.any():
        sides = zip(objective.x0, objective.lower, objective.upper, strict=True)
        space = ng.p.Tuple(*(ng.p.Scalar(x, lower=low, upper=high) for x, low, high in sides))
        for axis in np.flatnonzero(objective.integrality):
            space[int(axis)].set_integer_casting()
    space.random_state = np.random.RandomState(draw_seed(rng))
    with (
        clean_up_afterwards(),
        apply_patches(),
    ):  # several do not run with today's numpy without our patches
        (ng.optimizers.registry.get(name) or ng.optimizers.ParametrizedCMA())(
            space, budget=objective.budget
        ).minimize(objective)


def pycma(objective, rng, lq=False, **more):
    import cma

    options = {"bounds": [objective.lower, objective.upper], "seed": draw_seed(rng), "verbose": -9}
    options["integer_variables"] = np.flatnonzero(objective.integrality).tolist()
    step = np.max(objective.upper - objective.lower) / 4
    fmin = cma.fmin_lq_surr2 if lq else cma.fmin2
    fmin(objective, objective.x0, step, options, restarts=9, **more)


def nlopt(name, objective, rng):
    import nlopt

    nlopt.srand(draw_seed(rng))
    optimizer = nlopt.opt(getattr(nlopt, name), objective.dimension)
    optimizer.set_lower_bounds(objective.lower)
    optimizer.set_upper_bounds(objective.upper)
    optimizer.set_xtol_rel(1e-8)
    optimizer.set_maxeval(objective.budget)

    def evaluate(x, gradient):
        try:
            return objective(x)
        except BaseException:  # the budget is spent, and some algorithms crash on an exception
            if optimizer.get_numevals() > 1:
                optimizer.force_stop()
            return 0.0

    optimizer.set_min_objective(evaluate)
    optimizer.optimize(objective.x0)


def minion(name, objective, rng):
    import minionpy

    def evaluate(rows):
        return objective(np.array(rows)).tolist() if rows else []

    start, seed = [objective.x0.tolist()], draw_seed(rng)
    box = [(float(low), float(high)) for low, high in list_bounds(objective)]
    minionpy.Minimizer(evaluate, box, start, name, objective.budget, seed=seed).optimize()


def py_bobyqa(objective, rng):
    import pybobyqa

    bounds = objective.lower, objective.upper
    pybobyqa.solve(objective, objective.x0, bounds=bounds, scaling_within_bounds=True)


def study(library, sampler, objective, rng):
    library = __import__(library)
    if library.__name__ == "optuna":
        library.logging.set_verbosity(library.logging.ERROR)

    def evaluate(trial):
        x = []
        for i, (low, high) in enumerate(list_bounds(objective)):
            if objective.integrality[i]:
                x.append(trial.suggest_int(f"x{i}", int(low), int(high)))
            else:
                x.append(trial.suggest_float(f"x{i}", low, high))
        return objective(x)

    made = getattr(library.samplers, sampler)(seed=draw_seed(rng))
    library.create_study(sampler=made).optimize(evaluate, n_trials=objective.budget)


def sample_uniformly(objective, rng):
    objective(rng.uniform(objective.lower, objective.upper))


BUILT_IN = {
    "basinhopping": basinhopping,
    "differential-evolution": differential_evolution,
    "dual-annealing": lambda f, rng: optimize.dual_annealing(f, list_bounds(f), rng=rng),
    "direct": lambda f, rng: optimize.direct(f, list_bounds(f)),
    "shgo": lambda f, rng: optimize.shgo(f, list_bounds(f)),
    "slsqp": partial(minimize, "SLSQP"),
    "nelder-mead": partial(minimize, "Nelder-Mead"),
    "trust-region": partial(minimize, "trust-constr"),
    "tpe": partial(study, "optuna", "TPESampler"),
    "rustuna-tpe": partial(study, "rustuna", "TPESampler"),
    "cma": partial(nevergrad, "ParametrizedCMA"),
    "pycma": pycma,
    "bipop-cma": partial(pycma, bipop=True),
    "lq-cma": partial(pycma, lq=True),
    "nlopt": partial(nlopt, "GN_MLSL"),
    "py-bobyqa": py_bobyqa,
    # These have no library, so they must only keep up with uniform points.
    "random": sample_uniformly,
    "sobol": sample_uniformly,
    "coordinate-search": sample_uniformly,
}
CATALOGUES = {
    "nevergrad": nevergrad,
    "nlopt": nlopt,
    "minion": minion,
    "optuna": partial(study, "optuna"),
}


def get_direct_call(name):
    """The library's own form of the optimizer that has this name in fombench."""
    library, _, method = name.partition(":")
    return partial(CATALOGUES[library], method) if method else BUILT_IN[name]
