"""A problem's named parameters, and how they map to its coordinates.

They come from an Optuna objective, or from ``Problem(…, names=[…])``.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from .box import Box

LONGEST_NAME = 100  # characters of a choice that is shown by its description
SAME_SPACE = (
    "Suggest every parameter in every trial, always with the same range, and ignore those that a "
    "trial does not need"
)


class DependentSpace(ValueError):
    """An objective's parameters depend on earlier suggestions, so no box describes them."""


class Parameter(NamedTuple):
    """A category has ``choices``. Its coordinate, and that of a parameter with a step, is an index.

    The kinds "real" and "whole" only name a coordinate. They have no range of their own.

    >>> Parameter("dropout", "float", 0.1, 0.5, step=0.1).find_value(2)
    0.3
    """

    name: str
    kind: str  # "float", "int" or "category" as in Optuna; or "real" or "whole"
    low: float = 0
    high: float = 0
    step: float | None = None  # None for a float without steps, and for an int with the step 1
    log: bool = False
    choices: tuple[Any, ...] = ()  # as plain data; any other object is replaced by its name

    @property
    def ends(self) -> tuple[float, float]:
        """Those of its coordinate. If they are equal, it needs no coordinate."""
        if self.kind in ("real", "whole"):
            return -math.inf, math.inf
        if self.kind == "category":
            return 0, len(self.choices) - 1
        if self.step:
            return 0, int(
                (_as_decimal(self.high) - _as_decimal(self.low)) // _as_decimal(self.step)
            )
        return self.low, self.high

    @property
    def is_whole(self) -> bool:
        return self.kind not in ("float", "real") or self.step is not None

    def find_value(self, coordinate: float) -> Any:
        """The value that the objective gets. A coordinate beyond an end counts as that end."""
        coordinate = min(max(coordinate, self.ends[0]), self.ends[1])
        if self.kind == "category":
            return self.choices[round(coordinate)]
        if self.step:
            coordinate = float(_as_decimal(self.low) + round(coordinate) * _as_decimal(self.step))
        return round(coordinate) if self.kind in ("int", "whole") else float(coordinate)

    def find_coordinate(self, value: Any) -> float:
        """The reverse of ``find_value``. Raises ``ValueError`` if the value is none of its own."""
        refusal = f"the parameter {self.name!r} cannot be {value!r:.60}"
        if self.kind == "category":
            if as_plain_choice(value) in self.choices:
                return self.choices.index(as_plain_choice(value))
            texts = list(map(str, self.choices))  # as a CSV file has them
            if isinstance(value, str) and value in texts:
                return texts.index(value)
            raise ValueError(f"{refusal}; its choices are {list(self.choices)!r:.200}")
        if self.kind in ("real", "whole"):
            if not isinstance(value, Real):
                raise ValueError(f"{refusal}; it is a number")
            return float(value)
        if not (isinstance(value, Real) and self.low <= float(value) <= self.high):
            raise ValueError(f"{refusal}; it is from {self.low} to {self.high}")
        number = float(value)
        coordinate = round((number - self.low) / self.step) if self.step else number
        if not math.isclose(self.find_value(coordinate), number, abs_tol=1e-9 * (self.step or 0)):
            raise ValueError(f"{refusal}; it goes from {self.low} in steps of {self.step or 1}")
        return float(coordinate)

    def has_same_range(self, other: "Parameter") -> bool:
        """Choices that are dicts or other objects are not compared: a trial may change them."""
        if self.kind != "category" or other.kind != "category":
            return self == other
        return len(self.choices) == len(other.choices) and all(
            isinstance(own, dict | _Described) or repr(own) == repr(theirs)  # NaN is a choice too
            for own, theirs in zip(self.choices, other.choices, strict=True)
        )


def as_parameter(name: str, distribution: Any) -> Parameter:
    """What one of Optuna's distributions describes."""
    if hasattr(distribution, "choices"):
        return Parameter(name, "category", choices=_name_choices(distribution.choices))
    low = distribution.low
    high = distribution.high
    step = distribution.step
    if isinstance(low, int):
        return Parameter(
            name, "int", low, high, None if step == 1 else step, bool(distribution.log)
        )
    return Parameter(name, "float", low, high, step, bool(distribution.log))


class _Described(str):
    """The name of a choice that is no plain data."""


def _name_choices(choices: Iterable[Any]) -> tuple[Any, ...]:
    """As plain data. Objects that have the same name are told apart by their position."""
    plain = list(map(as_plain_choice, choices))
    return tuple(
        _Described(f"{each} (choice {number})")
        if isinstance(each, _Described) and plain.count(each) > 1
        else each
        for number, each in enumerate(plain, 1)
    )


def _as_decimal(number: float) -> Decimal:
    """The number as it was typed, so that three steps of 0.1 give 0.3."""
    return Decimal(str(number))


def as_plain_choice(choice: Any) -> Any:
    """A choice in a form that can be stored, and that is the same in every process."""
    if hasattr(choice, "tolist") and not isinstance(choice, type):  # of numpy
        choice = choice.tolist()
    if choice is None or type(choice) in (bool, int, float, str):
        return choice
    if isinstance(choice, list | tuple):
        return tuple(map(as_plain_choice, choice))
    if isinstance(choice, dict):
        return {str(key): as_plain_choice(value) for key, value in choice.items()}
    if isinstance(choice, set | frozenset):
        return tuple(sorted(map(as_plain_choice, choice), key=repr))
    name = getattr(choice, "__name__", None) or getattr(choice, "name", None)
    if not name and not repr(choice).startswith(object.__repr__(choice)):
        name = " ".join(re.sub(r" at 0x[0-9a-fA-F]+", "", repr(choice)).split())
    return _Described(str(name or type(choice).__name__)[:LONGEST_NAME])


class Naming(NamedTuple):
    """All parameters of a problem, and whether its values are negated to be minimised."""

    parameters: tuple[Parameter, ...]
    maximised: bool = False
    constraints: tuple[str, ...] = ()  # the names of those that it sets; a folder stores none

    @property
    def free(self) -> list[Parameter]:
        """The parameters that have more than one value: one for each coordinate."""
        return [each for each in self.parameters if each.ends[0] < each.ends[1]]

    @property
    def names(self) -> list[str]:
        """The name of each coordinate."""
        return [each.name for each in self.free]

    def build_box(self) -> Box:
        if not self.free:
            raise ValueError("the objective suggests no parameter that has more than one value")
        lower, upper = zip(*(each.ends for each in self.free), strict=True)
        return Box(lower, upper, [p.is_whole for p in self.free], [p.log for p in self.free])

    def spread(self, x: Iterable[float]) -> dict[str, float]:
        """A point's coordinates by name, with the only one of each other parameter."""
        given = {each.name: coordinate for each, coordinate in zip(self.free, x, strict=True)}
        return {each.name: given.get(each.name, each.ends[0]) for each in self.parameters}

    def name_point(self, x: Iterable[float]) -> dict[str, Any]:
        coordinates = self.spread(x)
        return {each.name: each.find_value(coordinates[each.name]) for each in self.parameters}

    def refuse_indices(self, what: str) -> None:
        """Raise ``ValueError`` if a list for ``what`` could hold either values or their indices."""
        for each in self.free:
            if each.kind == "category" or each.step:
                raise ValueError(
                    f"give {what} as a dict, such as {{{each.name!r}: {each.find_value(0)!r}, …}}. "
                    f"In a list, a number for {each.name!r} could be a value or its position"
                )

    def find_point(self, values: Mapping[str, Any]) -> list[float]:
        """The reverse of ``name_point``."""
        if missing := [each.name for each in self.free if each.name not in values]:
            raise ValueError(f"the point lacks the parameter {missing[0]!r}")
        unknown = values.keys() - {each.name for each in self.parameters}
        if unknown:
            raise ValueError(f"the problem has no parameter {min(unknown, key=str)!r}")
        return [each.find_coordinate(values[each.name]) for each in self.free]


def as_naming(names: Iterable[str], box: Box) -> Naming:
    """A user's ``names`` for the coordinates of a box, checked."""
    dimension = len(box.lower)
    if isinstance(names, str | set | frozenset) or not isinstance(names, Iterable):
        raise ValueError(f"names must be a list with a text for each coordinate, not {names!r:.60}")
    listed = list(names)
    if len(listed) != dimension:
        raise ValueError(f"names has {len(listed)} entries, but lower has {dimension}")
    parameters: dict[str, Parameter] = {}
    for name, is_whole in zip(listed, box.integrality, strict=True):
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"each of names must be a text that is not empty, not {name!r:.60}")
        if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
            raise ValueError(f"names has {name!r:.60}, in which there is a control character")
        if name in parameters:
            raise ValueError(f"names has {name!r} twice")
        parameters[name] = Parameter(str(name), "whole" if is_whole else "real")
    return Naming(tuple(parameters.values()))
