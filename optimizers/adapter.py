"""What an adapter declares about itself, and helpers that adapters share."""

import importlib.util
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..system import explain_how_to_install
from .harness.answers import Reader
from .harness.guard import Guarded, NewStart, Undefined
from .harness.memory import Memory, Restart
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


Search = Callable[[Guarded, np.random.Generator, Any], None]


def _find_no_obstacle(task: Task, options: Any) -> str:
    return ""


def _find_no_caveat(dimensions: Sequence[int], options: Any) -> str:
    return ""


@dataclass(frozen=True)
class Adapter:
    """A library's optimizer as data. ``search(objective, rng, options)`` imports the library."""

    name: str
    summary: str
    search: Search
    options: type | Callable[[Mapping[str, Any]], Any] = NoOptions
    modules: tuple[str, ...] = ()  # loaded before a run's clock starts
    package: str = ""  # what pip calls them
    revision: int = 1  # raised when a seed may give another run on a built-in problem
    undefined: Undefined = "inf"
    rescaled: bool = False  # for a library that compares values with fixed numbers; see Guarded
    repeats_points: bool = False  # for a library that does so on real coordinates too; see Memory
    obstacle: Callable[[Task, Any], str] = _find_no_obstacle  # why it cannot run a task, if so
    # How the library departs from the options in any of these dimensions, if it does.
    caveat: Callable[[Sequence[int], Any], str] = _find_no_caveat
    step_seconds: float = 2e-5  # rough cost of an evaluation; it only orders runs and feeds the ETA
    keeps_history: bool = False  # whether that cost grows with the evaluations so far
    ignores_seed: bool = False  # whether it uses neither random numbers nor the start point
    # If the library is told the constraints, this replaces ``search`` on a constrained problem.
    constrained_search: Search | None = None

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
        return _Run(self, meter, rng, options).search


class _Run:
    """What an adapter keeps from one search of a run to the next."""

    def __init__(
        self, adapter: Adapter, meter: Meter, rng: np.random.Generator, options: Any
    ) -> None:
        self._adapter = adapter
        self._meter = meter
        self._rng = rng
        self._options = options
        self._space = Space(meter.routes)
        self._constrained_search = adapter.constrained_search if meter.constrained else None
        self._memory: Memory | None = None

    def search(self, objective: Objective) -> None:
        """Let the library search once from ``objective.x0``."""
        if self._memory is None:
            self._memory = self._make_memory(objective)
        guarded = Guarded(
            objective,
            self._memory or objective,
            self._space,
            self._meter.count_left,
            self._adapter.undefined,
            self._adapter.rescaled,
        )
        self._call_library(guarded)
        if self._memory is not None:
            self._memory.end_search()

    def _make_memory(self, objective: Objective) -> Memory | None:
        """A memory, if the library is likely to ask for a point more than once."""
        if self._constrained_search is not None:  # once for the value, once for the constraints
            return Memory(objective, self._space, Reader(self._meter))
        if self._adapter.repeats_points or self._space.whole.any():
            return Memory(objective, self._space, objective)
        return None

    def _call_library(self, guarded: Guarded) -> None:
        search = self._constrained_search or self._adapter.search
        while True:
            try:
                search(guarded, self._rng, self._options)
            except NewStart:
                continue  # the guard has moved x0
            except Restart:
                pass
            return


def draw_seed(rng: np.random.Generator) -> int:
    """A seed for a library that takes no generator. Some treat 0 as "use the clock"."""
    return int(rng.integers(1, 2**31))
