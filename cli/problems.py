"""``fombench eval`` and ``reproduce``."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..bounds import get_problem, published
from ..bounds.catalogue import FAMILIES
from .terminal import print_table

# The problems that a table's header can mean.
HEADERS = {"staged": {"staged"}, "log": {"paper-log"}, "paper": {"paper", "paper-integer"}}


def eval_command(arguments: Namespace) -> int:
    if bool(arguments.x) == (arguments.points is not None):
        raise ValueError("give either coordinates, as in: fombench eval 3 8, or --points FILE")
    if arguments.points is None:
        x = _coordinates(arguments.x)
        print(repr(_function(arguments, len(x))(x)))
        return 0
    from ..benchmarks.storage.points import read_points

    rows, points, header = read_points(Path(arguments.points))
    if header and arguments.problem in FAMILIES.keys() - HEADERS[header]:
        raise ValueError(
            f"{arguments.points}: its columns are those of {min(HEADERS[header])}, not of "
            f"{arguments.problem}; set --problem, or name the columns x1, x2, …"
        )
    function = _function(arguments, points.shape[1])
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


def _coordinates(words: list[str]) -> Any:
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


def _function(arguments: Namespace, dimension: int) -> Callable[[Any], Any]:
    if arguments.problem in FAMILIES and arguments.ell is None:
        return get_problem(arguments.problem, FAMILIES[arguments.problem].ell_of(dimension))
    from ..benchmarks.campaign.entrants import evaluator

    return evaluator(arguments.problem, dimension - 1 if arguments.ell is None else arguments.ell)


def reproduce_command(_: Namespace) -> int:
    rows: list[tuple[object, ...]] = [("ℓ", "", "computed", "printed in the paper", "")]
    for ell, (value, lam, gammas) in published.TABLE.items():
        problem = get_problem("paper", ell)
        names, x = FAMILIES["paper"].names(ell), problem.minimiser
        entries = [("ratio", problem.optimum, value), ("λ", x[0], lam)]
        entries += [(names[j], x[j], text) for j, text in enumerate(gammas, ell + 1 - len(gammas))]
        for name, computed, printed in entries:
            rounded = f"{computed:.{len(printed.partition('.')[2])}f}"
            remark = "agrees" if rounded == printed else f"differs: rounds to {rounded}"
            digits = 15 if name == "ratio" else 9
            rows.append(
                (ell if name == "ratio" else "", name, f"{computed:.{digits}f}", printed, remark)
            )
    print_table(rows)
    return 0
