"""A campaign's problems, checked, under their conditions and with their ℓ values."""

import inspect
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...bounds import Problem, conditions
from ...bounds.catalogue import FAMILIES
from ...bounds.conditions import PLAIN
from ...bounds.facts import built_in
from ...bounds.family import MAX_ELL
from ..execution.job import Definition
from ..settings import DEFAULT_ELL, MAX_BOX, MAX_DIMENSION, MAX_WHOLE_BOX, parse_ells
from ..usercode import code as usercode
from ..usercode.fingerprint import fingerprint
from .entries import as_tables, check_label, distinct, user_code

PROBLEM_KEYS = ("name", "label", "ell")

log = logging.getLogger("fombench")


@dataclass(frozen=True)
class ProblemEntry:
    definition: Definition
    ells: tuple[int, ...]  # empty until `with_ells`, unless the entry names its own

    @property
    def allowed_ells(self) -> range:
        definition = self.definition
        return range(MAX_ELL + 1) if definition.code else FAMILIES[definition.plain_label].ells

    def instances(self, seeds: Sequence[int]) -> dict[int, dict[int, Problem]]:
        """By ℓ and instance, the problems without their condition.

        A problem without instances of its own has only instance 0.
        """
        definition = self.definition
        numbers = seeds if definition.takes_instance else [0]
        with usercode.blamed_on(definition.name), definition.plain_problems() as build:
            found = {ell: {number: build(ell, number) for number in numbers} for ell in self.ells}
            for ell, problems in found.items():
                for problem in problems.values():
                    _check(problem, problems[numbers[0]], ell)
        return found


def _check(problem: Any, first: Problem, ell: int) -> None:
    if not isinstance(problem, Problem):
        raise ValueError(
            f"must take ℓ and return a fombench.bounds.Problem; for ℓ = {ell} it returned "
            f"{problem!r:.60}"
        )
    if problem.dimension > MAX_DIMENSION:
        raise ValueError(f"has more than {MAX_DIMENSION:,} dimensions at ℓ = {ell}")
    limit = MAX_WHOLE_BOX if problem.integer else MAX_BOX
    if max(-problem.lower.min(), problem.upper.max()) > limit:
        raise ValueError(f"its box must lie within ±{limit:g}; rescale the coordinates")
    if not (
        (problem.dimension, problem.integer) == (first.dimension, first.integer)
        and (problem.optimum is None) == (first.optimum is None)
        and np.array_equal(problem.targets, first.targets)
    ):
        raise ValueError(
            f"its instances at ℓ = {ell} must agree in dimension, integer and targets, and all or "
            "none must state an optimum"
        )


def problem_entries(entries: Any, wanted: Iterable[str] = (PLAIN,)) -> list[ProblemEntry]:
    """Every entry under each wanted condition, which joins any that its name has."""
    found = []
    for table in as_tables(entries, "problem", PROBLEM_KEYS):
        plain, own = _plain(table)
        ells = parse_ells(table["ell"]) if "ell" in table else ()
        found += [ProblemEntry(_under(plain, conditions.combine(own, c)), ells) for c in wanted]
    return distinct(found, "problem")


def _plain(table: dict[str, Any]) -> tuple[Definition, str]:
    """The entry's problem without a condition, and the condition in its name."""
    name, condition = table["name"], PLAIN
    if isinstance(name, Problem):
        raise ValueError("pass a function from ℓ to a Problem, or a built-in problem's name")
    if isinstance(name, str):
        name, condition = conditions.split(name)
    if isinstance(name, str) and name in FAMILIES:
        if table.get("label", table["name"]) != table["name"]:
            raise ValueError(f"the built-in problem {name} keeps its name; leave out its label")
        return Definition(name, name, fingerprint(name), typed=name), condition
    code, label = user_code(name, "problem", FAMILIES)
    label = conditions.without(check_label(table.get("label", label)), condition)
    if built_in(label):
        raise ValueError(f"{label} is a built-in problem; label yours, as in mine={code.origin}")
    with usercode.blamed_on(code.origin), code.loaded() as build:
        takes_instance = "instance" in _parameters(build)
    digest = fingerprint(code.fingerprint, "instance") if takes_instance else code.fingerprint
    typed = name if isinstance(name, str) else ""
    definition = Definition(label, code.origin, digest, code, takes_instance=takes_instance)
    return replace(definition, typed=typed), condition


def _parameters(function: Any) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:  # compiled code may not publish them
        return []


def _under(plain: Definition, condition: str) -> Definition:
    if condition == PLAIN:
        return plain
    return replace(
        plain,
        label=conditions.join(plain.label, condition),
        name=conditions.join(plain.name, condition),
        fingerprint=fingerprint(plain.fingerprint, condition),
        condition=condition,
    )


def with_ells(problems: list[ProblemEntry], ells: tuple[int, ...] | None) -> list[ProblemEntry]:
    """Each problem with its ℓ values. A shared ℓ that only some problems have is left to those."""
    found, notes = [], {}
    for problem in problems:
        own = problem.ells
        if not own:
            own = tuple(ell for ell in ells or DEFAULT_ELL if ell in problem.allowed_ells)
            if ells and (skipped := sorted(set(ells) - set(own))):
                if own and any(set(skipped) <= set(other.allowed_ells) for other in problems):
                    notes[problem.definition.plain_label] = skipped
                else:
                    own = ells  # the problem itself refuses them
        found.append(replace(problem, ells=own))
    for label, skipped in notes.items():
        log.warning("%s has no ℓ in %s; skipped", label, skipped)
    return found


def evaluator(name: str, ell: int, instance: int) -> Callable[[Any], Any]:
    """The true value of one problem, as a function whose failures are bad input."""
    (entry,) = problem_entries([name])
    (plain,) = replace(entry, ells=(ell,)).instances([instance])[ell].values()
    with usercode.blamed_on(entry.definition.name):
        problem = plain.under(entry.definition.condition, instance)

    def evaluate(x: Any) -> Any:
        with usercode.blamed_on(name), entry.definition.plain_problems():
            return problem.true_value(x)

    return evaluate
