"""``fombench eval``."""

import contextlib
import logging
from argparse import Namespace
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..benchmarks.common.settings import MAX_SEED, parse_whole
from ..bounds import Problem, conditions, get_problem
from ..bounds.arrays import Array
from ..bounds.catalogue import FAMILIES
from ..bounds.family import MAX_ELL
from ..bounds.problem import get_parts, read_point
from ..bounds.problem.constraints import Reading, get_raw_value
from ..bounds.problem.parameters import Parameter
from ..bounds.sets import MEMBERS

if TYPE_CHECKING:
    from ..benchmarks.csvs.points import Points

log = logging.getLogger("fombench")


class _Chosen:
    """The problem that ``--problem`` names, in any size."""

    def __init__(self, name: str) -> None:
        self.base, self.condition = conditions.split(name)
        self.family = FAMILIES.get(self.base)
        self.label = conditions.join(self.base, self.condition)
        if not self.family:
            from ..benchmarks.campaign.problems import define_problems  # slow to import

            entry, *others = define_problems([name])
            self.definition = entry.definition
            self.label = entry.definition.label
            if others:
                example = self.definition.typed
                raise ValueError(f"{name} has several problems; name one, as in {example}")

    def guess_ell(self, dimension: int) -> int:
        """The size at which it has that many coordinates. For a user's problem, that is a guess."""
        if self.family:
            return self.family.find_ell(dimension)
        return dimension if self.base in MEMBERS else dimension - 1

    @contextlib.contextmanager
    def build(self, ell: int, instance: int) -> Iterator[Problem]:
        """The problem. A failure of a user's code within the block is bad input."""
        if self.family:
            yield get_problem(self.label, ell, instance)
            return
        from ..benchmarks.campaign.problems import build_checked
        from ..benchmarks.usercode import generators

        ell = ell if self.definition.takes_ell else 0
        with generators.preserve(), build_checked(self.definition, ell, instance) as plain:
            yield plain.under(self.definition.condition, instance)

    def list_names(self, ell: int | None) -> list[Parameter]:
        """The coordinates that a user has named."""
        if self.family or self.base in MEMBERS or self.definition.condition != conditions.PLAIN:
            return []
        try:
            with self.build(ell or 0, 0) as problem:
                naming = get_parts(problem).naming
        except ValueError:
            if ell is None:  # it need not have the size 0
                return []
            raise
        return naming.free if naming else []


def eval_command(arguments: Namespace) -> int:
    """Print a problem's true value at one point, or at each point of a file."""
    if bool(arguments.x) == (arguments.points is not None):
        raise ValueError("give either coordinates, as in: fombench eval 3 8, or --points FILE")
    instance = parse_whole(arguments.instance, "the instance", 0, MAX_SEED)
    ell = None if arguments.ell is None else parse_whole(arguments.ell, "ℓ", 0, MAX_ELL)
    chosen = _Chosen(arguments.problem)
    if arguments.points is None:
        x = _parse_coordinates(arguments.x)
        with chosen.build(chosen.guess_ell(len(x)) if ell is None else ell, instance) as problem:
            value = _evaluate_point(problem, x, "the point")
        print(repr(value))  # within the block, output goes to standard error
        return 0
    from ..benchmarks.csvs.points import read_points  # slow to import

    path = Path(arguments.points)
    values: dict[int, float] = {}
    for points in read_points(path, chosen.label, ell, cache(chosen.list_names)):
        _check_style(points.style, chosen, path)
        if instance and points.instance is not None:
            raise ValueError(f"{path} gives each point's instance; leave out --instance")
        own_ell = chosen.guess_ell(points.x.shape[1]) if points.ell is None else points.ell
        with chosen.build(own_ell, points.instance or instance) as problem:
            values.update(zip(points.rows, _evaluate_rows(problem, points, path), strict=True))
    print("\n".join(repr(values[row]) for row in sorted(values)))
    return 0


def _parse_coordinates(words: list[str]) -> Array:
    """From separate numbers, or from one list as runs.csv holds it."""
    text = " ".join(words)
    if text.startswith("["):  # elsewhere, a comma may be a decimal mark
        words = text.strip("[] ").replace(",", " ").split()
    try:
        return np.array([float(word) for word in words])
    except ValueError as error:
        raise ValueError(
            f"{error}; write numbers with a decimal point, and spaces between them"
        ) from None


def _check_style(style: str, chosen: _Chosen, path: Path) -> None:
    """Named columns must be the problem's own. Under a condition, they are x1, x2, …"""
    if not style or not chosen.family:
        return
    if chosen.family.header != style or chosen.condition != conditions.PLAIN:
        owner = next(name for name, family in FAMILIES.items() if family.header == style)
        raise ValueError(
            f"{path}: its columns are those of {owner}, not of {chosen.label}; set --problem, or "
            "name the columns x1, x2, …"
        )


def _evaluate_rows(problem: Problem, points: "Points", path: Path) -> list[float]:
    if get_parts(problem).constraints is None:
        with contextlib.suppress(ValueError):  # the loop below names the row
            return list(problem.true_value(points.x).tolist())
    values = []
    for row, x in zip(points.rows, points.x, strict=True):
        try:
            values.append(_evaluate_point(problem, x, f"the point in row {row}"))
        except ValueError as error:
            raise ValueError(f"{path}, row {row}: {error}") from None
    return values


def _evaluate_point(problem: Problem, x: Array, name: str) -> float:
    """The function's own value at a point. A note names the constraints that the point breaks."""
    if get_parts(problem).constraints is None:
        return float(problem.true_value(x))
    reading = read_point(problem, x)
    if isinstance(reading, Reading) and reading.violation:
        log.warning("%s is not feasible: it breaks %s", name, reading.describe_broken())
    return get_raw_value(reading)
