"""Calls a problem's constraints: beside its function, and to find the sizes of its equalities."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..arrays import Array, as_number
from .box import Box
from .constraints import Constraint, ConstraintError, Constraints, Layout, Limit, Reading

SIZING_POINTS = 32
LEAST_SIZE = 2.0**-18  # of an equality's values. Its tolerance is then above their rounding


def as_constraint_values(returned: Any, source: str) -> list[float]:
    """What a constraint's function has returned, as a list. ``source`` names it in an error."""
    if isinstance(returned, float):
        return [float(returned)]
    try:
        parts = returned if isinstance(returned, list | tuple) else [returned]
        has_truth_value = any(isinstance(part, bool | np.bool) for part in parts)
        plain = [part.tolist() if hasattr(part, "detach") else part for part in parts]  # of torch
        values = np.asarray(plain).squeeze()
    except ValueError:  # rows of different lengths
        values = np.array(None)
    if has_truth_value or values.dtype.kind == "b":
        raise ConstraintError(
            f"{source} gave True or False, not a number. For a <= b, return a - b"
        )
    if values.dtype.kind not in "fiu":
        raise ConstraintError(f"{source} gave {returned!r:.40}, not a number or a list of numbers")
    if values.ndim > 1:
        raise ConstraintError(
            f"{source} gave the shape {np.shape(returned)}, not a number or a flat list of numbers"
        )
    return list(values.astype(float).ravel().tolist())


def _call(constraints: Constraints, position: int, x: list[float]) -> list[float]:
    """The values at a point of the constraint that has this position in the list."""
    constraint = constraints.listed[position]
    source = "the constraint"
    if len(constraints.listed) > 1:
        source = f"item {position + 1} of the constraints"
    values = as_constraint_values(constraint.function(np.array(x), *constraint.args), source)
    if len(constraint.lower) not in (1, len(values)):
        raise ConstraintError(
            f"a constraint has {len(constraint.lower)} limits in lb and ub, but its function "
            f"gave a list of length {len(values)}"
        )
    return values


def _lay_out(constraints: Constraints, counts: tuple[int, ...]) -> Layout:
    """The name and the limits of each value. ``counts`` says how many each constraint gives."""
    listed = constraints.listed or (Constraint(lambda x: None),)
    limits: list[Limit] = []
    equalities = 0
    for constraint, count in zip(listed, counts, strict=True):
        own_name = str(getattr(constraint.function, "__name__", ""))
        for index in range(count):
            name = f"constraint {len(limits) + 1} of {sum(counts)}"
            if own_name.isidentifier() and count == 1:
                name += f" ({own_name})"
            lower, upper = constraint.get_limits(index)
            if lower == upper:
                limits.append(Limit(name, lower, upper, constraints.get_tolerance(equalities)))
                equalities += 1
            else:
                limits.append(Limit(name, lower, upper))
    return Layout(limits)


def _make_reading(
    value: float, lists: list[list[float]], lay_out: Callable[..., Layout]
) -> Reading:
    layout = lay_out(tuple(map(len, lists)))
    values = [number for numbers in lists for number in numbers]
    if any(map(math.isnan, values)):
        position = list(map(math.isnan, values)).index(True)
        raise ValueError(f"{layout.limits[position].name} is NaN")
    return Reading(value, values, layout)


def _forbids_call(constraint: Constraint, values: list[float]) -> bool:
    """Whether a value that has ``keep_feasible`` is broken. As in SciPy, no equality counts."""
    for index, value in enumerate(values):
        lower, upper = constraint.get_limits(index)
        if math.isnan(value):
            raise ValueError("a constraint that has keep_feasible is NaN")
        if constraint.is_kept(index) and lower < upper and not lower <= value <= upper:
            return True
    return False


def join_constraints(
    find_value: Callable[[list[float]], float], constraints: Constraints
) -> Callable[[list[float]], float]:
    """A function and its listed constraints as one function that gives a ``Reading``.

    The constraints that have ``keep_feasible`` are called first, and the others last, since they
    may use what the function has computed. Where neither the function nor those others have a
    value, the result is plain +inf.
    """
    listed = constraints.listed
    lay_out = lru_cache(maxsize=1)(partial(_lay_out, constraints))
    kept = [position for position, each in enumerate(listed) if any(each.keep_feasible)]
    others = [position for position in range(len(listed)) if position not in kept]

    def read(x: list[float]) -> float:
        lists: list[list[float]] = [[]] * len(listed)
        is_forbidden = False
        for position in kept:
            lists[position] = _call(constraints, position, x)
            is_forbidden |= _forbids_call(listed[position], lists[position])
        value = math.inf if is_forbidden else find_value(x)
        try:
            for position in others:
                lists[position] = _call(constraints, position, x)
            return _make_reading(value, lists, lay_out)
        except (Exception, SystemExit):
            if value == math.inf:
                return math.inf
            raise

    return read


def split_constraints(
    function: Callable[[Array], Any], constraints: Constraints, is_true_value: bool
) -> Callable[[list[float]], float]:
    """A function that returns ``(value, g)`` as one that gives a ``Reading``.

    It may return a plain number where it is undefined, and a ``true_value`` may do so anywhere.
    """
    lay_out = lru_cache(maxsize=1)(partial(_lay_out, constraints))

    def read(x: list[float]) -> float:
        returned = function(np.array(x))
        if isinstance(returned, Reading):  # of an Optuna objective, whose constraints have names
            return returned
        if isinstance(returned, tuple | list) and len(returned) == 2:
            values = as_constraint_values(returned[1], "as g in (value, g), the function")
            return _make_reading(as_number(returned[0]), [values], lay_out)
        if isinstance(returned, float) and not math.isfinite(returned):
            return float(returned)
        if is_true_value:
            return as_number(returned)
        raise ConstraintError(
            f"with constraints=True, the function must return (value, g), not {returned!r:.40}"
        )

    return read


def measure_equalities(constraints: Constraints, box: Box) -> tuple[float, ...]:
    """The size of each equality, from its values at fixed points of the box.

    The problem's function is not called. A point at which an equality fails is left out.
    """
    rng = np.random.default_rng(0)
    searched = box.searched
    rows = []
    for point in rng.uniform(searched.lower, searched.upper, (SIZING_POINTS, len(box.lower))):
        x = box.from_searched(np.where(searched.integrality, np.rint(point), point).tolist())
        try:
            rows.append(_list_equalities(constraints, x))
        except (Exception, SystemExit):  # the runs will report it
            continue
    return tuple(map(_find_size, zip(*rows, strict=False))) or (1.0,)


def _list_equalities(constraints: Constraints, x: list[float]) -> list[float]:
    found = []
    for position, constraint in enumerate(constraints.listed):
        if constraint.has_equality:
            for index, value in enumerate(_call(constraints, position, x)):
                lower, upper = constraint.get_limits(index)
                if lower == upper:
                    found.append(value)
    return found


def _find_size(values: tuple[float, ...]) -> float:
    """The values' median distance from their median, rounded down to a power of two.

    The rounding gives the same size on every machine, and makes the ratio of two sizes exact.
    """
    finite = np.array([value for value in values if math.isfinite(value)])
    if not len(finite):
        return 1.0
    middle = np.median(finite)
    distances = np.abs(finite - middle)
    size = np.median(distances)
    if size == 0:  # it is constant in most of the box
        size = distances.max() or abs(middle) or 1.0
    size = max(size, LEAST_SIZE * abs(middle))
    return math.ldexp(0.5, math.frexp(size)[1])
