"""What goes to a worker, and what a back end reports."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ...bounds.conditions import PLAIN, strip_condition
from ...bounds.problem.parameters import Naming
from ..common.records import NO_EXTRAS, Extras, Key, Outcome, Silent, Started
from ..usercode.code import UserCode

# What a back end yields. None is a tick: nothing has happened for this long.
Event = Started | Silent | Outcome | None
TICK_SECONDS = 1.0
FEWEST_FRESH = 3
MOST_FRESH = 30

# Which stored evaluations may answer a run: all, all but the failures, or none.
Replays = Literal["all", "values", "none"]


@dataclass(frozen=True)
class Definition:
    """What a label stands for: a built-in's name or a user's code, with options or a condition."""

    label: str
    name: str
    fingerprint: str
    code: UserCode | None = None
    options: dict[str, Any] = field(default_factory=dict)
    condition: str = PLAIN
    parameters: tuple[str, ...] = ("ell",)  # of a problem's function: ell, instance, folder
    typed: str = field(default="", compare=False)  # its name as given; empty for a callable

    @property
    def plain_label(self) -> str:
        return strip_condition(self.label, self.condition)

    @property
    def takes_ell(self) -> bool:
        """Whether a problem has sizes. One without runs once, as ℓ = 0."""
        return "ell" in self.parameters

    @property
    def takes_instance(self) -> bool:
        """Whether a user's problem has instances of its own."""
        return "instance" in self.parameters


@dataclass(frozen=True, slots=True)
class Job:
    """All that a worker needs in order to do one run."""

    key: Key
    problem: Definition
    optimizer: Definition
    dimension: int
    timeout: float | None
    cost: float  # estimated seconds
    optimum: float | None = None  # that a user's problem stated when the campaign was planned
    threads: int = 1
    naming: Naming | None = None  # of an Optuna objective, which costs an evaluation to find
    sizes: tuple[float, ...] = ()  # of the problem's equalities, likewise
    # From the check-up of a user's problem:
    reseeded: tuple[str, ...] = ()  # the global generators that its function seeds
    problem_seconds: float = 0.0  # the part of the cost that its evaluations take
    series: Path | None = None  # the folder for its evaluations, if they are to be stored
    replays: Replays = "all"
    is_noisy: bool = False  # whether the run is scored by fresh evaluations at its best point
    done: Outcome | None = None  # if the run has ended already, and only those are to be made

    @property
    def fresh_evaluations(self) -> int:
        """How often a measurement of the best point evaluates it: a tenth of the budget."""
        return min(max(self.key.budget // 10, FEWEST_FRESH), MOST_FRESH)

    @property
    def user_code(self) -> list[UserCode]:
        return [code for code in (self.problem.code, self.optimizer.code) if code]


class Finished(NamedTuple):
    """What a worker reports at the end of a run. The ledger has the counts and the trace."""

    error: str  # why the run has failed, if it has
    remark: str  # for the message of a run that has not failed
    seconds: float
    threads_left: bool
    written: tuple[str, ...]  # files that a user's code wrote, outside the run's own folder
    imported: tuple[str, ...]  # the user's files that it imported, but that we had not copied
    extras: Extras = NO_EXTRAS
    memory: int = 0  # bytes that the worker holds afterwards
