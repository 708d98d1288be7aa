"""``fombench eval`` and ``reproduce``."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..benchmarks.settings import MAX_SEED, parse_ells, parse_whole
from ..bounds import conditions, get_problem, printed
from ..bounds.catalogue import FAMILIES, BuiltinProblem
from ..bounds.family import MAX_ELL
from ..bounds.paper import PAPER
from ..bounds.sets import MEMBERS
from .terminal import print_table

RATIO = "ratio"


def eval_command(arguments: Namespace) -> int:
    """Print a problem's true value at one point, or at each point of a file."""
    if bool(arguments.x) == (arguments.points is not None):
        raise ValueError("give either coordinates, as in: fombench eval 3 8, or --points FILE")
    if arguments.points is None:
        x = _parse_coordinates(arguments.x)
        print(repr(_make_function(arguments, len(x))(x)))
        return 0
    from ..benchmarks.storage.lenient.points import read_points

    rows, points, header = read_points(Path(arguments.points))
    _check_header(header, arguments)
    function = _make_function(arguments, points.shape[1])
    try:
        values = function(points)
    except ValueError:
        for row, point in zip(rows, points, strict=True):  # to name the row in the file
            try:
                function(point)
            except ValueError as error:
                raise ValueError(f"{arguments.points}, row {row}: {error}") from None
        raise
    print(*map(repr, values.tolist()), sep="\n")
    return 0


def _check_header(header: str, arguments: Namespace) -> None:
    """Named columns must be the problem's own. Under a condition, they are x1, x2, …"""
    base, condition = conditions.split(arguments.problem)
    if (
        header
        and base in FAMILIES
        and (FAMILIES[base].header, condition) != (header, conditions.PLAIN)
    ):
        owner = next(name for name, family in FAMILIES.items() if family.header == header)
        raise ValueError(
            f"{arguments.points}: its columns are those of {owner}, not of {arguments.problem}; "
            "set --problem, or name the columns x1, x2, …"
        )


def _parse_coordinates(words: list[str]) -> Any:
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


def _guess_size(problem: str, dimension: int) -> int:
    """The size at which a problem has that many coordinates. For a user's, that is a guess."""
    base = conditions.split(problem)[0]
    if base in FAMILIES:
        return FAMILIES[base].find_ell(dimension)
    return dimension if base in MEMBERS else dimension - 1


def _make_function(arguments: Namespace, dimension: int) -> Callable[[Any], Any]:
    instance = parse_whole(arguments.instance, "the instance", 0, MAX_SEED)
    family = FAMILIES.get(conditions.split(arguments.problem)[0])
    if arguments.ell is not None:
        ell = parse_whole(arguments.ell, "ℓ", 0, MAX_ELL)
    else:
        ell = _guess_size(arguments.problem, dimension)
    if family:
        return get_problem(arguments.problem, ell, instance).true_value
    # This import is slow, and only a user's problem needs it.
    from ..benchmarks.campaign.problems import make_evaluator

    return make_evaluator(arguments.problem, ell, instance)


class Quantity(NamedTuple):
    """The minimum at one ℓ, or one of the factors that give it."""

    ell: int
    name: str
    computed: float
    printed: str  # the paper's digits; empty if its table lacks this quantity

    def round_as_printed(self) -> str:
        decimals = len(self.printed.partition(".")[2])
        return f"{self.computed:.{decimals}f}"

    def compare(self) -> str:
        """Whether the computed value has the paper's digits, in words."""
        if not self.printed:
            return ""
        if self.round_as_printed() == self.printed:
            return "agrees"
        return f"differs: rounds to {self.round_as_printed()}"


def reproduce_command(arguments: Namespace) -> int:
    """Print the minimum and the best factors at each ℓ, beside those in the paper's table."""
    ells = list(printed.TABLE) if arguments.ell is None else parse_ells(arguments.ell)
    quantities = [quantity for ell in ells for quantity in _list_quantities(ell)]
    if arguments.out:
        _write_quantities(quantities, Path(arguments.out))
    rows: list[tuple[object, ...]] = [("ℓ", "", "computed", "printed in the paper", "")]
    for each in quantities:
        if each.name == RATIO:
            rows.append((each.ell, RATIO, f"{each.computed:.15f}", each.printed, each.compare()))
        else:
            rows.append(("", each.name, f"{each.computed:.9f}", each.printed, each.compare()))
    print_table(rows)
    return 0


def _list_quantities(ell: int) -> list[Quantity]:
    problem = BuiltinProblem(PAPER, ell)
    names = [RATIO, *PAPER.names(ell)]
    values = [problem.optimum, *problem.minimiser.tolist()]
    ratio, lam, last_gammas = printed.TABLE.get(ell, ("", "", ()))
    texts = [ratio, lam, *[""] * (ell - len(last_gammas)), *last_gammas]
    return [Quantity(ell, *each) for each in zip(names, values, texts, strict=True)]


def _write_quantities(quantities: list[Quantity], file: Path) -> None:
    from ..benchmarks.storage.inventory import write_files

    lines = ["ell,name,computed,printed,comparison"]
    for each in quantities:
        lines.append(f"{each.ell},{each.name},{each.computed},{each.printed},{each.compare()}")
    write_files(file.parent, {file: "\n".join(lines) + "\n"})
