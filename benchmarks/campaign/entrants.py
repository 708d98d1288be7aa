"""From the ways to name an optimizer or a problem to checked definitions.

An entry is a name, ``label=name``, a callable, or a table with the key ``name`` and further ones.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ...bounds import Problem, get_problem
from ...bounds.catalogue import FAMILIES, MAX_ELL
from ...optimizers import registry
from ...optimizers.adapter import Adapter
from ...optimizers.options import check_options, unknown
from ..execution.job import Definition
from ..usercode import code as usercode
from ..usercode.code import UserCode
from ..usercode.fingerprint import Inspection, fingerprint
from .settings import MAX_BOX, MAX_DIMENSION, MAX_WHOLE_BOX, Budget, check_label, parse_ells, whole

OPTIMIZER_KEYS = ("name", "label", "options", "max_budget")
PROBLEM_KEYS = ("name", "label", "ell")
UNKNOWN_STEP_SECONDS = 1e-3


@dataclass(frozen=True)
class Competitor:
    definition: Definition
    adapter: Adapter | None
    max_budget: Budget | None

    def cost(self, dimension: int, budget: int) -> float:
        return (
            self.adapter.cost(dimension, budget) if self.adapter else UNKNOWN_STEP_SECONDS * budget
        )


@dataclass(frozen=True)
class Subject:
    """A problem, with the ℓ values that its entry asks for."""

    definition: Definition
    ells: tuple[int, ...] | None

    @property
    def allowed_ells(self) -> range:
        return range(MAX_ELL + 1) if self.definition.code else FAMILIES[self.definition.name].ells

    def problems(self, ells: Iterable[int]) -> dict[int, Problem]:
        if self.definition.code is None:
            return {ell: get_problem(self.definition.name, ell) for ell in ells}
        with usercode.blamed_on(self.definition.name), self.definition.code.loaded() as build:
            problems = {ell: build(ell) for ell in ells}
            for ell, problem in problems.items():
                if not isinstance(problem, Problem):
                    raise ValueError(
                        f"must take ℓ and return a fombench.bounds.Problem; for ℓ = {ell} it "
                        f"returned {problem!r:.60}"
                    )
                if problem.dimension > MAX_DIMENSION:
                    raise ValueError(f"has more than {MAX_DIMENSION:,} dimensions at ℓ = {ell}")
                limit = MAX_WHOLE_BOX if problem.integer else MAX_BOX
                if max(-problem.lower.min(), problem.upper.max()) > limit:
                    raise ValueError(f"its box must lie within ±{limit:g}; rescale the coordinates")
        return problems


def as_tables(entries: Any, what: str, keys: tuple[str, ...]) -> list[dict[str, Any]]:
    """Entries in their one long form."""
    if isinstance(entries, str):
        entries = entries.split(",")
    elif isinstance(entries, Mapping) or not isinstance(entries, Iterable):
        entries = [entries]
    tables = []
    for entry in entries:
        if isinstance(entry, str):
            label, equals, name = entry.partition("=")
            labelled = equals and "/" not in label  # a folder's name may hold an equals sign
            entry = {"label": label.strip(), "name": name.strip()} if labelled else entry.strip()
        table = dict(entry) if isinstance(entry, Mapping) else {"name": entry}
        for key in table:
            if key not in keys:
                raise unknown(f"{what} key", key, keys)
        if not (isinstance(table.get("name"), str) or callable(table.get("name"))):
            raise ValueError(f"every {what} needs a name or a function; got {entry!r:.80}")
        tables.append(table)
    if not tables:
        raise ValueError(f"no {what} was given")
    return tables


def _user_code(name: Any, what: str, built_in: Iterable[str]) -> tuple[UserCode, str]:
    """The code behind a name that is not built in, and its default label."""
    if callable(name):
        code = usercode.from_callable(name)
    elif name in (points := usercode.entry_points(f"{what}s")):
        return usercode.from_entry_point(points[name]), name
    elif ":" in name or name.endswith(".py"):
        code = usercode.from_reference(name, Path())
    else:
        raise unknown(what, name, [*built_in, *points])
    return code, code.name


def _competitor(table: dict[str, Any]) -> Competitor:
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
        code, label = _user_code(name, "optimizer", registry.BUILT_IN)
        name = code.origin
        with usercode.blamed_on(name), code.loaded() as function:
            if not callable(function) or inspect.isgeneratorfunction(function):
                raise ValueError("an optimizer is a plain function of (objective, rng, **options)")
            check_options(function, options, skip=2)
    if not all(map(_is_plain, options.values())):
        raise ValueError(f"{name}: options must be numbers, text, lists and tables of these")
    digest = fingerprint(code.fingerprint if code else name, Inspection().describe(options))
    definition = Definition(check_label(table.get("label", label)), name, digest, code, options)
    cap = Budget.parse(table["max_budget"], "max_budget") if "max_budget" in table else None
    return Competitor(definition, adapter, cap)


def _is_plain(value: Any) -> bool:
    """Whether the manifest can record a value as it is."""
    if isinstance(value, dict):
        return all(isinstance(k, str) and _is_plain(v) for k, v in value.items())
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, int | float | str)


def _subject(table: dict[str, Any]) -> Subject:
    name = table["name"]
    if isinstance(name, str) and name in FAMILIES:
        if table.get("label", name) != name:
            raise ValueError(f"the built-in problem {name} keeps its name; leave out its label")
        definition = Definition(name, name, fingerprint(name))
    elif isinstance(name, Problem):
        raise ValueError("pass a function from ℓ to a Problem, or a built-in problem's name")
    else:
        code, label = _user_code(name, "problem", FAMILIES)
        label = check_label(table.get("label", label))
        if label.lower() in FAMILIES:
            raise ValueError(
                f"{label} is a built-in problem; label yours, as in mine={code.origin}"
            )
        definition = Definition(label, code.origin, code.fingerprint, code)
    return Subject(definition, parse_ells(table["ell"]) if "ell" in table else None)


Entrant = TypeVar("Entrant", Competitor, Subject)


def _distinct(entrants: Iterable[Entrant], what: str) -> list[Entrant]:
    by_label: dict[str, Entrant] = {}
    for entrant in entrants:
        if by_label.setdefault(label := entrant.definition.label, entrant) != entrant:
            raise ValueError(f"two different {what}s have the label {label!r}; label one anew")
    return list(by_label.values())


def competitors(entries: Any) -> list[Competitor]:
    return _distinct(map(_competitor, as_tables(entries, "optimizer", OPTIMIZER_KEYS)), "optimizer")


def subjects(entries: Any) -> list[Subject]:
    return _distinct(map(_subject, as_tables(entries, "problem", PROBLEM_KEYS)), "problem")


def evaluator(entry: str, ell: int | str) -> Callable[[Any], Any]:
    """One problem at one ℓ as a function whose failures are bad input."""
    (subject,) = subjects([entry])
    (problem,) = subject.problems([whole(ell, "ℓ", 0, MAX_ELL)]).values()
    code = subject.definition.code

    def evaluate(x: Any) -> Any:
        with usercode.blamed_on(entry), code.loaded() if code else nullcontext():
            return problem(x)

    return evaluate
