"""A problem's constraints: the forms in which users give them, and their values at a point."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

TOLERANCE = 1e-9  # of an equality, as a share of its size, unless the problem states one
ROUNDING = 1e-9  # a smaller violation between two inequalities is taken for rounding
FORMS = (
    "constraints must be a function, SciPy's NonlinearConstraint, LinearConstraint or dict, a list "
    "of these, or True"
)


class ConstraintError(ValueError):
    """A mistake in the form of the constraints' values. It never counts as an undefined point."""


class Names(NamedTuple):
    """What messages call each inequality and each equality."""

    inequalities: tuple[str, ...]
    equalities: tuple[str, ...] = ()


class Limit(NamedTuple):
    """What one value of the constraints must keep to. Equal ends make it an equality."""

    name: str
    lower: float = -math.inf
    upper: float = 0.0
    tolerance: float = 0.0  # how far from its ends an equality may be


class Layout:
    """How the constraints' values become inequalities and equalities, as optimizers get them.

    A value with two finite ends gives two inequalities. Optimizers know one ``tolerance``, that of
    the first equality. So an equality with twice that tolerance has the factor 1/2.
    """

    def __init__(self, limits: Iterable[Limit]) -> None:
        self.limits = tuple(limits)
        # Each entry has a value's position, a factor, and the end that is subtracted first.
        self.inequalities: list[tuple[int, float, float]] = []
        self.equalities: list[tuple[int, float, float]] = []
        self.tolerance = 0.0
        for position, limit in enumerate(self.limits):
            if limit.lower == limit.upper:
                self.tolerance = self.tolerance or limit.tolerance
                factor = self.tolerance / limit.tolerance if limit.tolerance else 1.0
                self.equalities.append((position, factor, limit.lower))
                continue
            if limit.lower > -math.inf:
                self.inequalities.append((position, -1.0, limit.lower))
            if limit.upper < math.inf:
                self.inequalities.append((position, 1.0, limit.upper))
        self.names = Names(
            tuple(self.limits[position].name for position, _, _ in self.inequalities),
            tuple(self.limits[position].name for position, _, _ in self.equalities),
        )


class Reading(float):
    """A function's value at one point, together with the values of the constraints there.

    As a float, it is the value that counts: ``value`` if the point is feasible, and else +inf. So
    code that knows nothing of constraints never takes an infeasible point for a good one.

    >>> layout = Layout([Limit("the height", upper=2), Limit("the width", lower=1, upper=3)])
    >>> reading = Reading(2.5, [1.0, 3.5], layout)
    >>> float(reading), reading.value, reading.violation, reading.describe_broken()
    (inf, 2.5, 0.5, 'the width by 0.5')
    """

    __slots__ = ("amounts", "equalities", "inequalities", "layout", "value", "values")

    value: float  # +inf where the function is undefined
    values: list[float]  # of the constraints, in the user's units; one for each of ``limits``
    layout: Layout
    inequalities: list[float]  # each must be at most 0
    equalities: list[float]  # each must be within the tolerance of 0
    amounts: list[float]  # by which each of these is broken; at most 0 if it holds

    def __new__(cls, value: float, values: list[float], layout: Layout) -> "Reading":
        inequalities = [factor * (values[at] - end) for at, factor, end in layout.inequalities]
        equalities = [factor * (values[at] - end) for at, factor, end in layout.equalities]
        amounts = inequalities + [abs(each) - layout.tolerance for each in equalities]
        is_feasible = max(amounts, default=0.0) <= 0
        is_fault = not value > -math.inf  # NaN and -inf are faults wherever they occur
        reading = super().__new__(cls, value if is_feasible or is_fault else math.inf)
        reading.value = value
        reading.values = values
        reading.layout = layout
        reading.inequalities = inequalities
        reading.equalities = equalities
        reading.amounts = amounts
        return reading

    def __reduce__(self) -> tuple[Any, ...]:
        return Reading.from_json, (self.to_json(),)

    @property
    def limits(self) -> tuple[Limit, ...]:
        return self.layout.limits

    @property
    def names(self) -> Names:
        return self.layout.names

    @property
    def tolerance(self) -> float:
        return self.layout.tolerance

    @property
    def violation(self) -> float:
        """The sum of the amounts by which constraints are broken. It is 0 at a feasible point."""
        return sum((amount for amount, _ in self._list_broken()), 0.0)

    def _list_broken(self) -> list[tuple[float, str]]:
        """Each broken constraint's amount in the user's unit, with its name."""
        entries = self.layout.inequalities + self.layout.equalities
        return [
            (amount / abs(factor), self.limits[position].name)
            for amount, (position, factor, _) in zip(self.amounts, entries, strict=True)
            if amount > 0
        ]

    def describe_broken(self, most: int = 4) -> str:
        """The broken constraints in words, the worst first. It is empty at a feasible point."""
        pairs = sorted(self._list_broken(), key=lambda pair: -pair[0])
        broken = [f"{name} by {amount:.3g}" for amount, name in pairs]
        if len(broken) > most:
            broken[most:] = [f"and {len(broken) - most:,} more"]
        return ", ".join(broken) + self._describe_hidden_equality()

    def _describe_hidden_equality(self) -> str:
        """Further sentences if a broken inequality seems to form an equality with another one.

        The two then have opposite values, or both are 0 but for rounding.
        """
        if not self.inequalities:
            return ""
        worst = max(self.inequalities)
        if not 0 < worst < math.inf:
            return ""
        position = self.inequalities.index(worst)
        is_rounding = self.violation <= ROUNDING
        is_round = round(worst, 4) == worst  # round numbers are often opposite by chance
        for other, amount in enumerate(self.inequalities):
            if other == position:
                continue
            is_opposite = not is_round and math.isclose(-amount, worst, rel_tol=ROUNDING)
            if is_opposite or (is_rounding and abs(amount) <= ROUNDING):
                names = self.names.inequalities
                rounding = " That is mere rounding." if is_rounding else ""
                return (
                    f".{rounding} If {names[position]} and {names[other]} together make an "
                    'equality, state it as one: {"type": "eq", "fun": …}'
                )
        return ""

    def check_same_constraints(self, earlier: "Reading") -> None:
        """Raise ``ConstraintError`` if an earlier point had other constraints."""
        if self.names != earlier.names:
            before = len(set().union(*earlier.names))
            now = len(set().union(*self.names))
            if before == now:
                raise ConstraintError("each constraint must always give the same number of values")
            raise ConstraintError(
                f"the number of constraints changed from {before} to {now}; it must be the same "
                "at every point"
            )

    def to_json(self) -> dict[str, Any]:
        """The reading as plain data. An infinite number becomes a text, since JSON has none."""
        return {
            "value": _encode_number(self.value),
            "values": list(map(_encode_number, self.values)),
            "limits": [[name, *map(_encode_number, numbers)] for name, *numbers in self.limits],
        }

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "Reading":
        """The reverse of ``to_json``. It also reads the form that has no ``limits``."""
        if "limits" in stored:
            values = stored["values"]
            limits = [Limit(name, *map(float, numbers)) for name, *numbers in stored["limits"]]
        else:
            values = stored["inequalities"] + stored["equalities"]
            limits = [Limit(name) for name in stored["names"][0]]
            limits += [Limit(name, 0.0, 0.0, stored["tolerance"]) for name in stored["names"][1]]
        return Reading(float(stored["value"]), list(map(float, values)), Layout(limits))


def _encode_number(number: float) -> float | str:
    return number if math.isfinite(number) else repr(number)


def get_raw_value(value: float) -> float:
    """The function's own value, whether the point is feasible or not."""
    return value.value if isinstance(value, Reading) else value


class Constraint(NamedTuple):
    """Each value of ``function(x, *args)`` must lie between its two limits.

    A tuple of one limit holds for all values. A value whose limits are equal is an equality.
    """

    function: Callable[..., Any]
    lower: tuple[float, ...] = (-math.inf,)
    upper: tuple[float, ...] = (0.0,)
    args: tuple[Any, ...] = ()
    keep_feasible: tuple[bool, ...] = (False,)  # whether the problem's function needs it to hold

    @property
    def has_equality(self) -> bool:
        return any(lower == upper for lower, upper in zip(self.lower, self.upper, strict=True))

    def get_limits(self, index: int) -> tuple[float, float]:
        """The lower and the upper limit of one of its values."""
        return self.lower[index % len(self.lower)], self.upper[index % len(self.upper)]

    def is_kept(self, index: int) -> bool:
        """Whether one of its values has ``keep_feasible``."""
        return self.keep_feasible[index % len(self.keep_feasible)]


class Constraints(NamedTuple):
    """All constraints of a problem. With none listed, its function returns them with its value."""

    listed: tuple[Constraint, ...]
    tolerance: float | None  # as the user has stated it
    sizes: tuple[float, ...] = ()  # of the equalities, once they have been measured

    @property
    def has_equalities(self) -> bool:
        return any(each.has_equality for each in self.listed)

    @property
    def is_relative(self) -> bool:
        """Whether it has equalities whose tolerances follow from their sizes."""
        return self.tolerance is None and self.has_equalities

    def get_tolerance(self, equality: int) -> float:
        """How far from its limit an equality may be. They are numbered from 0."""
        if self.tolerance is not None:
            return self.tolerance
        return TOLERANCE * (self.sizes[equality] if equality < len(self.sizes) else 1.0)

    def describe(self) -> dict[str, Any]:
        """The constraints' part of a problem's fingerprint. Stored folders rest on this form."""
        listed = [tuple(each) if any(each.keep_feasible) else each[:4] for each in self.listed]
        if self.is_relative:
            return {"constraints": listed, "tolerance": "relative"}
        tolerance = 1e-4 if self.tolerance is None else self.tolerance
        return {"constraints": listed, "tolerance": tolerance}


def as_constraints(given: Any, tolerance: Any, dimension: int) -> Constraints | None:
    """What a user has passed to ``Problem``, checked. ``None`` stands for no constraints."""
    if tolerance is not None:
        if not (isinstance(tolerance, int | float | np.number) and 0 <= tolerance < math.inf):
            raise ValueError(
                f"tolerance must be a finite number of at least 0, not {tolerance!r:.60}"
            )
        tolerance = float(tolerance)
    if given is True:
        return Constraints((), tolerance)
    if given is None or given is False:
        return None
    items = given if isinstance(given, list | tuple) else [given]
    listed = tuple(_as_constraint(item, dimension) for item in items)
    return Constraints(listed, tolerance) if listed else None


def _as_constraint(given: Any, dimension: int) -> Constraint:
    if isinstance(given, Mapping):
        return _from_dict(given)
    has_limits = hasattr(given, "lb") and hasattr(given, "ub")
    if has_limits and callable(getattr(given, "fun", None)):
        return _from_scipy(given.fun, given)
    if has_limits and hasattr(given, "A"):
        rows = given.A.toarray() if hasattr(given.A, "toarray") else given.A
        matrix = np.array(rows, dtype=float, ndmin=2)
        if matrix.shape[1:] != (dimension,) or not np.isfinite(matrix).all():
            raise ValueError(
                f"the matrix of a LinearConstraint needs finite numbers, and a column for each of "
                f"the {dimension} coordinates; its shape is {matrix.shape}"
            )
        return _from_scipy(partial(np.dot, matrix), given)
    if not callable(given):
        raise ValueError(f"{FORMS}; not {given!r:.60}")
    return Constraint(given)


def _from_dict(given: Mapping[str, Any]) -> Constraint:
    """In SciPy's dict, the values of an inequality must be at least 0."""
    kind = str(given.get("type")).lower()
    if kind not in ("ineq", "eq") or not callable(given.get("fun")):
        raise ValueError(
            'a dict among the constraints needs a "type", which is "ineq" or "eq", and a function '
            f'as "fun"; not {given!r:.60}'
        )
    args = given.get("args", ())
    if not np.iterable(args):
        raise ValueError(f'the "args" of a constraint must be a tuple, not {args!r:.60}')
    return Constraint(given["fun"], (0.0,), (math.inf if kind == "ineq" else 0.0,), tuple(args))


def _from_scipy(function: Callable[..., Any], given: Any) -> Constraint:
    """A function with the limits of a ``NonlinearConstraint`` or a ``LinearConstraint``."""
    lb = given.lb
    ub = given.ub
    try:
        lower, upper = np.broadcast_arrays(np.ravel(lb).astype(float), np.ravel(ub).astype(float))
    except (TypeError, ValueError):
        raise ValueError("a constraint's lb and ub must be numbers, equally many of each") from None
    if not ((lower <= upper) & (lower < math.inf) & (upper > -math.inf)).all():
        raise ValueError(
            f"no number lies between a constraint's lb and ub: {lb!r:.40} and {ub!r:.40}"
        )
    kept = tuple(np.ravel(getattr(given, "keep_feasible", False)).astype(bool).tolist())
    return Constraint(function, tuple(lower.tolist()), tuple(upper.tolist()), keep_feasible=kept)
