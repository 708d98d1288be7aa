"""The populations of minionpy's algorithms, fitted to a run's budget."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..harness.population import USUAL_BUDGET, fit_population
from ..options import resolve_count

JADE_MEMBERS = {10: 30, 30: 100, 50: 200, 70: 300, math.inf: 400}  # by the largest dimension
# minionpy 1.9.1's own population, by the dimension. ARRDE and RCMAES already size theirs by the
# budget, and the other kinds of CMA-ES start with about ten members whatever the budget is.
MEMBERS: dict[str, Callable[[int], float]] = {
    "ABC": lambda d: max(3 * d, 6),
    "AGSK": lambda d: 100 if d <= 5 else 40 * d,
    "DE": lambda d: max(5 * d, 10),
    "DMSPSO": lambda d: 40,
    "IMODE": lambda d: max(6 * d * d, 10),
    "JADE": lambda d: next(members for most, members in JADE_MEMBERS.items() if d <= most),
    "LSHADE": lambda d: 18 * d,
    "LSHADE_cnEpSin": lambda d: 18 * d,
    "LSRTDE": lambda d: 20 * d,
    "NLSHADE_LBC": lambda d: 23 * d,
    "NLSHADE_RSP": lambda d: 30 * d,
    "PSO": lambda d: 40,
    "RDEX": lambda d: 18 * d,
    "SPSO2011": lambda d: 40,
    "j2020": lambda d: max(8 * d, 32),
    "jSO": lambda d: max(25 * math.log(d) * math.sqrt(d), 10),
}
# L-SRTDE follows its best members so closely that a small population stalls. The fourth root gains
# about 7 points over the square root, on average over the courses.
ROOTS = {"LSRTDE": 4}
FEWEST = {"AGSK": 12, "j2020": 32}  # the algorithms that need more members than the rule's least


def set_population(
    algorithm: str, options: Mapping[str, Any], dimension: int, budget: int
) -> dict[str, Any]:
    """The options, with ``population_size`` as a number where it is given or can be fitted."""
    given = options.get("population_size")
    if given is not None:  # 0 asks for minionpy's own
        return {**options, "population_size": resolve_count(given, dimension)}
    if algorithm not in MEMBERS:
        return dict(options)
    members = MEMBERS[algorithm](dimension)
    fitted = fit_population(members, USUAL_BUDGET * dimension, budget, ROOTS.get(algorithm, 2))
    fewest = max(FEWEST.get(algorithm, 0), options.get("minimum_population_size", 0))
    return {**options, "population_size": max(fitted, fewest)}


def describe_raised_population(
    algorithm: str, dimensions: Sequence[int], options: Mapping[str, Any]
) -> str:
    """A sentence if minionpy takes more members than the options ask for, and otherwise "".

    Some algorithms have a least population, and raise a smaller one without a message. For example,
    ARRDE takes at least two members per dimension.
    """
    if not options.get("population_size"):
        return ""
    raised = []
    for dimension in dimensions:
        settings = set_population(algorithm, options, dimension, USUAL_BUDGET * dimension)
        taken = count_first_members(algorithm, dimension, settings)
        if taken > settings["population_size"]:
            raised.append(f"{taken} in dimension {dimension}")
    if not raised:
        return ""
    return (
        f"minionpy raises population_size to the least that {algorithm} takes: {', '.join(raised)}"
    )


def count_first_members(algorithm: str, dimension: int, options: Mapping[str, Any]) -> int:
    """The number of points in the first generation that minionpy makes with these options."""
    import minionpy

    sizes: list[int] = []

    def count_and_stop(rows: list[list[float]]) -> list[float]:
        sizes.append(len(rows))
        raise RuntimeError

    box = [(0.0, 1.0)] * dimension
    start = [[0.5] * dimension]
    settings = {"maxevals": USUAL_BUDGET * dimension, "options": dict(options)}
    with contextlib.suppress(RuntimeError):
        minionpy.Minimizer(count_and_stop, box, start, algorithm, **settings).optimize()
    return sizes[0] if sizes else 0
