"""A campaign's optimizers, checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...optimizers import registry
from ...optimizers.adapter import Adapter, Task
from ..execution.job import Definition
from ..settings import Budget
from ..usercode import code as usercode
from ..usercode.fingerprint import Inspection, fingerprint
from ..usercode.signature import check_optimizer
from .entries import as_tables, check_label, distinct, user_code

OPTIMIZER_KEYS = ("name", "label", "options", "max_budget")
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
    return distinct(map(_entry, as_tables(entries, "optimizer", OPTIMIZER_KEYS)), "optimizer")


def _entry(table: dict[str, Any]) -> OptimizerEntry:
    name, options = table["name"], table.get("options", {})
    if not isinstance(options, Mapping):
        raise ValueError(f"options must be a table of names and values, not {options!r:.40}")
    options = dict(sorted(options.items()))
    adapter = code = None
    if isinstance(name, str) and registry.is_registered(name):
        adapter, label = registry.get_adapter(name), name
        with usercode.blamed_on(name):
            adapter.configure(options)
    else:
        code, label = user_code(name, "optimizer", registry.BUILT_IN)
        name = code.origin
        with usercode.blamed_on(name), code.loaded() as function:
            check_optimizer(function, options)
    if not all(map(_is_plain, options.values())):
        raise ValueError(f"{name}: options must be numbers, text, lists and tables of these")
    digest = fingerprint(code.fingerprint if code else name, Inspection().describe(options))
    definition = Definition(check_label(table.get("label", label)), name, digest, code, options)
    cap = Budget.parse(table["max_budget"], "max_budget") if "max_budget" in table else None
    return OptimizerEntry(definition, adapter, cap)


def _is_plain(value: Any) -> bool:
    """Whether the manifest can record a value as it is."""
    if isinstance(value, dict):
        return all(isinstance(k, str) and _is_plain(v) for k, v in value.items())
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, int | float | str)
