"""A campaign's optimizers, checked, with their grids of options expanded."""

import itertools
import logging
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...bounds.problem import Problem, get_parts
from ...optimizers import registry
from ...optimizers.adapter import Task
from ..common.courses import RECOMMENDED, UNDER_CONSTRAINTS, read_shortlist
from ..common.settings import MAX_GRID, Budget
from ..execution.calls import call_in_worker
from ..execution.job import Definition
from ..storage.labels import check_label
from ..usercode import code as usercode
from ..usercode.code import UserCode
from ..usercode.fingerprint import Inspection, make_fingerprint
from ..usercode.signature import check_optimizer
from . import brackets
from .entries import as_tables, drop_repeats, find_user_code, inspect_code

OPTIMIZER_KEYS = ("name", "label", "options", "grid", "max_budget")

log = logging.getLogger("fombench")


class Traits(NamedTuple):
    """What a plan needs of an ``Adapter``. The defaults are for a user's code."""

    revision: int = 1
    step_seconds: float = 1e-3
    keeps_history: bool = False


@dataclass(frozen=True)
class OptimizerEntry:
    """One optimizer of a campaign, with one set of options."""

    definition: Definition
    traits: Traits
    max_budget: Budget | None

    def estimate_cost(self, task: Task) -> float:
        """A run's estimated seconds."""
        growth = (1 + task.budget / 600) * (1 + task.dimension / 8)
        return self.traits.step_seconds * task.budget * (growth if self.traits.keeps_history else 1)

    def find_obstacle(self, task: Task) -> str:
        """Why it cannot run the task; empty if it can."""
        if self.definition.code:
            return ""
        return str(_ask(_find_obstacle, self.definition.name, self.definition.options, task))

    def note_caveat(self, dimensions: list[int]) -> None:
        """Warn if its library departs from its options in any of the dimensions."""
        definition = self.definition
        if definition.code or not definition.options:
            return
        caveat = _ask(_find_caveat, definition.name, definition.options, dimensions)
        if caveat:
            log.warning("%s: %s", definition.label, caveat)


def _ask(function: Callable[..., Any], name: str, *arguments: Any) -> Any:
    """Call a function for a built-in optimizer: in a worker, if that needs its library."""
    here = name in registry.BUILT_IN
    return function(name, *arguments) if here else call_in_worker(function, name, *arguments)


def _find_obstacle(name: str, options: dict[str, Any], task: Task) -> str:
    adapter = registry.get_adapter(name)
    return adapter.obstacle(task, adapter.configure(options))


def _find_caveat(name: str, options: dict[str, Any], dimensions: list[int]) -> str:
    adapter = registry.get_adapter(name)
    return adapter.caveat(dimensions, adapter.configure(options))


def _check_adapter(name: str, variants: list[dict[str, Any]]) -> Traits:
    adapter = registry.get_adapter(name)
    with usercode.blame_on(name):
        for options in variants:
            adapter.configure(options)
    return Traits(adapter.revision, adapter.step_seconds, adapter.keeps_history)


def _check_code(code: UserCode, variants: list[dict[str, Any]]) -> UserCode:
    with inspect_code(code) as (function, whole):
        for options in variants:
            check_optimizer(function, options)
    return whole


def list_recommended(problems: Iterable[Problem]) -> list[str]:
    """The optimizers that "recommended" stands for on these problems.

    Problems with constraints have a list of their own. A campaign with both kinds gets both lists.
    """
    are_constrained = {get_parts(problem).constraints is not None for problem in problems}
    names = []
    if False in are_constrained:
        names += read_shortlist()
    if True in are_constrained:
        names += UNDER_CONSTRAINTS
    return list(dict.fromkeys(names))


def expand_recommended(
    tables: list[dict[str, Any]], only_installed: bool = True, names: Sequence[str] = ()
) -> list[dict[str, Any]]:
    """The entries, with these ``names`` or else the shortlist in place of "recommended"."""
    expanded = []
    for table in tables:
        if table["name"] != RECOMMENDED:
            expanded.append(table)
            continue
        if table.keys() - {"name", "max_budget"}:
            raise ValueError(f"{RECOMMENDED} is several optimizers, so it takes no label or option")
        for name in names or read_shortlist():
            if not only_installed or _is_installed(name):
                expanded.append(table | {"name": name})
    return expanded


def _is_installed(name: str) -> bool:
    try:
        registry.get_adapter(name)
    except ValueError as missing:
        log.warning("%s. The other recommended optimizers run without it.", missing)
        return False
    return True


def define_optimizers(entries: Any, recommended: Sequence[str] = ()) -> list[OptimizerEntry]:
    """The checked entries for what a user has given as ``optimizers``, with grids expanded.

    ``recommended`` has what that name stands for, if it is not the shortlist.
    """
    tables = as_tables(entries, "optimizer", OPTIMIZER_KEYS)
    tables = expand_recommended(tables, names=recommended)
    return drop_repeats(itertools.chain.from_iterable(map(_expand_entries, tables)), "optimizer")


def _expand_entries(table: dict[str, Any]) -> Iterator[OptimizerEntry]:
    """One entry for each combination of the grid's values."""
    name = table["name"]
    fixed = _read_mapping(table, "options")
    grid = _read_grid(table)
    if twice := fixed.keys() & grid.keys():
        raise ValueError(f"{name}: the option {min(twice)} is given twice")
    combinations = [
        dict(zip(grid, each, strict=True)) for each in itertools.product(*grid.values())
    ]
    variants = [dict(sorted((fixed | chosen).items())) for chosen in combinations]
    typed = name if isinstance(name, str) else ""
    data = list(map(_as_data, variants))
    if registry.is_registered(typed):
        code = None
        traits = _ask(_check_adapter, name, data)
        label = name
    else:
        code, label = find_user_code(name, "optimizer")
        code, traits, name = call_in_worker(_check_code, code, data), Traits(), code.origin

    cap = Budget.parse(table["max_budget"], "max_budget") if "max_budget" in table else None
    for chosen, given in zip(combinations, variants, strict=True):
        # A label of the user's own needs only the options that tell the entries apart.
        shown = {k: v for k, v in chosen.items() if "label" not in table or len(grid[k]) > 1}
        own_label = check_label(check_label(table.get("label", label)) + brackets.write(shown))
        options = _as_data(given)
        digest = make_fingerprint(
            code.fingerprint if code else name, Inspection().describe(options)
        )
        definition = Definition(own_label, name, digest, code, options, typed=typed)
        yield OptimizerEntry(definition, traits, cap)


def _read_mapping(table: dict[str, Any], key: str) -> dict[str, Any]:
    value = table.get(key, {})
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise ValueError(f"{key} must be a table of names and values, not {value!r:.40}")
    return dict(value)


def _read_grid(table: dict[str, Any]) -> brackets.Grid:
    grid = _read_mapping(table, "grid")
    for option, values in grid.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Sized) or not len(values):
            raise ValueError(f"the grid needs a list of values for {option}, not {values!r:.40}")
    if (size := math.prod(map(len, grid.values()))) > MAX_GRID:
        raise ValueError(f"a grid of {size:,} entries is more than the limit of {MAX_GRID}")
    return {option: list(map(_as_data, values)) for option, values in grid.items()}


def _as_data(value: Any) -> Any:
    """An option's value in Python's own types, which the manifest can record."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict) and all(isinstance(name, str) for name in value):
        return {name: _as_data(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_as_data, value))
    if value is None or isinstance(value, int | float | str):
        return value
    raise ValueError(f"options must be numbers, text, lists and tables of these, not {value!r:.40}")
