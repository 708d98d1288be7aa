"""The caller's own problem or optimizer, for a run in the caller's process.

A campaign sends a copy to its workers. ``minimize`` runs the object itself, so that it need not be
one that can be pickled, and the caller sees all that it does.
"""

import contextlib
import copy
import gc
import random
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ...bounds.problem import Conditioned, OptunaProblem, Problem
from ..usercode import generators
from ..usercode.code import UserCode, name_callable
from ..usercode.fingerprint import has_its_name, is_local, list_names_used
from ..usercode.signature import list_problem_parameters

stays_here: ContextVar[bool] = ContextVar("stays_here", default=False)


@contextlib.contextmanager
def stay_in_this_process() -> Iterator[None]:
    """Within the block, a plan starts no worker, and holds the objects that it is given."""
    token = stays_here.set(True)
    try:
        yield
    finally:
        stays_here.reset(token)


@dataclass(frozen=True)
class HeldCode(UserCode):
    """A user's code that is an object of this process, and is never copied."""

    function: Any = None
    generators: dict[str, Any] = field(default_factory=dict)  # the random ones that it refers to

    @contextlib.contextmanager
    def load(self) -> Iterator[Any]:
        """The object. Where it counts its calls, the count starts anew, as in a worker."""
        found = self.function
        if isinstance(found, Conditioned):  # each copy of one has other noise
            found = found.plain.under(found.condition, found.instance)
        yield copy.copy(found) if isinstance(found, Conditioned | OptunaProblem) else found

    def seed_generators(self) -> None:
        """Seed those that the object refers to, as a worker seeds those of its copy."""
        if self.generators:
            generators.seed_held(self.generators, ())


def hold_callable(given: Any, what: str) -> HeldCode | None:
    """The entry's own object, if the plan is for this process and the run needs no copy of it.

    A function that builds a problem needs a copy, since it may draw its data as it is loaded. So
    does an optimizer that holds a generator, which each run makes anew.
    """
    if not (stays_here.get() and callable(given)):
        return None
    is_problem = what == "problem"
    if is_problem and not isinstance(given, Problem) and not _takes_trial(given):
        return None
    found = _list_generators(given)
    if found and not is_problem:
        return None
    name = name_callable(given)
    return HeldCode(name, f"callable {name}", "", ("", ""), function=given, generators=found)


def _takes_trial(function: Any) -> bool:
    return list_problem_parameters(function) == ("trial",)


def _list_generators(holder: object) -> dict[str, Any]:
    """The random generators that a worker's copy of the object would have, the nearest first.

    They are seeded in this order, which the garbage collector keeps for a dict but not for a list.
    """
    modules = [each for each in list(sys.modules.values()) if isinstance(each, ModuleType)]
    by_variables = {id(vars(module)): module for module in modules}
    seen = {id(holder), id(np.random.uniform.__self__), id(random.random.__self__)}  # type: ignore[attr-defined]
    reached = [holder]
    found: dict[str, Any] = {}
    for value in reached:
        if generators.is_generator(value):
            found[str(len(found))] = value
            continue
        module = by_variables.get(id(value))
        if module and not is_local(module):
            continue  # a library's variables
        for part in _list_variables(module) if module else _list_parts(value):
            if type(part) not in (float, int, str) and id(part) not in seen:
                seen.add(id(part))
                reached.append(part)
    return found


def _list_variables(module: ModuleType) -> list[Any]:
    """What a user's module holds. Its loader is Python's, and can lead to all of a host program."""
    return [value for name, value in vars(module).items() if name not in ("__loader__", "__spec__")]


def _list_parts(value: object) -> list[Any]:
    """What an object refers to. A function that has no importable name takes few globals along."""
    if isinstance(value, type) and str(value.__module__).startswith("fombench."):
        return []  # it holds no generator, and its annotations lead to ten thousand objects
    parts = gc.get_referents(value)
    if not isinstance(value, FunctionType) or has_its_name(value):
        return parts
    variables = value.__globals__
    names = list_names_used(value.__code__, "LOAD_GLOBAL", "LOAD_NAME")
    used = {name: variables[name] for name in names if name in variables}
    return [used if part is variables else part for part in parts]
