"""What an adapter declares about itself, and helpers that adapters share."""

import importlib.util
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .objective import Array, Objective
from .options import build_options

# Shares of the box, the same for every local method that takes such a setting.
FIRST_STEP = 0.25
LAST_STEP = 1e-10  # smaller steps change a smooth function's minimum by less than rounding


@dataclass(frozen=True)
class NoOptions:
    """For adapters with nothing to set."""


@dataclass(frozen=True)
class Adapter:
    """A library's optimizer as data. ``search(objective, rng, options)`` imports the library."""

    name: str
    summary: str
    search: Callable[[Objective, np.random.Generator, Any], None]
    options: type | Callable[[Mapping[str, Any]], Any] = NoOptions
    modules: tuple[str, ...] = ()  # loaded before a run's clock starts
    extra: str | None = None  # the pip extra that brings them
    max_dimension: int | None = None
    why_limited: str = ""
    step_seconds: float = 2e-5  # rough cost of an evaluation; it only orders runs and feeds the ETA
    keeps_history: bool = False  # whether that cost grows with the evaluations so far

    @property
    def installed(self) -> bool:
        return all(importlib.util.find_spec(module.partition(".")[0]) for module in self.modules)

    @property
    def install_hint(self) -> str:
        target = f".[{self.extra}]" if self.extra else "."
        return f"in fombench's folder, run: pip install '{target}'"

    def configure(self, options: Mapping[str, Any]) -> Any:
        """Validate options and return them in the form that ``search`` takes."""
        if isinstance(self.options, type):
            return build_options(self.options, options)
        return self.options(options)

    def cost(self, dimension: int, budget: int) -> float:
        growth = (1 + budget / 600) * (1 + dimension / 8) if self.keeps_history else 1
        return self.step_seconds * budget * growth


class UnitCube:
    """An objective seen through [0, 1]^d, so that one step size fits every coordinate."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._width = objective.upper - objective.lower
        self.lower, self.upper = np.zeros(objective.dimension), np.ones(objective.dimension)
        self.x0 = (objective.x0 - objective.lower) / self._width

    def __call__(self, u: Array) -> float:
        x = self._objective.lower + u * self._width
        # At u = 1 the sum can round past the box, which is not the optimizer's doing.
        return self._objective(np.minimum(x, self._objective.upper, out=x, where=u <= 1))


def draw_seed(rng: np.random.Generator) -> int:
    """A seed for a library that takes no generator. Some treat 0 as "use the clock"."""
    return int(rng.integers(1, 2**31))
