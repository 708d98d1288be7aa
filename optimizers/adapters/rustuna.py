"""Rustuna's TPE: Optuna's method, implemented in Rust."""

import numpy as np

from ..adapter import Adapter, draw_seed
from ..harness.guard import Guarded
from ..tpe import run_study


def run_tpe(objective: Guarded, rng: np.random.Generator, _: object) -> None:
    """Rustuna's TPE, until the budget is spent."""
    import rustuna

    sampler = rustuna.samplers.TPESampler(seed=draw_seed(rng))
    run_study(rustuna.create_study(sampler=sampler), objective)


ADAPTERS = (
    Adapter(
        "rustuna-tpe",
        "Rustuna's TPESampler with its default settings",
        run_tpe,
        modules=("rustuna",),
        step_seconds=4e-5,
        keeps_history=True,
    ),
)
