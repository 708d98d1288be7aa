"""The optimizer ``tpe``: Optuna's tree-structured Parzen estimator.

It models where the good points and the bad points lie, and tries where good ones are likelier.
Optuna's other samplers use the same study.
"""

import inspect
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .adapter import Adapter, draw_seed
from .adapters.tpe_shortcut import remember_points
from .harness.guard import Guarded
from .options import check_options


def run_tpe(objective: Guarded, rng: np.random.Generator, options: Mapping[str, Any]) -> None:
    """Optuna's TPE, until the budget is spent. The options go to its constructor."""
    from optuna.samplers import TPESampler

    sampler = TPESampler(**options, seed=draw_seed(rng))
    remember_points(sampler)
    run_sampler(sampler, objective)


def run_sampler(sampler: Any, objective: Guarded) -> None:
    """Run a new study, without Optuna's line of output for each trial."""
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        run_study(optuna.create_study(sampler=sampler), objective)
    finally:
        optuna.logging.set_verbosity(verbosity)


def run_study(study: Any, objective: Guarded) -> None:
    """Feed a study from the start point, until its sampler stops. Rustuna's studies fit too."""
    kinds = [int if whole else float for whole in objective.integrality]
    lower = np.where(objective.integrality, objective.space.inner_lower, objective.lower)
    upper = np.where(objective.integrality, objective.space.inner_upper, objective.upper)
    sides = zip(kinds, lower, upper, objective.x0, strict=True)
    box = {f"x{i}": tuple(map(kind, numbers)) for i, (kind, *numbers) in enumerate(sides)}
    categories = {f"x{i}" for i in np.flatnonzero(objective.space.categories)}

    def suggest(trial: Any, name: str) -> Any:
        low, high, _ = box[name]
        if name in categories:
            return trial.suggest_categorical(name, list(range(int(high) + 1)))
        return (trial.suggest_int if type(low) is int else trial.suggest_float)(name, low, high)

    def evaluate(trial: Any) -> float:
        return objective([suggest(trial, name) for name in box])

    study.enqueue_trial({name: start for name, (_, _, start) in box.items()})
    study.optimize(evaluate, n_trials=objective.budget)


def _check_options(options: Mapping[str, Any]) -> dict[str, Any]:
    if options:  # without any, a campaign need not wait for the import
        from optuna.samplers import TPESampler

        check_sampler_class(TPESampler, options)
    return dict(options)


def check_sampler_class(sampler_class: Any, options: Mapping[str, Any]) -> None:
    """Raise ``ValueError`` if a sampler cannot be built with these options."""
    if "seed" in options:
        raise ValueError("option seed is not allowed: the campaign seeds each run")
    check_options(sampler_class, options)
    try:
        with warnings.catch_warnings(action="ignore"):  # each run logs them
            build_sampler(sampler_class, options, seed=1)
    except Exception as error:
        raise ValueError(f"the sampler {sampler_class.__name__} cannot be built: {error}") from None


def build_sampler(sampler: Any, options: Mapping[str, Any], seed: int) -> Any:
    """An object of a sampler's class, with the seed if it takes one."""
    seeded = {"seed": seed} if "seed" in inspect.signature(sampler).parameters else {}
    return sampler(**options, **seeded)


ADAPTER = Adapter(
    "tpe",
    "Optuna's TPESampler with its default settings",
    run_tpe,
    _check_options,
    modules=("optuna",),
    step_seconds=7e-4,
    keeps_history=True,
)
