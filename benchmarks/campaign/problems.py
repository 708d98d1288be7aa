"""A campaign's problems, checked, under their conditions and with their sizes."""

import contextlib
import itertools
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...bounds import Problem, conditions
from ...bounds.catalogue import FAMILIES
from ...bounds.conditions import PLAIN
from ...bounds.facts import recognise_built_in
from ...bounds.family import MAX_ELL
from ...bounds.problem import get_parts, make_outline
from ...bounds.sets import MEMBERS, SETS
from ...bounds.sets.description import ProblemSet
from ..common.settings import (
    DEFAULT_ELL,
    MAX_BOX,
    MAX_DIMENSION,
    MAX_RUNS,
    MAX_WHOLE_BOX,
    parse_dimensions,
    parse_ells,
)
from ..execution.calls import call_in_worker
from ..execution.job import Definition
from ..execution.one_run import build_problem
from ..storage.labels import check_label
from ..usercode import code as usercode
from ..usercode.code import UserCode
from ..usercode.fingerprint import make_fingerprint
from ..usercode.signature import list_problem_parameters
from .entries import as_tables, drop_repeats, find_user_code, inspect_code

PROBLEM_KEYS = ("name", "label", "ell", "dimension")
MINIMISED = (
    "%s is an Optuna objective, and it is minimised. To maximise it, write problem = "
    'fombench.Problem.from_optuna(%s, direction="maximize") below it, and name that problem.'
)

log = logging.getLogger("fombench")


@dataclass(frozen=True)
class ProblemEntry:
    """One problem of a campaign, under one condition."""

    definition: Definition
    ells: tuple[int, ...]  # empty until `assign_sizes`, unless the entry names its own
    given: dict[str, Any] = field(compare=False)  # the entry in its long form

    @property
    def problem_set(self) -> ProblemSet | None:
        """The set that it is a member of. A user's problem is in none, whatever its label."""
        if self.definition.code or self.definition.plain_label not in MEMBERS:
            return None
        return MEMBERS[self.definition.plain_label][0]

    @property
    def takes_dimension(self) -> bool:
        """Whether its size is its dimension, which is then stored in place of ℓ."""
        return bool(self.problem_set and self.problem_set.dimensions)

    @property
    def allowed_ells(self) -> Sequence[int]:
        if self.problem_set and self.problem_set.dimensions:
            return self.problem_set.dimensions
        family = FAMILIES.get(self.definition.plain_label)
        return family.ells if family else range(MAX_ELL + 1)

    def build_instances(self, seeds: Sequence[int]) -> dict[int, dict[int, Problem]]:
        """By ℓ and instance, the problems without their condition. A user's lacks its function.

        A problem without instances of its own has only instance 0.
        """
        arguments = self.definition, self.ells, seeds if self.definition.takes_instance else [0]
        return (
            call_in_worker(_build_instances, *arguments)
            if self.definition.code
            else _build_instances(*arguments)
        )


def _build_instances(
    definition: Definition, ells: Sequence[int], numbers: Sequence[int]
) -> dict[int, dict[int, Problem]]:
    found: dict[int, dict[int, Problem]] = {ell: {} for ell in ells}
    for ell, number in itertools.product(ells, numbers):
        with build_checked(definition, ell, number) as problem:
            found[ell][number] = make_outline(problem) if definition.code else problem
            _check_limits(found[ell][number], found[ell][numbers[0]], ell)
    return found


@contextlib.contextmanager
def build_checked(definition: Definition, ell: int, instance: int) -> Iterator[Problem]:
    """A plain problem. A failure within the block is bad input."""
    with usercode.blame_on(definition.name), contextlib.ExitStack() as stack:
        try:
            problem = stack.enter_context(build_problem(definition, ell, instance))
            if not isinstance(problem, Problem):
                raise ValueError(f"must return a fombench.Problem, but it returned {problem!r:.60}")
        except Exception as error:
            if not definition.code or "point" not in definition.parameters:
                raise
            cause = f"it was called with ℓ = {ell}: {type(error).__name__}: {error}"
            raise ValueError(
                f"{cause}.{_explain_how_to_wrap(definition, definition.code.name)}"
            ) from None
        yield problem


def _explain_how_to_wrap(definition: Definition, function: str) -> str:
    line = f"Problem({function}, lower=[…], upper=[…])"
    place = definition.typed.rpartition(":")[0]
    how = f"add this to {place}, and name {place}:problem" if place else "pass this as the problem"
    return (
        f" If this is the function to minimise, it needs a box. For that, {how}:\n\n"
        f"    from fombench import Problem\n    problem = {line}\n"
    )


def _check_limits(problem: Problem, first: Problem, ell: int) -> None:
    if problem.dimension > MAX_DIMENSION:
        raise ValueError(f"has more than {MAX_DIMENSION:,} dimensions at ℓ = {ell}")
    parts = get_parts(problem)
    first_parts = get_parts(first)
    box = parts.box.searched
    limits = np.where(box.integrality, MAX_WHOLE_BOX, MAX_BOX)
    too_wide = np.maximum(-box.lower, box.upper) > limits
    if too_wide.any():
        raise ValueError(
            f"its box must lie within ±{limits[too_wide][0]:g}; rescale the coordinates"
        )
    if not (
        np.array_equal(box.integrality, first_parts.box.searched.integrality)
        and (problem.optimum is None) == (first.optimum is None)
        and parts.targets == first_parts.targets
    ):
        raise ValueError(
            f"its instances at ℓ = {ell} must agree in dimension, integer and targets, and all or "
            "none must state an optimum"
        )


def define_problems(
    entries: Any, wanted: Sequence[str] = (PLAIN,), runs_each: int = 1
) -> list[ProblemEntry]:
    """Every entry under each wanted condition, which joins any that its name has.

    ``runs_each`` is the least number of runs on one problem. It serves to refuse a long list early.
    """
    found = []
    unlabelled: dict[str, dict[str, int]] = {}  # callables, by default label and by fingerprint
    tables = as_tables(entries, "problem", PROBLEM_KEYS)
    require_few_runs(len({id(table["name"]) for table in tables}) * len(wanted) * runs_each)
    for given in tables:
        for table, plain, own in _define(given, len(wanted) * runs_each):
            if callable(table["name"]) and "label" not in table:
                label = _number_label(plain.label, plain.fingerprint, unlabelled)
                plain = replace(plain, label=label)
            ells = _read_own_sizes(ProblemEntry(plain, (), table))
            definitions = (_put_under(plain, conditions.combine(own, each)) for each in wanted)
            found += [ProblemEntry(definition, ells, table) for definition in definitions]
    return drop_repeats(found, "problem")


def require_few_runs(count: int) -> None:
    """Raise ``ValueError`` if a campaign of that many runs is beyond the limit."""
    if count > MAX_RUNS:
        raise ValueError(f"{count:,} runs are more than the limit of {MAX_RUNS:,}")


def _read_own_sizes(problem: ProblemEntry) -> tuple[int, ...]:
    """The sizes that an entry names itself, if any. A problem with one size has the size 0."""
    if "dimension" in problem.given:
        if not problem.takes_dimension:
            raise _make_dimension_error(problem)
        return parse_dimensions(problem.given["dimension"])
    ells = parse_ells(problem.given["ell"]) if "ell" in problem.given else ()
    return ells if problem.definition.takes_ell else (0,)


def _make_dimension_error(problem: ProblemEntry) -> ValueError:
    """The error for a dimension that is given to a problem which takes none."""
    label = problem.definition.plain_label
    takers = ", ".join(name for name, each in SETS.items() if each.dimensions)
    if problem.definition.takes_ell:
        cause = f"The size of {label} is ℓ, which --ell sets"
    elif problem.problem_set:
        cause = f"{label} has only one, which is {MEMBERS[label][1].dimension}"
    else:
        cause = f"{label} has only one"
    return ValueError(f"a dimension can be chosen only for {takers}. {cause}")


def _number_label(label: str, identity: str, taken: dict[str, dict[str, int]]) -> str:
    """The first problem with a label keeps it, and further ones get label-2, label-3 and so on.

    So a list can grow at its end, and its earlier problems keep their runs.
    """
    numbers = taken.setdefault(label, {})
    number = numbers.setdefault(identity, len(numbers) + 1)
    return label if number == 1 else f"{label}-{number}"


def _define(
    table: dict[str, Any], runs_each: int
) -> Iterator[tuple[dict[str, Any], Definition, str]]:
    """The problems that an entry names: each one's table, its plain form, and its condition."""
    name = table["name"]
    condition = PLAIN
    if isinstance(name, str):
        name, condition = conditions.split(name)
    built_in = _list_built_in(name) if isinstance(name, str) else []
    if built_in:
        if table.get("label", table["name"]) != table["name"]:
            raise ValueError(f"the built-in problem {name} keeps its name; leave out its label")
        unlabelled = {key: value for key, value in table.items() if key != "label"}
        for each in built_in:
            own = table if each == name else unlabelled | {"name": conditions.join(each, condition)}
            yield own, _define_built_in(each), condition
        return
    code, label = find_user_code(name, "problem")
    whole, parameters, items = call_in_worker(_inspect, code)
    if not items:
        typed = name if isinstance(name, str) else ""
        label = table.get("label", label)
        yield table, _define_users(whole, label, typed, parameters, condition), condition
    require_few_runs(len(items) * runs_each)
    for item in items:
        typed = f"{name}[{item.name}]"
        label = f"{table['label']}-{item.label}" if "label" in table else item.label
        own_code = code.choose_item(item.name).add_files_of(whole)
        own = table | {"name": conditions.join(typed, condition), "label": label}
        yield own, _define_users(own_code, label, typed, item.parameters, condition), condition


def _define_users(
    code: UserCode, label: str, typed: str, parameters: tuple[str, ...], condition: str
) -> Definition:
    """The plain form of one of the user's problems."""
    label = conditions.strip_condition(check_label(label), condition)
    if recognise_built_in(label):
        raise ValueError(f"{label} is a built-in problem; label yours, as in mine={code.origin}")
    if "trial" in parameters:
        log.warning(MINIMISED, label, code.name)
    digest = code.fingerprint
    if "instance" in parameters:
        digest = make_fingerprint(digest, "instance")
    return Definition(label, code.origin, digest, code, typed=typed, parameters=parameters)


def _list_built_in(name: str) -> list[str]:
    """The built-in problems that a name stands for: itself, the members of a set, or none."""
    if recognise_built_in(name) == (name, PLAIN):
        return [name]
    if name in SETS:
        return SETS[name].list_names()
    return [name] if name in MEMBERS else []


def _define_built_in(name: str) -> Definition:
    parameters = []
    if name in FAMILIES or MEMBERS[name][0].dimensions:
        parameters.append("ell")
    if name in MEMBERS and MEMBERS[name][0].instances > 1:
        parameters.append("instance")
    return Definition(name, name, make_fingerprint(name), parameters=tuple(parameters), typed=name)


class _Item(NamedTuple):
    """One problem in a user's list or dict."""

    name: str  # as in file.py:NAME[item]
    label: str
    parameters: tuple[str, ...]


def _inspect(code: UserCode) -> tuple[UserCode, tuple[str, ...], list[_Item]]:
    """The whole code and its parameters; or for a list or a dict, its items."""
    with inspect_code(code) as (found, whole):
        if code.item or not (isinstance(found, list | tuple | Mapping) and found):
            return whole, list_problem_parameters(found), []
        named = usercode.list_items(found)
        if isinstance(found, Mapping):
            labels = list(map(str, found))
        else:
            taken: dict[str, dict[str, int]] = {}
            labels = [_number_label(usercode.name_callable(named[n]), n, taken) for n in named]
        items = []
        for name, label in zip(named, labels, strict=True):
            with usercode.blame_on(f"item [{name}]"):
                items.append(_Item(name, label, list_problem_parameters(named[name])))
        return whole, (), items


def _put_under(plain: Definition, condition: str) -> Definition:
    if condition == PLAIN:
        return plain
    return replace(
        plain,
        label=conditions.join(plain.label, condition),
        name=conditions.join(plain.name, condition),
        fingerprint=make_fingerprint(plain.fingerprint, condition),
        condition=condition,
    )


def assign_sizes(
    problems: list[ProblemEntry], ells: tuple[int, ...] | None, dimensions: tuple[int, ...] | None
) -> list[ProblemEntry]:
    """Each problem with its sizes: its own, or else the shared ones, or else its default ones.

    A shared ℓ that only some problems have is left to those. Without shared ``dimensions``, the
    shared ``ells`` serve as dimensions too, since results store a dimension in the column ``ell``.
    """
    if dimensions and not any(problem.takes_dimension for problem in problems):
        raise _make_dimension_error(problems[0])
    ranges = {problem.allowed_ells for problem in problems}
    found = []
    notes = {}
    for problem in problems:
        if problem.ells:
            own = problem.ells
        elif problem.problem_set and (dimensions or not ells):
            own = dimensions or problem.problem_set.default_dimensions
        else:
            own = tuple(ell for ell in ells or DEFAULT_ELL if ell in problem.allowed_ells)
            skipped = sorted(set(ells or ()) - set(own))
            if ells and skipped:
                if own and any(set(skipped) <= set(allowed) for allowed in ranges):
                    notes[_name_lacking_size(problem)] = skipped
                else:
                    own = ells  # the problem itself refuses them
        found.append(replace(problem, ells=own))
    for lack, skipped in notes.items():
        log.warning("%s in %s; skipped", lack, skipped)
    return found


def _name_lacking_size(problem: ProblemEntry) -> str:
    if problem.problem_set:
        return f"{problem.problem_set.name} has no dimension"
    return f"{problem.definition.plain_label} has no ℓ"
