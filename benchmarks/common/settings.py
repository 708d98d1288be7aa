"""A campaign's simple settings: their defaults, their written forms and their limits."""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...bounds.conditions import GROUPS, combine
from ...bounds.conditions.instance import MAX_INSTANCE
from ...bounds.family import MAX_ELL

MAX_RUNS = 1_000_000
MAX_EVALUATIONS = 10**8
MAX_DIMENSION = 4096
MAX_BOX = 1e100  # optimizers square distances, and that must not overflow
MAX_WHOLE_BOX = 1e15  # beyond this, floats skip whole numbers
MAX_SEED = MAX_INSTANCE  # seed i runs on instance i
MAX_JOBS = 1024
MAX_GRID = 200  # entries that one grid of options may expand to

DEFAULT_ELL = (0, 1, 2, 3, 10)
DEFAULT_SEEDS = 5
DEFAULT_BUDGET = "100d"
DEFAULT_THRESHOLD = 1e-6  # the precision of the paper's table
DEFAULT_OUT = "results/quick"
NO_SEEDS = "seeds says how many to run, so 0 would run none. To run seed 0 alone, give 1"


def parse_whole(value: Any, name: str, low: int, high: int) -> int:
    """A whole number from ``low`` to ``high``, which may be given as text such as "1e3"."""
    if isinstance(value, str) and re.fullmatch(r"\s*-?[0-9]{1,20}\s*", value):
        value = int(value)
    elif isinstance(value, str) and re.fullmatch(
        r"\s*[\d.]{1,20}[eE]\+?\d\d?\s*|\d+(_\d{3})+", value
    ):
        value = _as_float(value)  # such as 1e4
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not low <= int(value) <= high
    ):
        raise ValueError(f"{name} must be a whole number from {low} to {high:,}, not {value!r:.40}")
    return int(value)


def _as_float(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def parse_positive(value: Any, name: str) -> float:
    """A finite number above 0, which may be given as text."""
    if isinstance(value, str):
        value = _as_float(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < float(value) < math.inf
    ):
        raise ValueError(f"{name} must be a positive number, not {value!r:.40}")
    return float(value)


def _parse_numbers(value: Any, name: str, highest: int) -> tuple[int, ...]:
    """From 3, [0, 1, 10] or "0-3,10"."""
    if isinstance(value, str):
        value = value.split(",")
    found: set[int] = set()
    for part in value if isinstance(value, Iterable) else [value]:
        span = re.fullmatch(r"\s*(\d+)\s*[-–]\s*(\d+)\s*", part) if isinstance(part, str) else None
        ends = span.groups() if span else (part, part)
        first, last = (parse_whole(end, name, 0, highest) for end in ends)
        if first > last:
            raise ValueError(f"the range of {name} {part!r} runs backwards")
        if len(found) + last - first >= MAX_RUNS:
            raise ValueError(f"that many {name} are more than the limit of {MAX_RUNS:,} runs")
        found.update(range(first, last + 1))
    if not found:
        raise ValueError(f"no {name} was given")
    return tuple(sorted(found))


def parse_ells(value: Any) -> tuple[int, ...]:
    """The values of ℓ in order, from a number, a list, or a text such as "0-3,10"."""
    return _parse_numbers(value, "ℓ", MAX_ELL)


def parse_dimensions(value: Any) -> tuple[int, ...]:
    """The dimensions in order, from a number, a list, or a text such as "5,20"."""
    return _parse_numbers(value, "dimension", MAX_DIMENSION)


def parse_seeds(value: Any) -> tuple[int, ...]:
    """A bare N means 0 to N - 1. A list, or text such as "5-9" or "0-4,10", names the seeds."""
    listed = (
        re.search(r",|\d\s*[-–]", value) if isinstance(value, str) else isinstance(value, Iterable)
    )
    if listed:
        return _parse_numbers(value, "seeds", MAX_SEED)
    if str(value).strip() == "0":
        raise ValueError(NO_SEEDS)
    return tuple(range(parse_whole(value, "seeds", 1, MAX_RUNS)))


def parse_conditions(value: Any) -> list[str]:
    """From "shifted,rotated+noisy", a list of such names, "course" or "hard"."""
    names = value.split(",") if isinstance(value, str) else value
    names = list(names) if isinstance(names, Iterable) and not isinstance(names, dict) else []
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f'conditions must be "course" or a list of names, not {value!r:.40}')
    found: list[str] = []
    for name in names:
        found += GROUPS.get(name.strip().lower()) or [combine(name)]
    return list(dict.fromkeys(found))


@dataclass(frozen=True)
class Budget:
    """Evaluations per run, such as 500, or per dimension, such as "100d"."""

    count: int
    per_dimension: bool

    @classmethod
    def parse(cls, value: Any, name: str = "budget") -> "Budget":
        per_dimension = isinstance(value, str) and value.strip().lower().endswith("d")
        try:
            count = parse_whole(
                value.strip()[:-1] if per_dimension else value, name, 1, MAX_EVALUATIONS
            )
        except ValueError:
            raise ValueError(
                f"{name} must be from 1 to {MAX_EVALUATIONS:,} evaluations, written as 500, or as "
                f"100d for 100 per dimension; not {value!r:.40}"
            ) from None
        return cls(count, per_dimension)

    @classmethod
    def parse_all(cls, value: Any) -> list["Budget"]:
        """One budget or a list of them, without repeats."""
        values = value if isinstance(value, list | tuple) and value else [value]
        return list(dict.fromkeys(map(cls.parse, values)))

    def count_at(self, dimension: int) -> int:
        return self.count * (dimension if self.per_dimension else 1)

    def __str__(self) -> str:
        return f"{self.count}d" if self.per_dimension else str(self.count)


class Focus(NamedTuple):
    """What a user has said about a comparison. What is not said follows from the runs."""

    mine: tuple[str, ...] = ()  # the user's labels, with the most important first
    budget: Budget | None = None
    dimensions: tuple[int, ...] = ()


NO_FOCUS = Focus()
