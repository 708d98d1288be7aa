"""Any sampler of Optuna, and a user's own. They run as ``tpe`` does."""

import importlib.util
import inspect
import sys
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ...system import explain_how_to_install
from ..adapter import Adapter, Task, draw_seed
from ..harness.guard import Guarded
from ..harness.population import USUAL_BUDGET, fit_population
from ..options import is_count, make_unknown_error, resolve_count
from ..tpe import build_sampler, check_sampler_class, run_sampler, run_tpe

NEEDS = {"CmaEsSampler": "cmaes", "GPSampler": "torch"}  # Optuna imports them only mid-run
GENETIC = ("NSGAIISampler", "NSGAIIISampler")
GENETIC_MEMBERS = 50  # Optuna's own population
REVISED = ("BruteForceSampler", "GridSampler", *GENETIC)


def list_names() -> list[str]:
    """The names that may follow ``optuna:``."""
    from optuna import samplers

    return [n for n in samplers.__all__ if n.endswith("Sampler") and not n.startswith("Base")]


def _get_sampler_class(name: str) -> Any:
    from optuna import samplers

    for candidate in list_names():
        if name.lower() in (candidate.lower(), candidate.lower().removesuffix("sampler")):
            return getattr(samplers, candidate)
    raise make_unknown_error("Optuna sampler", name, list_names())


def _set_population(
    name: str, options: Mapping[str, Any], dimension: int, budget: int
) -> dict[str, Any]:
    """The options, with ``population_size`` as a number if the sampler has a population."""
    if name not in GENETIC:
        return dict(options)
    size = options.get("population_size")
    if size is None:
        size = fit_population(GENETIC_MEMBERS, USUAL_BUDGET * dimension, budget)
    elif is_count(size):
        size = resolve_count(size, dimension)
    return {**options, "population_size": size}


def _check(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    if name in NEEDS and not importlib.util.find_spec(NEEDS[name]):
        raise ValueError(f"{name} needs {NEEDS[name]}; {explain_how_to_install(NEEDS[name])}")
    sized = _set_population(name, options, dimension=2, budget=1)
    check_sampler_class(_get_sampler_class(name), sized)
    return dict(options)


def _search(name: str, objective: Guarded, rng: np.random.Generator, options: Any) -> None:
    options = _set_population(name, options, objective.dimension, objective.budget)
    sampler = build_sampler(_get_sampler_class(name), options, draw_seed(rng))
    run_sampler(sampler, objective)


def is_sampler_class(candidate: Any) -> bool:
    """Whether this is a subclass of Optuna's ``BaseSampler``. This does not import Optuna."""
    samplers = sys.modules.get("optuna.samplers")
    if samplers is None or not inspect.isclass(candidate):
        return False
    return issubclass(candidate, samplers.BaseSampler)


def adapt_sampler_class(sampler_class: Any) -> Adapter:
    """The adapter for a user's subclass of ``BaseSampler``. Its options go to the constructor."""

    def search(objective: Guarded, rng: np.random.Generator, options: Any) -> None:
        run_sampler(build_sampler(sampler_class, options, draw_seed(rng)), objective)

    return Adapter(sampler_class.__name__, "a user's sampler", search, dict)


def _find_obstacle(name: str, task: Task, options: Mapping[str, Any]) -> str:
    if name == "BruteForceSampler" and not all(task.integrality):
        return "it lists every point, so it needs whole numbers"
    coordinates = {f"x{i}" for i in range(task.dimension)}
    if name == "GridSampler" and set(options["search_space"]) != coordinates:
        return f"its search_space must have one list for each of x0 to x{task.dimension - 1}"
    return ""


def get_by_name(name: str) -> Adapter:
    """The adapter for ``optuna:NAME``. An unknown name raises ``ValueError``."""
    sampler = _get_sampler_class(name).__name__
    return Adapter(
        f"optuna:{name}",
        f"Optuna's {sampler}",
        run_tpe if sampler == "TPESampler" else partial(_search, sampler),
        partial(_check, sampler),
        modules=("optuna",),
        revision=2 if sampler in REVISED else 1,
        obstacle=partial(_find_obstacle, sampler),
        step_seconds=7e-4,
        keeps_history=True,
    )
