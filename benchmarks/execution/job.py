"""What goes to a worker, and what a back end reports."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ...bounds import Problem, get_problem
from ...bounds.conditions import PLAIN, without
from ..records import Key, Outcome, Started
from ..usercode.code import UserCode

# What a back end yields. None is a tick: nothing has happened for this long.
Event = Started | Outcome | None
TICK_SECONDS = 1.0

_built_in_problem = lru_cache(maxsize=64)(get_problem)


@dataclass(frozen=True)
class Definition:
    """What a label stands for: a built-in's name or a user's code, with options or a condition."""

    label: str
    name: str
    fingerprint: str
    code: UserCode | None = None
    options: dict[str, Any] = field(default_factory=dict)
    condition: str = PLAIN
    takes_instance: bool = False  # whether a user's problem has instances of its own
    typed: str = field(default="", compare=False)  # its name as given; empty for a callable
    # Release 2 gave numpy's floats among the options another fingerprint than Python's.
    older_fingerprint: str = field(default="", compare=False)

    @property
    def plain_label(self) -> str:
        return without(self.label, self.condition)

    @contextmanager
    def plain_problems(self) -> Iterator[Callable[[int, int], Problem]]:
        """A function from ℓ and an instance to the problem without its condition."""
        if self.code is None:
            yield lambda ell, _: _built_in_problem(self.plain_label, ell)
            return
        with self.code.loaded() as build:
            yield lambda ell, n: build(ell, instance=n) if self.takes_instance else build(ell)


@dataclass(frozen=True, slots=True)
class Job:
    key: Key
    problem: Definition
    optimizer: Definition
    dimension: int
    timeout: float | None
    cost: float  # estimated seconds
    optimum: float | None = None  # that a user's problem stated when the campaign was planned

    @property
    def user_code(self) -> list[UserCode]:
        return [code for code in (self.problem.code, self.optimizer.code) if code]
