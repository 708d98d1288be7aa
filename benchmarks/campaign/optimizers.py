"""A campaign's optimizers, checked, with their grids of options expanded."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sized
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ...optimizers import registry
from ...optimizers.adapter import Adapter, Task
from ..execution.job import Definition
from ..settings import MAX_GRID, Budget
from ..usercode import code as usercode
from ..usercode.fingerprint import Inspection, fingerprint
from ..usercode.signature import check_optimizer
from . import brackets
from .entries import as_tables, check_label, distinct, user_code

OPTIMIZER_KEYS = ("name", "label", "options", "grid", "max_budget")
UNKNOWN_STEP_SECONDS = 1e-3


@dataclass(frozen=True)
class OptimizerEntry:
    definition: Definition
    adapter: Adapter | None = field(compare=False)  # None for a user's code
    max_budget: Budget | None

    def cost(self, task: Task) -> float:
        """A run's estimated seconds."""
        if self.adapter is None:
            return UNKNOWN_STEP_SECONDS * task.budget
        return self.adapter.cost(task.dimension, task.budget)

    def obstacle(self, task: Task) -> str:
        """Why it cannot run the task; empty if it can."""
        if self.adapter is None:
            return ""
        return self.adapter.obstacle(task, self.adapter.configure(self.definition.options))


def optimizer_entries(entries: Any) -> list[OptimizerEntry]:
    tables = as_tables(entries, "optimizer", OPTIMIZER_KEYS)
    return distinct(itertools.chain.from_iterable(map(_entries, tables)), "optimizer")


def _entries(table: dict[str, Any]) -> Iterator[OptimizerEntry]:
    """One entry for each combination of the grid's values."""
    name, fixed, grid = table["name"], _mapping(table, "options"), _grid(table)
    for option in fixed.keys() & grid.keys():
        raise ValueError(f"{name}: the option {option} is given twice")
    combinations = [
        dict(zip(grid, each, strict=True)) for each in itertools.product(*grid.values())
    ]
    variants = [dict(sorted((fixed | chosen).items())) for chosen in combinations]
    typed, adapter, code = name if isinstance(name, str) else "", None, None
    if registry.is_registered(typed):
        adapter, label = registry.get_adapter(name), name
    else:
        code, label = user_code(name, "optimizer", registry.BUILT_IN)
        name = code.origin
    with usercode.blamed_on(name), contextlib.ExitStack() as stack:
        loaded = stack.enter_context(code.loaded()) if code else None
        check = adapter.configure if adapter else partial(check_optimizer, loaded)
        for options in variants:
            check(_as_data(options))

    cap = Budget.parse(table["max_budget"], "max_budget") if "max_budget" in table else None
    for chosen, given in zip(combinations, variants, strict=True):
        # A label of the user's own needs only the options that tell the entries apart.
        shown = {k: v for k, v in chosen.items() if "label" not in table or len(grid[k]) > 1}
        own_label = check_label(check_label(table.get("label", label)) + brackets.write(shown))
        options = _as_data(given)
        digest, as_given = (
            fingerprint(code.fingerprint if code else name, Inspection().describe(each))
            for each in (options, given)
        )
        definition = Definition(
            own_label, name, digest, code, options, typed=typed, older_fingerprint=as_given
        )
        yield OptimizerEntry(definition, adapter, cap)


def _mapping(table: dict[str, Any], key: str) -> dict[str, Any]:
    value = table.get(key, {})
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise ValueError(f"{key} must be a table of names and values, not {value!r:.40}")
    return dict(value)


def _grid(table: dict[str, Any]) -> brackets.Grid:
    grid = _mapping(table, "grid")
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
