"""What an adapter declares about itself, and helpers that adapters share."""

import contextlib
import importlib.util
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..system import explain_how_to_install
from .guard import Guarded, NewUnit, Undefined
from .memory import Memory, Restart
from .meter import Meter
from .objective import Objective
from .options import build_options
from .space import Space

# How often a change has altered the runs of all adapters on problems with whole coordinates. On
# such a problem, a run's revision is its adapter's plus this number.
WHOLE_REVISIONS = 1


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


def _find_no_obstacle(task: Task, options: Any) -> str:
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
    repeats_points: bool = False  # for a library that does so on real coordinates too; see Memory
    obstacle: Callable[[Task, Any], str] = _find_no_obstacle  # why it cannot run a task, if so
    step_seconds: float = 2e-5  # rough cost of an evaluation; it only orders runs and feeds the ETA
    keeps_history: bool = False  # whether that cost grows with the evaluations so far

    @property
    def installed(self) -> bool:
        return all(importlib.util.find_spec(module.partition(".")[0]) for module in self.modules)

    @property
    def install_hint(self) -> str:
        return explain_how_to_install(self.package or self.modules[0].partition(".")[0])

    def configure(self, options: Mapping[str, Any]) -> Any:
        """Validate options and return them in the form that ``search`` takes."""
        if isinstance(self.options, type):
            return build_options(self.options, options)
        return self.options(options)

    def start(
        self, meter: Meter, rng: np.random.Generator, options: Any
    ) -> Callable[[Objective], None]:
        """The optimizer for one run. Each call is one search, until the library returns."""
        space, memory = Space(meter.target), None

        def search(objective: Objective) -> None:
            nonlocal memory
            if self.repeats_points or space.whole.any():
                memory = memory or Memory(objective, space)
            handling = self.undefined, self.rescaled
            guarded = Guarded(objective, memory or objective, space, meter.count_left, *handling)
            with contextlib.suppress(Restart):
                while True:
                    with contextlib.suppress(NewUnit):
                        self.search(guarded, rng, options)
                        break
            if memory:
                memory.end_search()

        return search


def draw_seed(rng: np.random.Generator) -> int:
    """A seed for a library that takes no generator. Some treat 0 as "use the clock"."""
    return int(rng.integers(1, 2**31))
