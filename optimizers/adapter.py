"""What an adapter declares about itself, and helpers that adapters share."""

import contextlib
import importlib.util
import shlex
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .guard import Guarded, NewUnit, Restart, Undefined
from .objective import Objective
from .options import build_options

# Shares of the box, the same for every local method that takes such a setting.
FIRST_STEP = 0.25
LAST_STEP = 1e-10  # smaller steps change a smooth function's minimum by less than rounding


@dataclass(frozen=True)
class NoOptions:
    """For adapters with nothing to set."""


class Task(NamedTuple):
    """What is known of a run before it starts."""

    integrality: tuple[bool, ...]  # whether each coordinate is whole
    budget: int

    @property
    def dimension(self) -> int:
        return len(self.integrality)


def _no_obstacle(task: Task, options: Any) -> str:
    return ""


@dataclass(frozen=True)
class Adapter:
    """A library's optimizer as data. ``search(objective, rng, options)`` imports the library."""

    name: str
    summary: str
    search: Callable[[Guarded, np.random.Generator, Any], None]
    options: type | Callable[[Mapping[str, Any]], Any] = NoOptions
    modules: tuple[str, ...] = ()  # loaded before a run's clock starts
    package: str = ""  # what pip calls them
    revision: int = 1  # raised when a seed may give another run on a built-in problem
    undefined: Undefined = "inf"
    rescaled: bool = False  # for a library that compares values with fixed numbers; see Guarded
    obstacle: Callable[[Task, Any], str] = _no_obstacle  # why it cannot run a task, if so
    step_seconds: float = 2e-5  # rough cost of an evaluation; it only orders runs and feeds the ETA
    keeps_history: bool = False  # whether that cost grows with the evaluations so far

    @property
    def installed(self) -> bool:
        return all(importlib.util.find_spec(module.partition(".")[0]) for module in self.modules)

    @property
    def install_hint(self) -> str:
        return install_hint(self.package or self.modules[0].partition(".")[0])

    def configure(self, options: Mapping[str, Any]) -> Any:
        """Validate options and return them in the form that ``search`` takes."""
        if isinstance(self.options, type):
            return build_options(self.options, options)
        return self.options(options)

    def run(self, objective: Objective, rng: np.random.Generator, options: Any) -> None:
        """One search, until the library returns or breaks down."""
        guarded = Guarded(objective, self.undefined, self.rescaled)
        with contextlib.suppress(Restart):
            while True:
                with contextlib.suppress(NewUnit):
                    return self.search(guarded, rng, options)


def install_hint(package: str) -> str:
    """How to add a package to the environment that is running, from any folder."""
    python = shlex.quote(sys.executable)
    if importlib.util.find_spec("pip") is None:  # uv makes its environments without pip
        return f"run: uv pip install --python {python} {package}"
    return f"run: {python} -m pip install {package}"


def draw_seed(rng: np.random.Generator) -> int:
    """A seed for a library that takes no generator. Some treat 0 as "use the clock"."""
    return int(rng.integers(1, 2**31))
