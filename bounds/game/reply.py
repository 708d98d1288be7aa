"""The best that any algorithm can expect against a uniformly shuffled instance.

Edges that the algorithm cannot tell apart carry the same expected amount, so its expected matching
is a point of a small linear program. docs/game.md has the argument.
"""

from typing import Any

import numpy as np
from scipy import optimize, sparse

from .instance import Factors, build

MAX_VARIABLES = 50_000


def best_reply(k: int, factors: Factors, *, problem: str = "paper") -> float:
    """The optimum of the program over OPT, for the instance that ``simulate`` plays."""
    instance = build(problem, k, factors)
    # One variable per class of edges: the load of the members that remain after it has been used.
    count = sum(instance.triangles) + len(instance.sizes)
    if count > MAX_VARIABLES:
        raise ValueError(f"the program has {count:,} variables; the limit is {MAX_VARIABLES:,}")
    gain = np.zeros(count)
    rows: list[tuple[float, float, float]] = []  # a·load[i] + b·load[i + 1] ≤ limit
    first: list[int] = []
    i = 0
    for size, steps, next_size in zip(
        instance.sizes, instance.triangles, [*instance.sizes[1:], 0], strict=True
    ):
        for remaining in range(size, size - steps, -1):
            gain[i : i + 2] += -remaining, remaining
            rows += [
                (-remaining, remaining, 1),
                (remaining, -remaining, 0),
            ]  # a visitor gives 0 to 1
            first += [i, i]
            i += 1
        if next_size:
            survivors = size - steps
            newcomers = survivors + next_size
            gain[i + 1] += newcomers
            rows.append((1, newcomers / survivors, 1))  # a survivor's capacity
            first.append(i)
            i += 1
    table = np.array(rows)
    positions = np.repeat(np.arange(len(rows)), 2), np.add.outer(first, [0, 1]).ravel()
    matrix: Any = sparse.csr_array((table[:, :2].ravel(), positions), shape=(len(rows), count))
    bounds = [(0, 0)] + [(0, 1)] * (count - 1)
    result = optimize.linprog(-gain, A_ub=matrix, b_ub=table[:, 2], bounds=bounds, method="highs")
    if result.fun is None or not result.success:
        raise ArithmeticError(f"HiGHS found no optimum: {result.message}")
    return -float(result.fun) / sum(instance.sizes)
